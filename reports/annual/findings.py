"""The sentences that open a report. Each says only what a later section shows."""

import re
from collections.abc import Iterator

import pandas as pd

from catalog.wording import counted
from diets.stats.tabulating import ALL_PREY
from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from fitting.stats.analyses.comparison import SAME_PREDICTION
from fitting.stats.engine.wording import listed
from reports.annual import wording
from reports.annual.edition import Edition
from reports.annual.indicators import FRACTION, SHARES, change_interval, sampling_dates
from reports.annual.stock_findings import stock_findings
from reports.annual.wording import amount, bounds, number, percent, period
from reports.cautions import Rank, for_readers, ranked
from reports.findings import exponents_in_words
from reports.numbers import shown, shown_interval
from reports.terms import checks_in_words, checks_named

_PREY_NAMED = 3
_UNLIKE_AREAS = 1.2
_UNLIKE_SEASONS_DAYS = 30
_OF_WHAT = {
    "weight_share": "of the food by weight",
    "number_share": "of the food by number",
    "occurrence": "of the samples with food",
    "tracer_share": "of the diet by tissue tracers",
}


def findings_of(edition: Edition) -> list[str]:
    seasons = _unlike_seasons(edition)
    sentences = [
        *stock_findings(edition, seasons_differ=bool(seasons)),
        _effort(edition),
        _diet(edition, edition.share),
        _change(edition, edition.share, "the diet") + seasons,
        _diet(edition, "tracer_share"),
        _change(edition, "density", "prey density"),
        _consumption(edition),
        *_response(edition),
        _serious_warnings(edition),
    ]
    return [sentence for sentence in sentences if sentence]


def _effort(edition: Edition) -> str:
    results = edition.source_of(*SHARES) or edition.main
    if (composition := edition.of_the_year(results, tables.COMPOSITION)) is None:
        sampling = edition.of_the_year(results, tables.SAMPLING)
        taken = "" if sampling is None else counted(sampling["samples"].sum(), "sample")
        return taken and f"In {edition.year}, {taken} of {wording.predators(results)} were analysed."
    first, noun = composition.iloc[0], wording.samples_noun(results)
    empty = f"; {percent(first['empty'] / first['stomachs'])}% were empty" if noun == "stomachs" else ""
    places = f", from {counted(first['stations'], 'station')}" if first["stations"] < first["stomachs"] else ""
    examined = f"{first['stomachs']:,.0f} {noun} of {wording.predators(results)}"
    return f"In {edition.year}, {examined} were examined{places}{empty}."


def _diet(edition: Edition, quantity: str | None) -> str:
    rows = edition.figures[edition.figures["quantity"] == quantity].sort_values("estimate", ascending=False)
    if quantity is None or rows.empty:
        return ""
    if not (found := [row for _, row in rows.iterrows() if row["estimate"] > 0]):
        return "None of the named prey was found."
    first, rest = found[0], found[1:_PREY_NAMED]
    verb = "occurred in" if quantity == "occurrence" else "made up"
    text = f"Of the named prey, {first['prey']} came first: it {verb} {amount(first)} {_OF_WHAT[quantity]}"
    text += _interval(first)
    if rest:
        text += ", followed by " + listed([f"{row['prey']} ({amount(row)})" for row in rest])
    if quantity not in ("weight_share", "number_share"):
        return f"{text}."
    remainders = {
        "The other named prey": sum(row["estimate"] for row in found[_PREY_NAMED:]),
        "Other and unidentified prey": 1 - rows["estimate"].sum(),
    }
    return f"{text}." + "".join(
        f" {what} made up {percent(share)}%." for what, share in remainders.items() if share >= 0.005
    )


