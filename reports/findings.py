"""What a run found, in a few sentences. Each says only what a section of its page shows."""

from collections.abc import Iterator

import pandas as pd

from catalog.wording import counted, in_spans
from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from fitting.stats.engine.wording import listed
from fitting.stats.stock.whole_stock import OTHER_FOOD
from reports.cautions import for_readers
from reports.numbers import rounded, shown

_MOST_NAMED = 3
_MEASURES = {
    "weight_share": "of the food by weight",
    "number_share": "of the food by number",
    "occurrence": "of the samples with food",
}
# For an exponent above 1, between 0 and 1, and one that can't be told from 1.
_OF_SEVERAL = (
    "The predator switches: the ratio of two prey changes more in the diet than in the sea",
    "Switching is negative: the ratio of two prey changes less in the diet than in the sea",
    "There is no evidence of switching between prey",
)
_OF_ONE_PREY = (
    "The response is sigmoid (type III): the prey is passed over when it is scarce",
    "The response flattens sooner than a type II does",
    "There is no evidence that the prey is passed over when it is scarce",
)
_FALLING = "Less is eaten where there is more"


def findings_of(results: Results) -> list[str]:
    """The most important first."""
    sentences = [
        *_stock(results),
        *_response(results),
        *(sentence for fit in results.fits if not fit.scenario for sentence in _standalone(results, fit)),
        *_diet(results),
        *_consumption(results),
        *_prey_field(results),
    ]
    return sentences or [f"{counted(results.run.samples or 0, 'sample')} could be selected, but gave no result."]


def own_fits(results: Results) -> list[Fit]:
    """The finished ones that the assessment lists, without those that a sweep adds."""
    return [fit for fit in results.fits if not results.spec.is_variant(fit.scenario, fit.model)]


def leading_fit(results: Results) -> Fit | None:
    """The first response in the assessment. To pick the best would favour whichever shows an effect by chance."""
    return next((fit for fit in own_fits(results) if fit.scenario), None)


def prey_effect_of(fit: Fit) -> bool | None:
    """None where it was not tested, as in a run of the first release."""
    return next((check["passed"] for check in fit.checks if check["name"] == "prey_effect"), None)


def _stock(results: Results) -> Iterator[str]:
    if (predation := results.predation()) is None:
        return
    named = predation.by_year[predation.by_year["prey"] != OTHER_FOOD].dropna(subset="tonnes")
    if named.empty:
        return
    rows, when = _latest(named)
    rows = rows.nlargest(_MOST_NAMED, "tonnes")
    if len(quarters := predation.quarters) < 4:
        when = f"In quarter{'s' * (len(quarters) > 1)} {in_spans(quarters)} of {rows['year'].iloc[0]}"
    eaten = [
        f"{rounded(row['tonnes'])} t of {row['prey']}{_interval(row['lower'], row['upper'], first=not place)}"
        for place, row in enumerate(rows.to_dict("records"))
    ]
    rates = [f"{shown(row.m2)} for {row.prey}" for row in rows.dropna(subset="m2").itertuples()]
    mortality = f" That is a predation mortality (M2) of {listed(rates)}." if rates else ""
    yield f"{when}, by its stomachs, the whole stock ate {listed(eaten)}.{mortality}"


def _response(results: Results) -> Iterator[str]:
    if (fit := leading_fit(results)) is None:
        return
    fits = [each for each in own_fits(results) if each.scenario]
    if prey_effect_of(fit) is None:
        yield (
            f"The response “{fit}” was fitted without a test of whether prey density matters, so its curves are no "
            "evidence that it does."
        )
        return
    lead = ""
    if len(fits) > 1:
        found = sum(bool(prey_effect_of(each)) for each in fits)
        lead = f"A response to prey density is detected in {found or 'none'} of the {len(fits)} fits. "
        lead += f"The first, “{fit}”, says: "
    message = next(check["message"] for check in fit.checks if check["name"] == "prey_effect")
    # What a test could have missed matters most where it found nothing.
    verdict = for_readers(message.partition(" Unnoticed, " if prey_effect_of(fit) else " Don't use")[0])
    yield lead + verdict + _undetected(results, fit)
    if prey_effect_of(fit) and (exponents := exponents_in_words(results, fit)):
        yield exponents


