"""Checks of the frames that a caller gives, with mistakes told in the caller's terms."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError


def require_columns(frame: pd.DataFrame, name: str, columns: Iterable[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise PreyfieldError(f"`{name}` must be a pandas DataFrame, not a {type(frame).__name__}.")
    if frame.columns.has_duplicates:
        raise PreyfieldError(f'`{name}` has two columns named "{frame.columns[frame.columns.duplicated()][0]}".')
    if lacking := [column for column in columns if column not in frame]:
        raise PreyfieldError(f'`{name}` has no column "{lacking[0]}". It has: {", ".join(map(str, frame.columns))}.')


def numbers(frame: pd.DataFrame, name: str, *, signed: bool = False) -> pd.DataFrame:
    """As floats. A blank stays NaN, and anything else that is not a possible number is refused."""
    values = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    wrong = (frame.notna() & values.isna()) | np.isinf(values) | ((values < 0) & (not signed))
    if wrong.any(axis=None):
        row, column = np.argwhere(wrong.to_numpy())[0]
        raise PreyfieldError(
            f'`{name}` has {frame.iat[row, column]!s} in row {frame.index[row]}, column "{frame.columns[column]}". '
            f"It must be a finite number{'' if signed else ' and not negative'}."
        )
    return values


def in_rows_of(given: pd.DataFrame, name: str, index: pd.Index) -> pd.DataFrame:
    """Matched by label, never by position."""
    if given.index.equals(index):
        return given
    if given.index.has_duplicates or index.has_duplicates:
        raise PreyfieldError(f"The rows of `{name}` can't be matched with those of `eaten`: some labels repeat.")
    if len(lacking := index.difference(given.index)):
        raise PreyfieldError(f"`{name}` has no row {lacking[0]}, which `eaten` has. Give both the same index.")
    return given.loc[index]


def tell(found: Iterable[str]) -> None:
    for warning in found:
        warnings.warn(warning, stacklevel=3)
