"""This report against last year's, and against the version that it corrects."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fitting.comparison import FitPair, ParameterPair, SettingDifference
from fitting.models import Fit
from fitting.results import Results
from reports.annual.causes import Causes, causes_since
from reports.annual.edition import Edition, published_figures, report_label
from reports.annual.indicators import change_interval
from reports.annual.sections.shared import heading_of
from reports.annual.wording import cell, fitted_years, number, years_listed
from reports.blocks import Block, Heading, Points, Table, Text
from reports.models import Report
from reports.numbers import MISSING, shown, shown_interval

_FIGURE = ["quantity", "prey", "unit"]
_SAME = 1e-6


def blocks(edition: Edition) -> Iterator[Block]:
    if edition.withheld:
        yield Text("Earlier reports that are not open to all readers of this one are left out, with their figures.")
    elif not edition.earlier:
        yield Text(f"No report on {edition.name} had been published for a year before {edition.year}.")
    for earlier in edition.compared_with:
        causes = causes_since(earlier, edition)
        yield Heading(f"Since the {report_label(earlier)}")
        yield Points([*_causes(earlier, edition, causes), *_restatement(earlier, edition)])
        if causes.settings:
            yield Table(
                _side_by_side(causes.settings, "Setting"), "Settings that bear on the diet or the preferred fit"
            )
        yield from _figures(earlier, edition)
        if earlier.fit and edition.fit and earlier.fit != edition.fit:
            yield from _parameters(earlier.fit, edition.fit, causes.bridge)


def _causes(earlier: Report, edition: Edition, causes: Causes) -> Iterator[str]:
    if earlier.run == edition.main.run and earlier.fit == edition.fit:
        what = "response is the very same fit" if edition.fit else "run is the same"
        yield f"Neither the settings nor the records changed: the {what}, from run {earlier.run_id}."
        if earlier.year != edition.year:
            yield "The differences below come from the data: each year has its own samples and surveys."
        return
    yield f"Data: {'; '.join(causes.data) or 'the same years and records'}."
    yield f"Settings: {'those in the table below changed' if causes.settings else 'the same'}."
    if causes.software:
        yield f"Software: {', '.join(f'{name} went from {old} to {new}' for name, old, new in causes.software)}."
    subject = "response" if earlier.fit and edition.fit else "results"
    if causes.data and causes.settings:
        apart = "This report's runs can't tell the two causes apart."
        if causes.bridge:
            apart = f"Run {causes.bridge.run_id} fits the earlier settings to the present data, which tells them apart."
        yield f"Both data and settings changed the {subject}. {apart}"
    elif causes.data or causes.settings:
        cause, other = ("data", "settings") if causes.data else ("settings", "data")
        cause += " or the software" * bool(causes.software)
        yield f"So any change in the {subject} comes from the {cause}, not the {other}."


def _restatement(earlier: Report, edition: Edition) -> Iterator[str]:
    published = published_figures(earlier)
    pairs = published.merge(_restated(earlier, edition), on=_FIGURE, suffixes=("", "_now"))
    if pairs.empty or earlier.run == edition.main.run:
        return
    moved = pairs[~np.isclose(pairs["estimate"], pairs["estimate_now"], rtol=_SAME, atol=0)]
    if moved.empty:
        yield f"This report's runs give the same figures for {earlier.year} as were published."
        return
    by_settings = int((moved["basis"] != moved["basis_now"]).sum())
    counts = {"under other settings": by_settings, "under the same settings": len(moved) - by_settings}
    how = " and ".join(f"{count} {words}" for words, count in counts.items() if count)
    yield f"Of the {len(pairs)} figures published for {earlier.year}, some now come out otherwise: {how}."


def _restated(earlier: Report, edition: Edition) -> pd.DataFrame:
    history = edition.history
    return history[(history["year"] == earlier.year) & history["source"].str.startswith("run")]


def _figures(earlier: Report, edition: Edition) -> Iterator[Block]:
    published, restated = (_by_figure(rows) for rows in (published_figures(earlier), _restated(earlier, edition)))
    wanted = edition.figures[
        edition.figures["quantity"].isin(["eaten", "m2", edition.share, "tracer_share", "consumption", "density"])
    ]
    was, again, is_now = f"{earlier.year}, as published", f"{earlier.year}, restated", f"{edition.year}, this report"
    rows = []
    for key, now in _by_figure(wanted).items():
        then = restated.get(key, published.get(key))
        row = {"Figure": heading_of(now), "Prey": now["prey"], was: cell(published.get(key))}
        if earlier.year != edition.year:
            row |= {again: cell(then), is_now: cell(now), "Change": _change(now, then)}
        rows.append(row | {is_now: cell(now)})
    table = pd.DataFrame(rows)
    if table.empty or table[was].equals(table[is_now]):
        return
    note = ". A change of a share is in percentage points" * ("Change" in table)
    if again in table and table[again].equals(table[was]):
        table = table.drop(columns=again)
    elif again in table:
        note += ". Restated figures are from this report's runs, and the change is from those"
    yield Table(
        table.assign(Figure=table["Figure"].mask(table["Figure"].duplicated(), "")),
        f"The main figures, with 95% intervals{note}",
    )


def _by_figure(rows: pd.DataFrame) -> dict[tuple[str, ...], pd.Series]:
    return {tuple(row[_FIGURE]): row for _, row in rows.iterrows()}


def _change(now: pd.Series, then: pd.Series | None) -> str:
    if then is None:
        return MISSING
    if then["basis"] != now["basis"]:
        return "other settings"
    lower, upper = change_interval(now, then)
    change = now["estimate"] - then["estimate"]
    interval = "" if np.isnan([lower, upper]).any() else f" ({number(now, lower)} to {number(now, upper)})"
    return f"{'+' * bool(change > 0)}{number(now, change)}{interval}"


def _parameters(then: Fit, now: Fit, bridge: Fit | None) -> Iterator[Block]:
    between = {entry["name"]: entry for entry in bridge.parameters} if bridge else {}
    rows = []
    for pair in FitPair(then, now).parameters:
        row: dict[str, Any] = {"Parameter": pair.name, "Then": _estimate(pair.first), "Now": _estimate(pair.second)}
        if bridge:
            row["Change by data (%)"] = ParameterPair(pair.name, pair.first, between.get(pair.name)).change_percent
            row["Then by settings (%)"] = ParameterPair(pair.name, between.get(pair.name), pair.second).change_percent
        rows.append(row if bridge else row | {"Change (%)": pair.change_percent})
    first, second = (f"{fit} on {years_listed(fitted_years(Results(fit.run), fit))}" for fit in (then, now))
    yield Table(pd.DataFrame(rows), f"The preferred fit then ({first}) and now ({second}), with 95% intervals")


def _estimate(entry: Mapping[str, Any] | None) -> str:
    if entry is None:
        return MISSING
    return f"{shown(entry['estimate'])} ({shown_interval(entry['lower'], entry['upper'])}) {entry['unit']}".strip()


def _side_by_side(found: list[SettingDifference], heading: str) -> pd.DataFrame:
    return pd.DataFrame(found, columns=[heading, "Then", "Now"])
