"""From a haul's sorted parts to its catches and lengths.

A species may be sorted into parts, by size or by sex, each with its own totals and its own sample of lengths. Readers
give one row for each length class of a part (or one row for a part with no lengths), indexed by line:

    station, aphia_id, tsn, nodc, taxon    whose it is (any of the last four)
    part                                   tells apart the parts of one species in one haul
    weighed                                the parts that may have been weighed together
    batch                                  the hauls that were recorded in the same way
    total, weight_kg                       the part's totals, repeated on each of its rows
    length_mm, class_mm, count             one length class, raised to the whole haul
"""

from collections.abc import Iterator

import pandas as pd

from exchange.findings import ImportFindings
from exchange.readers.base import PlainRows

TAXON_COLUMNS = ("taxon", "aphia_id", "tsn", "nodc")
# Totals are rounded, and so are the factors by which lengths are raised.
_TOTAL_LEEWAY, _FISH_LEEWAY = 0.1, 2


def catches_and_lengths(rows: pd.DataFrame, file: str, findings: ImportFindings) -> Iterator[PlainRows]:
    whose = ["station", *(column for column in TAXON_COLUMNS if column in rows)]
    rows = rows.assign(catch=rows.groupby(whose, dropna=False, sort=False).ngroup(), line=rows.index)
    rows["line"] = _blamed_lines(rows, file, findings)
    catches = rows.drop_duplicates("catch").set_index("catch")[[*whose, "line"]]

    parts = rows.groupby(["catch", "part"], sort=False).agg(
        {"weighed": "first", "batch": "first", "total": "first", "weight_kg": "first"}
    )
    measured = rows.groupby(["catch", "part"], sort=False)["count"].sum(min_count=1)
    _doubt_totals(parts["total"], measured, catches, file, findings)
    parts["count"] = measured.where(measured > 0).fillna(parts["total"])
    parts = _without_companions(parts, catches, file, findings)
    count = parts["count"].groupby("catch").sum(skipna=False)
    catches = catches.assign(count=count.round(4), weight_kg=_weights_kg(parts.reset_index(), count).round(9))
    yield PlainRows("catches", file, catches.set_index("line"))

    classes = rows[rows["length_mm"].notna() & (rows["count"].fillna(0) != 0)]
    lengths = classes.groupby(["catch", "length_mm", "class_mm"], dropna=False, as_index=False).agg(
        {"count": "sum", "line": "first"}
    )
    lengths = lengths.join(catches[whose], on="catch").drop(columns="catch").round({"count": 6})
    yield PlainRows("lengths", file, lengths.set_index("line"))


def raised_to_total(measured: pd.Series, total: pd.Series, part: pd.Series) -> pd.Series:
    """The numbers at length, scaled so that each part's add up to its total."""
    in_sample = measured.groupby(part.to_numpy()).transform("sum")
    return measured * total.where(total > 0) / in_sample.where(in_sample > 0)


def _blamed_lines(rows: pd.DataFrame, file: str, findings: ImportFindings) -> pd.Series:
    """One bad line makes its whole catch wrong, so all of that catch is given its number, and waits for it."""
    bad = rows["line"].where(rows["line"].isin(list(findings.causes(file))))
    blamed = bad.groupby(rows["catch"].to_numpy()).transform("min")
    for line, other in blamed.dropna().items():
        findings.wait(file, int(str(line)), int(other), f"Line {other:.0f}, of the same catch, has an error.")
    return blamed.fillna(rows["line"]).astype("int64")


def _doubt_totals(
    total: pd.Series, measured: pd.Series, catches: pd.DataFrame, file: str, findings: ImportFindings
) -> None:
    """Some ships repeat a species' total on each of its parts, so the parts may add up to either."""
    both = pd.DataFrame({"total": total, "measured": measured})
    by_catch = both[(both > 0).all(axis=1)].groupby("catch")
    found, said, repeated = by_catch["measured"].sum(), by_catch["total"].sum(), by_catch["total"].max()
    leeway = (_TOTAL_LEEWAY * found).clip(lower=_FISH_LEEWAY)
    for catch in found.index[((found - said).abs() > leeway) & ((found - repeated).abs() > leeway)]:
        station, line = str(catches.at[catch, "station"]), int(str(catches.at[catch, "line"]))
        if line not in findings.causes(file):
            cause = f"A catch's total is {said[catch]:,.0f} fish, but its lengths add up to {found[catch]:,.0f}."
            findings.doubt(
                "stations", station, "total-against-parts", f"{cause} The lengths count.", file=file, line=line
            )


def _without_companions(
    parts: pd.DataFrame, catches: pd.DataFrame, file: str, findings: ImportFindings
) -> pd.DataFrame:
    """A part with only a weight, which is that of a counted part beside it or of all those, says nothing new."""
    together = ["catch", "weighed"]
    rows = parts.reset_index().reset_index(names="place")
    is_bare = rows["count"].isna() & (rows["weight_kg"] > 0)
    counted = rows.loc[rows["count"].notna() & rows["catch"].isin(rows.loc[is_bare, "catch"]), [*together, "weight_kg"]]
    said = pd.concat([counted, counted.groupby(together, as_index=False).sum()]).round({"weight_kg": 9})
    repeats = rows[is_bare].round({"weight_kg": 9}).merge(said.drop_duplicates())
    for line in catches.loc[repeats["catch"].unique(), "line"]:
        message = "Another line of this catch has only a weight, which repeats that of its fish. It counts once."
        findings.warning("companion-weight", message, file=file, line=int(line))
    return parts[~rows["place"].isin(repeats["place"]).to_numpy()]


def _weights_kg(parts: pd.DataFrame, count: pd.Series) -> pd.Series:
    """Some ships weigh each sex, and others repeat one weight on both. A batch is taken to do what it mostly does."""
    together = parts.groupby(["catch", "weighed"])["weight_kg"]
    shared = (together.transform("size") > 1) & parts["weight_kg"].gt(0)
    alike = together.transform("nunique") == 1
    repeats = alike.where(shared).astype(float).groupby(parts["batch"]).transform("mean") > 0.5
    distinct = parts[~(repeats & parts.duplicated(["catch", "weighed", "weight_kg"]))]
    weight_kg = distinct.groupby("catch")["weight_kg"].sum(skipna=False)
    # Fish that were counted weigh something: 0 stands for "not weighed", or for less than the scale shows.
    return weight_kg.mask((weight_kg == 0) & (count.reindex(weight_kg.index) != 0))