def _undetected(results: Results, fit: Fit) -> str:
    """Lest a response to some prey be taken for one to all."""
    if (table := results.fit_table(fit, tables.PREY_EFFECT)) is None or not prey_effect_of(fit):
        return ""
    detected = table.iloc[:-1].set_index("prey")["detected"].astype(bool)
    if detected.all() or not detected.any():
        return ""
    return f" For {listed(list(detected.index[~detected]))}, no response can be detected."


def exponents_in_words(results: Results, fit: Fit) -> str:
    if (table := results.fit_table(fit, tables.FINDINGS)) is None:
        return ""
    table = table[table["parameter"] != "prey_effect"]
    if (table["caution"] != "").any():
        return "The fit can't say whether the predator switches, since it failed checks that bear on that."
    above, below, neither = _OF_ONE_PREY if len(results.prey) == 1 else _OF_SEVERAL
    verdicts = dict[str, list[str]]()
    for row in table[table["reliable"]].to_dict("records"):
        holds = {above: row["lower"] > 1, _FALLING: row["upper"] < 0, below: row["upper"] < 1}
        verdict = next((words for words in holds if holds[words]), neither)
        prey = row["parameter"].partition("[")[2].removesuffix("]")
        ends = " to ".join("open" if pd.isna(row[end]) else shown(row[end]) for end in ("lower", "upper"))
        verdicts.setdefault(verdict, []).append(f"{shown(row['estimate'])}{prey and ' for '}{prey} ({ends})")
    return " ".join(f"{verdict}. The exponent is {listed(figures)}." for verdict, figures in verdicts.items())


def _standalone(results: Results, fit: Fit) -> Iterator[str]:
    if (shares := results.fit_table(fit, tables.MIXING_SHARES)) is not None:
        yield _mixture(fit, shares)
    if (rates := results.fit_table(fit, tables.DYNAMICS_PARAMETERS)) is not None:
        yield _dynamics(fit, rates)
    if (design := results.fit_table(fit, tables.DESIGN_RATES)) is not None:
        ranges = [
            f"{_percent_range(rows['recognised'])} of them from the {data} fit"
            for data, rows in design.groupby("data", sort=False)
        ]
        yield f"In the simulated series of “{fit}”, the true type of response was recognised in {listed(ranges)}."


def _mixture(fit: Fit, shares: pd.DataFrame) -> str:
    if (diets := shares["diet"].nunique()) == 1:
        main = _shares(shares.rename(columns={"source": "prey"}), "estimate", "lower", "upper")
        return f"By the tracers in the tissue (“{fit}”), the main sources of the diet are {main}."
    first = shares.loc[shares.groupby("diet")["estimate"].idxmax()].groupby("source")["estimate"]
    sources = [
        f"{source} in {len(own)} ({_percent_range(own)} of the diet)"
        for source, own in sorted(first, key=lambda pair: -len(pair[1]))
    ]
    return f"By the tracers in the tissue (“{fit}”), the largest source of the {diets} diets is {listed(sources)}."


def _dynamics(fit: Fit, rates: pd.DataFrame) -> str:
    fullest = rates[rates["data"] == rates["data"].iloc[-1]]
    attack = fullest[fullest["parameter"].str.fullmatch(r"c\[((?!\]/c\[).)*\]")]
    known = [name[2:-1] for name in attack.loc[attack["estimable"] == "yes", "parameter"]]
    unknown = [name[2:-1] for name in attack.loc[attack["estimable"] != "yes", "parameter"]]
    is_clear = {check["name"]: check["passed"] for check in fit.checks}.get("response_type")
    form = {
        True: "the abundances fit a type {} response best",
        False: "the abundances don't tell a type I response from a type II",
        None: "only a type {} response was fitted",
    }[is_clear].format(fullest["type"].iloc[0])
    bounds = [f"can estimate the attack rate on {listed(known)}"] if known else []
    bounds += [f"can't estimate the attack rate on {listed(unknown)}"] if unknown else []
    return f"In “{fit}”, {form}. The data {', but '.join(bounds)}."