def _change(edition: Edition, quantity: str | None, subject: str) -> str:
    """Against the latest earlier year. A change is named only where its 95% interval leaves out zero."""
    rows = edition.history[edition.history["quantity"] == quantity]
    if rows["year"].nunique() < 2:
        return ""
    year = rows.loc[rows["year"] < edition.year, "year"].max()
    now, then = (rows[(rows["year"] == each) & rows["comparable"]].set_index("prey") for each in (edition.year, year))
    if then.empty:
        return f"The settings differ from those of {year}, so {subject} is not compared with that year's."
    moved, steady = [], []
    for prey in then.index:
        after, before = now.loc[[prey]].iloc[0], then.loc[[prey]].iloc[0]
        lower, upper = change_interval(after, before)
        if lower > 0 or upper < 0:
            start = amount(before) if before["unit"] == FRACTION else number(before, before["estimate"])
            moved.append(f"{prey} {'rose' if lower > 0 else 'fell'} from {start} to {amount(after)}")
        elif lower <= 0 <= upper:
            steady.append(prey)
    if not (moved or steady):
        return ""
    parts = [listed(moved)] if moved else []
    if steady:
        parts.append(f"the change{'s' * (len(steady) > 1)} in {listed(steady)} could be sampling error")
    return f"{subject.capitalize()} compared with {year}: {'; '.join(parts)}.{_unlike_areas(now, then, year)}"


def _unlike_seasons(edition: Edition) -> str:
    """Diets change through the year, so a shift in sampling can pass for a change between years."""
    earlier = edition.history[(edition.history["quantity"] == edition.share) & (edition.history["year"] < edition.year)]
    if (results := edition.source_of(*SHARES)) is None or earlier.empty:
        return ""
    year = earlier["year"].max()
    # With one run for each year, last year's dates are only in the runs of last year's report.
    reported = [Results(run) for report in edition.earlier if report.year == year for run in report.runs.all()]
    now, then = _dates_in(edition.year, [results]), _dates_in(year, [results, *edition.runs, *reported])
    shift = now.dt.day_of_year.quantile([0.1, 0.9]) - then.dt.day_of_year.quantile([0.1, 0.9])
    if not shift.abs().max() > _UNLIKE_SEASONS_DAYS:
        return ""
    return f" The seasons differ: sampling ran from {period(now)}, against {period(then)}."


def _dates_in(year: int, sources: list[Results]) -> pd.Series:
    """From the first run that has any."""
    for results in sources:
        dates = sampling_dates(results)
        if len(found := dates[dates.dt.year == year]):
            break
    return found


def _unlike_areas(now: pd.DataFrame, then: pd.DataFrame, year: int) -> str:
    ratio = now["area_nmi2"].max() / then["area_nmi2"].max()
    if pd.isna(ratio) or ratio == 1:
        return ""
    if 1 / _UNLIKE_AREAS <= ratio <= _UNLIKE_AREAS:
        # Regions of one size may still lie in different places.
        return " Each mean is over that year's own surveyed region."
    size = f"{abs(ratio - 1):.0%} {'larger' if ratio > 1 else 'smaller'}"
    return f" The surveyed region was {size} than in {year}, which may itself move these figures."


def _consumption(edition: Edition) -> str:
    for quantity, who in (("consumption", "The population"), ("intake", "The mean predator")):
        rows = edition.figures[edition.figures["quantity"] == quantity].sort_values("estimate", ascending=False)
        named, total = rows[rows["prey"] != ALL_PREY], rows[rows["prey"] == ALL_PREY]
        if len(named) and len(total):
            first, whole = named.iloc[0], total.iloc[0]
            period = "".join(whole["unit"].partition(" in ")[1:])
            eaten = f"{who} ate {amount(whole)}{period}{_interval(whole)}"
            return f"{eaten}, of which {amount(first)} was {first['prey']}."
    return ""


