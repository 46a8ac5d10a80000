"""An IsotopeR study. In each file the first columns are the tracers, in one order, and the last say whose they are."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from exchange.cells.text import header_key
from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.isotopes.consumers import predator_of
from exchange.readers.isotopes.layout import IsotopeLayout, is_isotope, tracer_name
from exchange.readers.parts.codes import code, leave_out, warn_once
from exchange.sheets import Sheet

_OF_A_SOURCE, _OF_A_CONSUMER = ["source", "subsource"], ["group", "individual"]
_LABELS = {*_OF_A_SOURCE, *_OF_A_CONSUMER}
_OF_SOURCES = ("concentration", "digestibility", "discrimination_sd")


def _headed(sheet: Sheet) -> list[str]:
    return [key for key, name in zip(sheet.columns, sheet.header[1], strict=True) if name.strip()]


def _role(sheet: Sheet) -> str | None:
    name, columns = header_key(sheet.title), _headed(sheet)
    if re.search(r"measurement_?error", name):
        return "standards"
    if columns[-2:] == _OF_A_CONSUMER and "mix" in name:
        return "mixtures"
    if columns[-2:] == _OF_A_SOURCE:
        return "concentration" if re.search(r"conc|cd$", name) else "digestibility" if "digest" in name else "sources"
    return "discrimination_sd" if columns[-1:] == ["source"] and "discrim" in name else None


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    by_role = {_role(sheet): sheet for sheet in sheets}
    if len(by_role) < len(sheets):
        cause = "The files of two IsotopeR studies are mixed. Import each into a dataset of its own."
        raise FileError("repeated-table", cause, file=sheets[0].name)
    if "sources" not in by_role and (lone := [by_role[role] for role in _OF_SOURCES if role in by_role]):
        raise FileError("needs-sources", "Import this together with the study's Sources.", file=lone[0].name)
    if standards := by_role.get("standards"):
        cells = standards.read()
        message = "A mixing model's scatter takes in the error of measurement, so this is not needed, and was left out."
        leave_out(cells, pd.Series(True, cells.frame.index), "standards", message)
    if not (first := by_role.get("sources") or by_role.get("mixtures")):
        return
    tracers = list(map(_tracer, _value_columns(first)))
    if "sources" in by_role:
        yield PlainRows("sources", first.name, _sources(first, by_role, tracers))
    if "mixtures" in by_role:
        yield from _consumers(by_role["mixtures"], tracers, reading)


def _tracer(key: str) -> str:
    return tracer_name(re.sub(r"^d?([a-z]{1,2})([0-9]{1,3})$", r"d\2\1", key))


def _value_columns(sheet: Sheet) -> list[str]:
    return [key for key in _headed(sheet) if key not in _LABELS]


def _values(sheet: Sheet, tracers: list[str], *labels: str) -> pd.DataFrame:
    """A row for each line and tracer. Columns count by their place, unless they name the same isotopes."""
    cells, keys = sheet.read(), _value_columns(sheet)
    if not keys or len(keys) != len(tracers):
        cause = f"It has {len(keys)} columns of values, but the study has {len(tracers)} tracers."
        raise FileError("missing-column", cause, file=sheet.name)
    own = list(map(_tracer, keys))
    names = own if sorted(own) == sorted(tracers) and all(map(is_isotope, own)) else tracers
    whose = pd.DataFrame({label: cells.text(label) if label == "source" else code(cells, label) for label in labels})
    cells.error(whose[labels[0]].fillna("") == "", "missing-value", "A value is required here.", column=labels[0])
    columns = (whose.assign(tracer=name, value=cells.number(key)) for name, key in zip(names, keys, strict=True))
    return pd.concat(columns).dropna(subset=["value", labels[0]]).reset_index(names="line")


def _means(values: pd.DataFrame) -> pd.Series:
    """By source and tracer. Every subsource weighs alike, however many specimens it has."""
    of_subsources = values.groupby([values["source"].str.casefold(), "tracer", "subsource"])["value"].mean()
    return of_subsources.groupby(level=[0, 1]).mean()


def _sources(sheet: Sheet, by_role: dict[str | None, Sheet], tracers: list[str]) -> pd.DataFrame:
    values = _values(sheet, tracers, *_OF_A_SOURCE)
    table = values.groupby([values["source"].str.casefold().rename("key"), "tracer"]).agg(
        line=("line", "first"), source=("source", "first"), sd=("value", "std"), n=("value", "size")
    )
    # IsotopeR's sources have the discrimination added already.
    table = table.assign(mean=_means(values).reindex(table.index), sd=table["sd"].fillna(0), discrimination=0.0)
    for column in _OF_SOURCES:
        if other := by_role.get(column):
            given = _values(other, tracers, *_OF_A_SOURCE)
            table[column] = _means(given).reindex(table.index)
            stray = given[~given["source"].str.casefold().isin(table.index.get_level_values("key"))]
            message = '"{value}" is none of the study\'s sources, so its values were not used.'
            names = stray.drop_duplicates("source").set_index("line")["source"]
            other.findings.each("warning", "no-such-source", message, file=other.name, values=names, column="source")
    return table.reset_index().drop(columns="key").set_index("line").rename_axis(None)


def _consumers(sheet: Sheet, tracers: list[str], reading: Reading) -> Iterator[PlainRows]:
    values, cells = _values(sheet, tracers, *reversed(_OF_A_CONSUMER)), sheet.read()
    predator = predator_of(IsotopeLayout(sheet, "consumers", "", {}), cells, reading)
    values["sample"] = "consumer-" + values["group"] + "-" + values["individual"]
    samples = values.drop_duplicates("sample").set_index("line")[["sample", "group"]]
    is_repeat = pd.Series(~cells.frame.index.isin(samples.index), cells.frame.index)
    warn_once(
        cells, is_repeat, "repeated-individual", "The individual was measured before, and has the mean of its values."
    )
    yield PlainRows("samples", sheet.name, samples.assign(predator=predator, kind="tissue"))
    means = values.groupby(["sample", "tracer"], as_index=False, sort=False).agg({"line": "first", "value": "mean"})
    yield PlainRows("tracers", sheet.name, means.set_index("line"))


READER = Reader(
    "isotoper",
    "Isotopes of mixtures and sources (IsotopeR)",
    Sheet,
    lambda sheet: _role(sheet) not in (None, "discrimination_sd"),
    read,
    accompanies=lambda sheet: _role(sheet) is not None,
    settings={"predator": "whose tissue it is"},
)
