"""Sources as means, sds and counts, or as a row for each specimen; and their discrimination."""

from collections.abc import Sequence

import pandas as pd

from exchange.columns import Cells
from exchange.findings import FileError, shown
from exchange.readers.base import Reading
from exchange.readers.isotopes.layout import IsotopeLayout, group_names, is_isotope, tracer_name

_COLUMN_OF = {"mean": "mean", "sd": "sd", "conc": "concentration", "digest": "digestibility"}
_KEY = ["key", "tracer"]


def source_table(layout: IsotopeLayout, reading: Reading, factor: str | None = None) -> pd.DataFrame:
    """Columns of the plain table, by line, and a `key` that is the source's name in any letter case."""
    cells = layout.sheet.read()
    names = cells.text(layout.source_column)
    cells.error(names.isna(), "missing-value", "The source has no name.", column=layout.source_column)
    groups = group_names(cells, factor or "").fillna("")
    # A column with one value for each source, such as its kind, only describes it.
    if not (groups.groupby(names.str.casefold()).nunique() > 1).any():
        factor, groups = None, groups.str[:0]
    if layout.is_summary:
        values = {tracer: key for (statistic, tracer), key in layout.statistics.items() if statistic == "mean"}
    else:
        values = {tracer_name(key): key for key in _tracer_columns(layout) if key != factor}
    used = {layout.source_column, factor, "n", *values.values(), *layout.statistics.values()}
    for key in layout.sheet.columns:
        if key not in used and cells.text(key).notna().any():
            reading.findings.warning("unknown-column", "This column was not read.", file=cells.file, column=key)
    table = pd.concat(
        _of_tracer(layout, cells, tracer, key).assign(source=names, group=groups) for tracer, key in values.items()
    )
    table = table.assign(key=table["source"].str.casefold()).dropna(subset="source")
    if not layout.is_summary:
        return _summarised(table.dropna(subset="mean"), cells)
    cause = '"{value}" has a row already. If it differs by a factor, name that column with --set group=COLUMN.'
    cells.error(
        names.notna() & (names.str.casefold() + "|" + groups).duplicated(),
        "repeated-source",
        cause,
        column=layout.source_column,
    )
    return table[~table.duplicated([*_KEY, "group"]).to_numpy()]


def with_discrimination(
    sources: pd.DataFrame, layout: IsotopeLayout, candidates: Sequence[IsotopeLayout], reading: Reading
) -> pd.DataFrame:
    if not candidates:
        cause = "No discrimination came with these sources. Unless they include it, import both files together."
        reading.findings.warning("no-discrimination", cause, file=layout.sheet.name)
        return sources
    if len(candidates) > 1:
        names = " and ".join(each.sheet.name for each in candidates)
        raise FileError(
            "ambiguous-file", f"Both {names} could be its discrimination. Keep one.", file=layout.sheet.name
        )
    file = candidates[0].sheet.name
    offsets = source_table(candidates[0], reading).set_index(_KEY)
    joined = sources.join(offsets[["mean", "sd"]].set_axis(["discrimination", "discrimination_sd"], axis=1), on=_KEY)
    lacking = joined[joined["discrimination"].isna().to_numpy()]
    cause = f"{file} has no discrimination of {{value}}."
    values = lacking["tracer"] + " for " + lacking["source"]
    reading.findings.each("error", "no-discrimination", cause, file=layout.sheet.name, values=values)
    return joined


def _tracer_columns(layout: IsotopeLayout) -> list[str]:
    """The isotopes, or else every column but the name."""
    columns = [key for key in layout.sheet.columns if key not in (layout.source_column, *layout.statistics.values())]
    if not columns or is_isotope(layout.source_column):
        cause = "A table of sources needs their names in its first column, and then a column for each tracer."
        raise FileError("missing-column", cause, file=layout.sheet.name)
    return list(filter(is_isotope, columns)) or columns


def _of_tracer(layout: IsotopeLayout, cells: Cells, tracer: str, key: str) -> pd.DataFrame:
    keys = {column: layout.statistics.get((statistic, tracer), "") for statistic, column in _COLUMN_OF.items()}
    numbers = {column: cells.number(own) for column, own in (keys | {"mean": key, "n": "n"}).items()}
    return pd.DataFrame(numbers).assign(tracer=tracer)


def _summarised(specimens: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    table = (
        specimens.reset_index(names="line")
        .groupby([*_KEY, "group"], as_index=False, sort=False)
        .agg(
            line=("line", "first"),
            source=("source", "first"),
            mean=("mean", "mean"),
            sd=("mean", "std"),
            n=("mean", "size"),
            concentration=("concentration", "mean"),
            digestibility=("digestibility", "mean"),
        )
    )
    for source in table["source"][table["n"] == 1].unique():
        cause = f'"{shown(source)}" has only one sample, so a mixing model can use it only pooled with another source.'
        cells.findings.warning("one-sample", cause, file=cells.file)
    return table.fillna({"sd": 0.0}).set_index("line").rename_axis(None)