def _response(edition: Edition) -> Iterator[str]:
    if fit := edition.fit:
        years = wording.fitted_years(edition.main, fit)
        basis = f"rests on {edition.year} alone" if years == [edition.year] else f"pools {wording.years_listed(years)}"
        if edition.year not in years:
            basis = f"rests on {wording.years_listed(years)}, and on no sample of {edition.year}"
        yield f"The preferred fit, {wording.fit_name(fit)}, {basis}.{_skill(edition.main, fit)}"
        yield from _what_it_found(edition.main, fit)
    for fit in edition.fits_in_doubt:
        which = "The preferred fit" if fit == edition.fit else f"The fit {wording.fit_name(fit)}"
        failed = checks_named(fit.failed_checks)
        yield f"{which} failed {failed}. The reason for publishing it is under Checks."
    if edition.fit and not edition.fit.failed_checks:
        yield f"The preferred fit passed all {len(edition.fit.checks)} of its checks."


def _what_it_found(results: Results, fit: Fit) -> Iterator[str]:
    tested = [check["message"] for check in fit.checks if check["name"] == "prey_effect"]
    yield from (for_readers(message.partition(" Don't use")[0]) for message in tested)
    if fit.no_response:
        return
    yield _saturation(fit)
    if tested:
        yield exponents_in_words(results, fit)
    elif (findings := results.fit_table(fit, tables.FINDINGS)) is not None:
        yield checks_in_words(" ".join(findings["finding"].unique()))


def _serious_warnings(edition: Edition) -> str:
    cautions = [each for results in edition.runs for each in ranked(results.run.warnings, results.run.samples)]
    if not (serious := sum(each.rank == Rank.SERIOUS for each in cautions)):
        return ""
    return f"Under Checks, {counted(serious, 'serious warning')} about the data could change these findings."


def _saturation(fit: Fit) -> str:
    nhalf = {each["name"][6:-1]: each for each in fit.parameters if re.fullmatch(r"nhalf\[[^,]*\]", each["name"])}
    known = [
        f"{shown(each['estimate'])} {each['unit']} for {prey} ({shown_interval(each['lower'], each['upper'])})"
        for prey, each in nhalf.items()
        if None not in (each["lower"], each["upper"])
    ]
    unknown = [prey for prey, each in nhalf.items() if None in (each["lower"], each["upper"])]
    sentences = [f"With no other prey about, feeding reaches half its maximum at {listed(known)}."] if known else []
    if unknown:
        sentences.append(f"For {listed(unknown)}, the data don't show at what density feeding levels off.")
    return " ".join(sentences)


def _skill(results: Results, fit: Fit) -> str:
    """The response is credited only with its gain over the same model with no prey in it."""
    if results.fit_table(fit, tables.SCORES) is None:
        return ""
    table = results.comparison()
    own = table[(table["scenario"] == fit.scenario) & (table["model"] == fit.model)].iloc[0]
    gains = [
        f"{percent(gain)}% lower on {by}s" if gain >= 0.005 else f"no lower on {by}s"
        for by in ("station", "year")
        if pd.notna(gain := own[f"gain_by_{by}"])
    ]
    text = ""
    if gains:
        text = (
            f" Against the same model with no prey in it, its error (deviance) is {listed(gains)} that it has not seen."
        )
    if pd.isna(skill := own["skill_by_station"]):
        return text
    if skill <= 0:
        return f"{text} It predicts stations that it has not seen no better than a constant diet does."
    if fit.no_response:
        return text
    rivals = table[(table[SAME_PREDICTION] == own[SAME_PREDICTION]).all(axis=1)]
    best = rivals.sort_values("skill_by_station", ascending=False).iloc[0]
    text += (
        " With all else that it holds, it is" if gains else " On stations that it has not seen, its error (deviance) is"
    )
    text += f" {percent(skill)}% below a constant diet's"
    if best["skill_by_station"] > skill and percent(best["skill_by_station"]) != percent(skill):
        text += f"; “{best['model']}” under “{best['scenario']}” does better, at {percent(best['skill_by_station'])}%"
    if own["place_alone"] >= 0.005:
        text += f"; position alone reaches {percent(own['place_alone'])}%"
    return f"{text}."


def _interval(row: pd.Series) -> str:
    return f" (95% interval {bounds(row)}{'%' * (row['unit'] == FRACTION)})" if bounds(row) else ""
