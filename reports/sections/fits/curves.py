from collections.abc import Iterator
from functools import partial

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from fitting.stats.engine.wording import listed
from reports.blocks import Block, Figure, Heading
from reports.figures.response import Labels, response_by_others, response_over_data


def labels_of(results: Results, fit: Fit) -> Labels:
    scores = results.fit_table(fit, tables.SCORES)
    of_shares = scores is not None and scores["predicts"].item() == "shares"
    quantity = "Share of the diet" if of_shares else f"Eaten ({results.run.diet_unit})"
    return Labels(results.prey, results.density_units(fit.scenario), quantity, of_shares)


def ignores_other_prey(results: Results, fit: Fit) -> bool:
    return getattr(results.spec.model_named(fit.model), "shape", None) == "linear"


def for_whom(results: Results, fit: Fit) -> str:
    """Ends the caption of a curve that is for one imagined predator."""
    model = results.spec.model_named(fit.model)
    held = [f"`{name}`" for name in getattr(model, "covariates", ())] + ["place"] * getattr(model, "place", False)
    if not held:
        return ""
    return f" The predator is typical in {listed(held)}, so it may eat much more or less than the samples did."


def blocks(results: Results, fit: Fit) -> Iterator[Block]:
    yield from against_data(results, fit)
    if (curves := results.fit_table(fit, tables.CURVES)) is not None:
        yield Figure(
            partial(response_by_others, curves, labels_of(results, fit)),
            "Response curves with 95% bands, with the other prey held scarce (the lowest tenth of their sampled "
            "densities) or moderate (their median). Such a mix of prey may be unlike any that was sampled."
            f"{' In this model the other prey make no difference.' * ignores_other_prey(results, fit)}"
            f"{for_whom(results, fit)}",
            curves[curves["others"] != "as sampled"],
        )


def against_data(results: Results, fit: Fit) -> Iterator[Block]:
    curves, binned = results.fit_table(fit, tables.CURVES), results.fit_table(fit, tables.BINNED)
    if curves is None or binned is None:
        return
    labels = labels_of(results, fit)
    yield Heading("Response")
    yield Figure(
        lambda: response_over_data(curves, binned, labels._replace(quantity=f"Eaten ({results.run.diet_unit})")),
        "The fit against the data. Samples are binned by each prey's density. Points: their mean content, with two "
        "standard errors between stations. Line and 95% band: the fit for the same samples, so with the other prey "
        f"as they were there{', and given the total that each held' * labels.of_shares}.",
        binned.merge(curves[curves["others"] == "as sampled"], on=["prey", "density"]),
    )
