"""What the two centres' tables share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import PlainRows, Reading
from exchange.readers.parts.catch import TAXON_COLUMNS
from exchange.readers.parts.codes import chosen, code, joined
from exchange.sheets import Sheet

SEXES = {"0": "U", "1": "M", "2": "F", "3": "U", "4": "U"}
SPECIES_SETTING = {"species": "all, or some for a download of chosen species (default: told from their number)"}
# A bottom trawl survey catches far more taxa than this.
_FEWEST_OF_ALL_TAXA = 20


def month_first(sheet: Sheet) -> Cells:
    cells = sheet.read()
    return replace(cells, notation=replace(cells.notation, chosen_date_order=sheet.options.date_order or "mdy"))


def utc_text(cells: Cells, column: str, *, behind_h: int) -> pd.Series:
    """A bare date stays as it is."""
    times, precision = cells.time(column)
    in_utc = (times + pd.Timedelta(hours=behind_h)).dt.strftime("%Y-%m-%d %H:%M:%S")
    return in_utc.where(precision == "second", times.dt.strftime("%Y-%m-%d")).astype("str")


def date_text(cells: Cells) -> pd.Series:
    """From the columns year, month and day; the year alone where the others are blank."""
    year, month, day = (code(cells, column) for column in ("year", "month", "day"))
    return joined(year, month.str.zfill(2), day.str.zfill(2), by="-").mask((month == "") | (day == ""), year)


def stations_and_zeros(
    hauls: Sequence[PlainRows], catches: Sequence[PlainRows], reading: Reading
) -> Iterator[PlainRows]:
    """Neither centre lists what was not caught, and both let users download chosen species or years."""
    caught = pd.concat([rows.frame for rows in catches] or [pd.DataFrame(columns=["station"])])
    taxa = caught[caught.columns.intersection(list(TAXON_COLUMNS))].drop_duplicates()
    told = chosen(reading, "species", ["all", "some"])
    is_whole = told == "all" if told else len(taxa) >= _FEWEST_OF_ALL_TAXA
    if catches and not told and not is_whole:
        message = (
            f"With only {len(taxa)} taxa, this was read as a download of chosen species: the hauls say nothing of any "
            "other. --set species=all says otherwise."
        )
        reading.findings.warning("some-species", message, file=catches[0].file)
    for rows in hauls:
        if not catches:
            yield replace(rows, defaults={"recorded": "none"})
            continue
        has_catch = rows.frame["station"].isin(caught["station"])
        is_covered = has_catch.groupby(rows.frame["survey"].fillna("")).transform("any")
        recorded = is_covered.map({True: "all" if is_whole else "partial", False: "none"})
        yield replace(rows, frame=rows.frame.assign(recorded=recorded))
        if not is_whole:
            expected = rows.frame.loc[is_covered, ["station"]].reset_index(names="line").merge(taxa, how="cross")
            compared = expected.merge(caught[["station", *taxa]].drop_duplicates(), how="left", indicator=True)
            absent = compared[compared.pop("_merge") == "left_only"].set_index("line")
            yield PlainRows("catches", rows.file, absent.assign(weight_kg=0.0, count=0.0))
    yield from catches


def stomach_rows(
    cells: Cells, stations: pd.DataFrame, samples: pd.DataFrame, prey: pd.DataFrame
) -> Iterator[PlainRows]:
    """Of a table with a line for each prey, which repeats its predator and its haul."""
    repeated = samples[["predator", "length_cm"]].astype("str").fillna("")
    differs = (repeated != repeated.groupby(samples["sample"]).transform("first")).any(axis=1)
    cells.error(differs, "sample-differs", "The predator or its length differs from that on its first line.")
    yield PlainRows("stations", cells.file, stations.drop_duplicates(), defaults={"recorded": "none"})
    yield PlainRows("samples", cells.file, samples.drop_duplicates("sample"))
    yield PlainRows("prey", cells.file, prey)
