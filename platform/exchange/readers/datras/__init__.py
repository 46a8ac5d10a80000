"""DATRAS exchange files: ICES's trawl surveys, as HH (haul), HL (length) and CA (age) records."""

from collections.abc import Iterator, Sequence

import pandas as pd

from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.datras.catches import catch_rows, read_lengths
from exchange.readers.datras.flex import is_flex_file, read_flex, with_effort
from exchange.readers.datras.hauls import read_hauls
from exchange.readers.datras.records import is_datras, records
from exchange.readers.parts.catch import TAXON_COLUMNS, catches_and_lengths
from exchange.sheets import Sheet

_NOT_OF_THE_STATION = ["batch", "hours", "data_type"]


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    flex_files = list(filter(is_flex_file, sheets))
    sheets = [sheet for sheet in sheets if sheet not in flex_files]
    by_file = [(sheet.name, read_hauls(cells, reading)) for sheet in sheets for cells in records(sheet, "HH")]
    if sheets and not by_file:
        raise FileError("no-hauls", "There are no HH records. Import them with the HL records.", file=sheets[0].name)
    no_hauls = pd.DataFrame(columns=["station", "time"], dtype="str")
    hauls = pd.concat([frame for _, frame in by_file] or [no_hauls]).drop_duplicates("station")
    efforts = []
    for sheet in flex_files:
        effort, others = read_flex(sheet, hauls, reading)
        efforts.append(effort)
        if len(others):
            yield PlainRows(
                "stations", sheet.name, others.drop(columns=_NOT_OF_THE_STATION), defaults={"recorded": "none"}
            )
    hauls = hauls.set_index("station")

    caught = []
    for sheet in sheets:
        if chunks := [read_lengths(cells, hauls, reading) for cells in records(sheet, "HL")]:
            rows = catch_rows(pd.concat(chunks), sheet.name, reading)
            caught.append(rows.drop_duplicates(["station", *rows.columns.intersection(list(TAXON_COLUMNS))]))
            yield from catches_and_lengths(rows, sheet.name, reading.findings)

    found = pd.concat(caught) if caught else pd.DataFrame(columns=["station", "batch"])
    for file, frame in by_file:
        stations = _without_false_zeros(with_effort(frame, efforts), found, file, reading)
        yield PlainRows("stations", file, stations.drop(columns=_NOT_OF_THE_STATION))
        if caught:
            yield PlainRows("catches", file, _looked_for_in_vain(frame, hauls, found))


def _without_false_zeros(hauls: pd.DataFrame, found: pd.DataFrame, file: str, reading: Reading) -> pd.DataFrame:
    """Where a ship's whole quarter has no HL record, its catches were left out of the file: they were not empty."""
    left_out = ~hauls["batch"].isin(found["batch"].unique())
    for batch in hauls.loc[left_out & (hauls["valid"] == "yes"), "batch"].unique():
        message = f"{batch} has hauls but no HL records, so they say nothing of what was caught."
        reading.findings.warning("no-catches", message, file=file)
    return hauls.assign(recorded=hauls["recorded"].mask(left_out, "none"))


def _looked_for_in_vain(these: pd.DataFrame, hauls: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Zeros for hauls at which only some species were recorded: for those that the ship found at others such."""
    taxon = list(found.columns.intersection(list(TAXON_COLUMNS)))
    partial = these[(these["recorded"] == "partial") & (these["valid"] == "yes")]
    noted = found[found["station"].map(hauls["recorded"]) == "partial"]
    expected = partial[["station", "batch"]].reset_index(names="line").merge(noted[["batch", *taxon]].drop_duplicates())
    compared = expected.merge(noted[["station", *taxon]], how="left", indicator=True)
    absent = compared[compared["_merge"] == "left_only"].set_index("line")
    return absent[["station", *taxon]].assign(weight_kg=0.0, count=0.0)


READER = Reader(
    "datras",
    "DATRAS exchange and FlexFile",
    Sheet,
    lambda sheet: is_datras(sheet) or is_flex_file(sheet),
    read,
    settings={
        "survey": "the survey's name, for files that don't give it",
        "valid_hauls": "the HaulVal codes of hauls that count, such as V,A,N (default V)",
        "catch_weight_unit": "g, 100g or kg, for all ships or as COUNTRY:UNIT,... (default: told from the lengths)",
    },
)
