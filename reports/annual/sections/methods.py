from collections.abc import Iterator

from fitting import tables
from fitting.results import Results
from fitting.spec.text import definition_to_toml
from fitting.stats.engine.wording import listed
from reports.annual.edition import Edition, years_of
from reports.annual.indicators import OF_THE_STOCK, SHARES, table_named
from reports.annual.wording import predators, years_listed
from reports.blocks import Block, Facts, Heading, Listing, Table, Text
from reports.cautions import for_readers
from reports.sections import provenance
from reports.sections.diet.shared import headed

_MEASURES = {
    "weight": "the weight of each prey in a sample",
    "fullness": "the weight of each prey in a sample, per kilogram of predator",
    "count": "the number of each prey in a sample",
    "occurrence": "whether a sample held each prey",
    "intake": "the weight of each prey eaten in an hour",
    "satiation": "intake as a share of the most that could be digested",
}
_MODELS = {
    "holling": "a multispecies Holling response (Smout and Lindstrøm 2007). A prey's expected content rises with its "
    "own density N towards cmax, and falls as other prey become dense: it is cmax · x / (1 + Σx), where x = "
    "(N / nhalf)^m and the sum is over all prey. So nhalf is the density at which a prey alone gives half of cmax. "
    "In type II, m is 1",
    "share": "a model of diet shares: each prey's share is in proportion to a N^m, where N is its density",
    "logit": "a multinomial logit of the diet shares on the densities of all prey",
    "log-logit": "a multinomial logit of the diet shares on the logarithms of the densities of all prey",
    "switching": "a model of switching: the ratio of two prey in the diet is a power of their ratio in the sea",
    "mixing": "a mixing model, in which a tissue's tracers are a mixture of those of its food sources",
    "dynamics": "a model of the abundance of the predator and its prey from year to year",
}
_NEVER_LEVEL = (
    "a response that never levels off. A prey's expected content is slope · N^m, where N is its own density, whatever "
    "the densities of the other prey"
)
_ERRORS = {
    "tweedie": "Tweedie errors, whose scatter the parameters phi and power describe",
    "zip": "zero-inflated Poisson errors, so that the mean content is p times the response",
}
_METHODS = {"ml": "maximum likelihood", "bayes": "Bayesian sampling; estimates are posterior means"}


def blocks(edition: Edition) -> Iterator[Block]:
    if results := edition.source_of(*SHARES):
        yield from _diet(results)
    if edition.source_of(*OF_THE_STOCK):
        yield Text(
            "A change of tonnes or M2 is judged as if the two years' errors were independent. An error that they "
            "share, such as that of the ration, then counts twice, so a real change may be called uncertain."
        )
    if edition.fit:
        yield Text(
            " ".join(_response(edition.main, table_named(edition.main.run.definition, "model", edition.fit.model)))
        )
    yield Heading("This report")
    yield Facts(_imprint(edition))
    for results in edition.runs:
        run = results.run
        yield Heading(f"Run {run.pk}: {run.name}")
        started = f"{run.queued_at.day} {run.queued_at:%B %Y, %H:%M} UTC"
        yield Facts([("Started", started), ("Years", years_listed(years_of(run))), *provenance.facts(results)])
        yield Listing(
            f"The assessment of run {run.pk}, with its defaults written out", definition_to_toml(run.definition)
        )


def _diet(results: Results) -> Iterator[Block]:
    groups = "; ".join(f"{group.name}, {_members(group.model_dump())}" for group in results.spec.prey)
    yield Text(f"The predator is {predators(results)}. The prey are: {groups}. A taxon takes in all those below it.")
    yield Text(
        "A diet share is a ratio of sums over the year's samples. Its 95% interval comes from resampling whole "
        "stations, since the predators of one haul are alike. The interval of a change combines those of the two "
        "years as independent, one prey at a time. It makes no allowance for a shift in the place or season."
    )
    if len(corrections := results.require(tables.CORRECTIONS)):
        corrections = corrections.assign(description=corrections["description"].map(for_readers))
        steps = headed(corrections, {"step": "Step", "samples": "Samples", "description": "What was done"})
        yield Table(steps, f"Corrections in run {results.run.pk}, over all its years. The stored records are unchanged")


def _members(group: dict) -> str:
    low, high = group["min_length_mm"], group["max_length_mm"]
    lengths = f" of {low or 0:g} to {high:g} mm" if high is not None else f" of {low:g} mm and more" if low else ""
    return "all other prey" if group["rest"] else " or ".join(group["taxa"]) + lengths


def _response(results: Results, model: dict) -> Iterator[str]:
    is_plain = model.get("shape", "saturating") == "saturating" and not model.get("interference")
    described = _MODELS.get(model["kind"]) if is_plain else "a form of the multispecies Holling response"
    if model.get("shape") == "linear" and not model.get("interference"):
        described = _NEVER_LEVEL
    yield f"The preferred fit is {described or 'of the kind ' + model['kind']}."
    allowed = [f"`{name}`" for name in model.get("covariates") or ()]
    if allowed := allowed + ["a smooth effect of place"] * bool(model.get("place")):
        yield f"It allows for {listed(allowed)}."
    if method := _METHODS.get(model.get("method", "")):
        yield f"It was fitted by {method}."
    if model["kind"] not in ("mixing", "dynamics", "study-design"):
        error = f", with {_ERRORS.get(model['error'], model['error'] + ' errors')}" if model.get("error") else ""
        yield f"Its data are {_MEASURES[results.spec.diet.measure]} ({results.run.diet_unit}){error}."
        if folds := results.spec.validation.folds:
            yield f"To test its predictions, whole stations were held out in {folds} folds."


def _imprint(edition: Edition) -> list[tuple[str, str]]:
    if (day := edition.published_at) is None:
        return [("Published", "Not yet: this is a preview"), ("Its address will be", edition.address)]
    title = f"{edition.name}: annual report for {edition.year}, version {edition.version}"
    return [
        ("Published", f"{day.day} {day:%B %Y, %H:%M} UTC, by {edition.author}"),
        ("Cite as", f"{title}. Published {day.day} {day:%B %Y}. {edition.address}"),
        ("Tables", "Each figure's numbers are at that address, as CSV."),
        ("To repeat it", "Download a run's bundle from its page, and give it to the command “preyfield repeat”."),
    ]
