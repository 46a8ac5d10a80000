"""The sentences that lead a report on a whole stock: tonnes eaten, M2, their trends, and revisions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting import tables
from fitting.stats.engine.wording import listed
from reports.annual import wording
from reports.annual.edition import Edition, published_figures
from reports.annual.indicators import OF_THE_STOCK, change_interval
from reports.annual.wording import amount, bounds, number
from reports.sections.stock import errors_not_given

_PREY_NAMED, _YEARS_FOR_A_RANGE = 3, 3
_UNREVISED = 5e-4


def stock_findings(edition: Edition, *, seasons_differ: bool) -> Iterator[str]:
    if (results := edition.source_of(*OF_THE_STOCK)) is None:
        return
    eaten, m2 = (_largest(edition.figures, quantity) for quantity in OF_THE_STOCK)
    order = {row["prey"]: place for place, row in enumerate(eaten)}
    m2.sort(key=lambda row: order.get(row["prey"], len(order)))
    period = "".join(eaten[0]["unit"].partition(" in ")[1:])
    tonnes = listed([f"{amount(row)} of {row['prey']}{_interval(row)}" for row in eaten])
    missing = errors_not_given(results.combined(tables.PREDATION_ERRORS))
    lacking = f", and leave out these errors: {'; '.join(missing)}" if missing else ""
    yield (
        f"In {edition.year}, the stock of {wording.predators(results)} ate {tonnes}{period}. "
        f"Brackets hold 95% intervals{lacking}."
    )
    if m2:
        rates = listed([f"{amount(row)} for {row['prey']}{_interval(row)}" for row in m2])
        yield f"The predation mortality, M2, was {rates}."
    trends = [text for rows in (eaten, m2) if (text := " ".join(filter(None, (_trend(edition, r) for r in rows))))]
    if trends and seasons_differ:
        trends[-1] += " The last two years were sampled in different seasons, which can pass for a change."
    yield from trends
    yield _revision(edition)


def _largest(figures: pd.DataFrame, quantity: str) -> list[pd.Series]:
    rows = figures[figures["quantity"] == quantity].sort_values("estimate", ascending=False)
    return [row for _, row in rows.head(_PREY_NAMED).iterrows()]


def _interval(row: pd.Series) -> str:
    return f" ({bounds(row)})" if bounds(row) else ""


def _trend(edition: Edition, now: pd.Series) -> str:
    """A rise or a fall is named only where the 95% interval of the change leaves out zero."""
    rows = edition.history.query("comparable and year < @edition.year")
    rows = rows[(rows["quantity"] == now["quantity"]) & (rows["prey"] == now["prey"])]
    if rows.empty:
        return ""
    what, unit = (f"The M2 of {now['prey']}", "") if now["quantity"] == "m2" else (f"The {now['prey']} eaten", " t")
    last = rows.iloc[-1]
    lower, upper = change_interval(now, last)
    before, after = (number(row, row["estimate"]) + unit for row in (last, now))
    if lower > 0 or upper < 0:
        text = f"{what} {'rose' if lower > 0 else 'fell'} from {before} in {last['year']} to {after}."
    else:
        text = f"{what} was {before} in {last['year']}{', and any change is within the errors' * bool(lower <= 0)}."
    if len(rows) >= _YEARS_FOR_A_RANGE:
        low, mean, high = (number(now, value) for value in rows["estimate"].agg(["min", "mean", "max"]))
        text += f" In {len(rows)} earlier years since {rows['year'].min()} it averaged {mean}{unit}"
        text += f", and ranged from {low} to {high}{unit}."
    return text


def revisions(edition: Edition) -> pd.DataFrame:
    """Each figure that an earlier report published, beside the same from this report's runs, as `_now`."""
    restated = edition.history[edition.history["source"].str.startswith("run")]
    published = pd.concat([restated.iloc[:0], *map(published_figures, edition.earlier)])
    published = published[published["quantity"].isin(OF_THE_STOCK)].drop(columns=["source", "comparable"])
    pairs = published.merge(restated, on=["year", "quantity", "prey", "unit"], suffixes=("", "_now"))
    return pairs.assign(change=pairs["estimate_now"] / pairs["estimate"].where(pairs["estimate"] > 0) - 1)


def _revision(edition: Edition) -> str:
    last = next(iter(edition.earlier), None)
    if last is None or not published_figures(last)["quantity"].isin(OF_THE_STOCK).any():
        return ""
    rows = revisions(edition).query("year == @last.year")
    if rows.empty:
        return f"This report's runs don't cover {last.year}, so the figures published for it stand as they were."
    moved = rows[~np.isclose(rows["estimate_now"], rows["estimate"], rtol=_UNREVISED, atol=0)]
    if moved.empty:
        return f"The tonnes and M2 that were published for {last.year} are unchanged."
    changes = [
        f"the {'M2' if row['quantity'] == 'm2' else 'tonnes'} of {row['prey']} from {number(row, row['estimate'])} to "
        f"{number(row, row['estimate_now'])} ({revision_percent(row['change'])})"
        for _, row in moved.sort_values("change", key=abs, ascending=False, kind="stable").head(4).iterrows()
    ]
    more = ", with smaller changes under Revisions" * (len(moved) > len(changes))
    return f"The figures for {last.year} have been revised: {listed(changes)}{more}."


def revision_percent(change: float) -> str:
    if pd.isna(change):
        return "from none"
    return f"{'+' * (change > 0)}{wording.percent(change)}%".replace("-", "−") if abs(change) > _UNREVISED else "none"
