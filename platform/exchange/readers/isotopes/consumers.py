"""A row for each consumer, and a column for each tracer."""

from collections.abc import Collection, Iterator

import pandas as pd

from exchange.account import Why
from exchange.cells.text import header_key
from exchange.columns import Cells
from exchange.findings import FileError, shown
from exchange.readers.base import PlainRows, Reading
from exchange.readers.isotopes.layout import IsotopeLayout, group_names, is_isotope, tracer_name
from exchange.readers.parts.codes import pairs, renamed

_OTHER_NAMES = {
    "sample": ("sample_id",),
    "time": ("date", "year"),
    "predator": ("species", "consumer", "taxon"),
    "lat": ("latitude", "lat_dd", "decimallatitude"),
    "lon": ("long", "longitude", "lng", "lon_dd", "long_dd", "decimallongitude"),
}
_DESCRIBING = ("time", "lat", "lon", "length_cm", "weight_g", "age", "sex")


def consumer_rows(
    layout: IsotopeLayout, source_tracers: Collection[str], factor: str | None, reading: Reading
) -> Iterator[PlainRows]:
    """`factor` is the column by which the study's sources differ."""
    sheet = layout.sheet
    as_written = sheet.read()
    cells = renamed(as_written, {name: _first_of(layout, others) for name, others in _OTHER_NAMES.items()})
    tracers = [key for key in cells.frame.columns if is_isotope(key) or tracer_name(key) in source_tracers]
    if not tracers:
        cause = f"None of its columns is an isotope, or a tracer of the sources ({shown(', '.join(source_tracers))})."
        raise FileError("missing-column", cause, file=sheet.name)
    numbered = [f"{layout.study or 'consumer'}-{number + 1}" for number in range(len(cells.frame))]
    names = cells.text("sample") if "sample" in cells else pd.Series(numbered, cells.frame.index, dtype="str")
    samples = {"sample": names, "predator": predator_of(layout, cells, reading), "kind": "tissue"}
    samples |= {key: cells.text(key) for key in _DESCRIBING if key in cells}
    spare = [key for key in cells.frame.columns if key not in (*samples, *tracers) and cells.text(key).notna().any()]
    if (group := factor) and factor in as_written:
        samples["group"] = group_names(as_written, group)
    elif group := _group_column(cells, spare, reading):
        samples["group"] = cells.text(group)
    for key in spare:
        if key != group:
            reading.findings.ledger[sheet.name].set_aside[key] = Why.NOT_UNDERSTOOD
            cause = f"This column was not read. `--set group={key}` would make it the samples' group."
            reading.findings.warning("unknown-column", cause, file=sheet.name, column=key)
    yield PlainRows("samples", sheet.name, pd.DataFrame(samples), sheet.notation)
    values = [
        pd.DataFrame({"sample": names, "tracer": tracer_name(key), "value": cells.number(key)}) for key in tracers
    ]
    yield PlainRows("tracers", sheet.name, pd.concat(values).dropna(subset="value"), sheet.notation)


def _first_of(layout: IsotopeLayout, headers: Collection[str]) -> list[str]:
    return [header for header in headers if layout.sheet.has(header)][:1]


def predator_of(layout: IsotopeLayout, cells: Cells, reading: Reading) -> pd.Series | str:
    given = {header_key(study): name for study, name in pairs(reading, "predator").items()}
    if name := given.get(layout.study) or given.get(header_key(layout.sheet.title)) or given.get(""):
        return name
    if "predator" in cells:
        return cells.text("predator")
    raise FileError(
        "needs-predator",
        'The file doesn\'t say whose tissue this is. Name the predator, as in `--set "predator=Orcinus orca"`; on the '
        "upload page, write predator=Orcinus orca under Format settings. For several studies, write "
        f"predator={shown(layout.study) or 'STUDY'}:NAME,OTHER:NAME.",
        file=layout.sheet.name,
    )


def _group_column(cells: Cells, spare: list[str], reading: Reading) -> str | None:
    if chosen := reading.options.settings.get("group"):
        if chosen not in cells:
            raise FileError("missing-column", f'There is no column "{shown(chosen)}" to group by.', file=cells.file)
        return header_key(chosen)
    if "group" in spare:
        return "group"
    # A lone factor, such as a region or a pack. A number that differs for every consumer is no group.
    return spare[0] if len(spare) == 1 and cells.text(spare[0]).nunique() <= len(cells.frame) / 2 else None
