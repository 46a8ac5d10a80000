"""Values that ICES's fields can't hold travel in a record's Notes, as `PF:id=2021-41;nmi=0.75`."""

from collections.abc import Mapping
from urllib.parse import quote, unquote

import pandas as pd

from exchange.columns import Cells
from exchange.tables import TABLES

_MARK, _LONGEST = "PF:", 100
_SHORT = {
    "distance_nmi": "nmi",
    "duration_min": "min",
    "spread_m": "wing",
    "door_spread_m": "door",
    "swept_area_km2": "km2",
    "temperature_c": "temp",
    "platform": "ship",
}
_NAMES = {"stations": "station", "samples": "sample"}


def note_of(table: str, values: Mapping[str, str]) -> tuple[str, list[str]]:
    """The note, and the columns for which it has no room. The first values have the first claim."""
    items: list[str] = []
    left_out = []
    for column, value in values.items():
        escaped = "".join(each if each.isprintable() and each not in ',;"%' else quote(each) for each in value)
        item = f"{'id' if column == _NAMES.get(table) else _SHORT.get(column, column)}={escaped}"
        if len(_MARK + ";".join([*items, item])) <= _LONGEST:
            items.append(item)
        else:
            left_out.append(column)
    return _MARK + ";".join(items) if items else "", left_out


def with_noted(frame: pd.DataFrame, table: str, cells: Cells) -> pd.DataFrame:
    """`frame` has a row for each of `cells`."""
    notes, frame = cells.text("Notes").dropna(), frame.copy()
    columns = {short: column for column, short in _SHORT.items()} | {"id": _NAMES.get(table, "")}
    noted: dict[str, dict[int, str]] = {}
    for line, note in notes[notes.str.startswith(_MARK)].items():
        for key, _, value in (item.partition("=") for item in note.removeprefix(_MARK).split(";")):
            noted.setdefault(columns.get(key, key), {})[int(str(line))] = unquote(value)
    for name, column in TABLES[table].by_name.items():
        if name in noted and name != "status":
            values = pd.Series(noted[name], dtype="str")
            if column.kind in ("number", "integer", "lat", "lon"):
                values = Cells.of_one(values, "Notes", cells.file, cells.findings).number("Notes")
            others = frame[name].drop(values.index).astype(values.dtype) if name in frame else values[:0]
            frame[name] = pd.concat([others, values])
    return frame