def _diet(results: Results) -> Iterator[str]:
    table = results.combined(tables.COMPOSITION)
    measure = next((name for name in _MEASURES if table[name].notna().any()), None)
    if measure is None:
        return
    table = table.dropna(subset=measure)
    rows, when = _latest(table)
    basis = f"{when}, in {counted(rows['stomachs'].iloc[0], 'sample')}"
    if not (rows[measure] > 0).any():
        yield f"{basis}, none of the named prey was found."
        return
    main = _shares(rows[rows[measure] > 0], measure, f"{measure}_lower", f"{measure}_upper", _MEASURES[measure])
    first = rows.nlargest(1, measure)["prey"].iloc[0]
    series = table[table["prey"] == first].dropna(subset="year")
    years = f" Over {len(series)} years, {first} ranged from {_percent_range(series[measure])}." * (
        len(series) > 2 and series[measure].nunique() > 1
    )
    yield f"{basis}, the main named prey {'was' if (rows[measure] > 0).sum() == 1 else 'were'} {main}.{years}"


def _consumption(results: Results) -> Iterator[str]:
    table = results.get(tables.CONSUMPTION)
    if table is None or results.has(tables.PREDATION) or (table := table[table["prey"].isin(results.prey)]).empty:
        return
    rows, when = _latest(table)
    largest = rows.dropna(subset="tonnes").nlargest(_MOST_NAMED, "tonnes")[["tonnes", "prey"]].to_numpy()
    if eaten := [f"{rounded(tonnes)} t of {prey}" for tonnes, prey in largest]:
        yield f"{when}, the population ate {listed(eaten)} in {rows['days'].iloc[0]:g} days."


def _prey_field(results: Results) -> Iterator[str]:
    """Under the first scenario. Beside a response, only a field's totals are news."""
    if not results.spec.scenario:
        return
    scenario = results.spec.scenario[0].name
    if (totals := results.get(tables.FIELD_TOTALS, scenario=scenario)) is not None:
        last = totals[totals["surveyed"]].sort_values(["year", "quarter"]).iloc[-1]
        rows = totals[totals["survey"] == last["survey"]].nlargest(_MOST_NAMED, "total")
        if " x " in last["unit"]:
            # A catch rate times an area means nothing to a reader.
            means = [f"{shown(row.regional_mean)} {row.regional_unit} of {row.prey}" for row in rows.itertuples()]
            yield f"In the survey of {last['survey']}, the mapped area averaged {listed(means)}. That is an index."
            return
        per, unit = (1000, "t") if last["unit"] == "kg" else (1, last["unit"])
        found = [
            f"{rounded(row['total'] / per)} {unit} of {row['prey']}"
            + _interval(row["lower"] / per, row["upper"] / per, first=not place)
            for place, row in enumerate(rows.to_dict("records"))
        ]
        yield f"In the survey of {last['survey']}, the mapped area held {listed(found)}."
    elif leading_fit(results) is None and (around := results.get(tables.AVAILABILITY, scenario=scenario)) is not None:
        medians = around.groupby("prey", sort=False).agg(density=("mean", "median"), unit=("unit", "first")).dropna()
        found = [f"{shown(density)} {unit} of {prey}" for prey, density, unit in medians.itertuples()]
        if found:
            yield f"By the scenario “{scenario}”, the median sample had {listed(found)} around it."


def _latest(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    if pd.isna(year := table["year"].max()):
        return table, "At an unknown date"
    return table[table["year"].isin([year])], f"In {int(year)}"


def _shares(rows: pd.DataFrame, estimate: str, lower: str, upper: str, of_what: str = "") -> str:
    first, *rest = rows.nlargest(_MOST_NAMED, estimate).to_dict("records")
    interval = "" if pd.isna(first[upper]) else f"; 95% interval {_percent(first[lower])} to {_percent(first[upper])}"
    lead = f"{first['prey']} ({_percent(first[estimate])}{of_what and ' '}{of_what}{interval})"
    return listed([lead, *(f"{row['prey']} ({_percent(row[estimate])})" for row in rest)])


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 or share == 0 else f"{100 * share:.2g}%"


def _percent_range(shares: pd.Series) -> str:
    return " to ".join(dict.fromkeys(map(_percent, (shares.min(), shares.max()))))


def _interval(lower: float, upper: float, *, first: bool) -> str:
    return "" if pd.isna(upper) else f" ({'95% interval ' * first}{rounded(lower)} to {rounded(upper)})"
