"""How numbers and tables reach the files of an export."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from reports.tables import csv_bytes

Files = dict[str, bytes]


def number(value: float) -> str:
    if not np.isfinite(value):
        raise PreyfieldError(f"A value came out as {value}, so nothing was exported. See the fit's checks.")
    return f"{value:.12g}"


def text_file(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def table_file(table: pd.DataFrame, *, key: Sequence[str], blanks: bool = False) -> bytes:
    """As CSV. Only the modeller's own tables may have `blanks`."""
    require_unique(table, key)
    rounded = table.copy()
    for column in table.select_dtypes("float"):
        rounded[column] = table[column].map(lambda value: float(number(value)), na_action="ignore" if blanks else None)
    return csv_bytes(rounded)


def require_unique(table: pd.DataFrame, key: Sequence[str]) -> None:
    if len(twice := table.loc[table.duplicated(list(key)), list(key)]):
        raise PreyfieldError(f"Two rows would have the same key: {twice.iloc[0].to_dict()}.")


def joined(parts: Iterable[Files]) -> Files:
    files: Files = {}
    for name, content in (item for part in parts for item in part.items()):
        if name.casefold() in map(str.casefold, files):
            raise PreyfieldError(f"Two files would be named {name}. Give one of their groups another label.")
        files[name] = content
    return files
