"""Codes, keys and settings, as the field formats write them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import pandas as pd

from catalog.errors import PreyfieldError
from exchange.cells.text import clean, header_key
from exchange.columns import Cells
from exchange.findings import FileError, shown
from exchange.readers.base import Reading

ICES_MISSING = r"-9(?:[.,]0*)?"


def code(cells: Cells, column: str) -> pd.Series:
    """One spelling of a code, whatever a spreadsheet did to it: " 07.0" is "7" and "gov" is "GOV". Blank is ""."""
    if column not in cells:
        return pd.Series("", cells.frame.index, dtype="str")
    # A long column holds few codes, so each is tidied once.
    places, distinct = pd.factorize(cells.raw(column), use_na_sentinel=False)
    text = clean(pd.Series(distinct)).str.upper().fillna("")
    text = text.str.replace(r"^0*([0-9]+)(?:[.,]0*)?$", r"\1", regex=True).mask(text.str.fullmatch(ICES_MISSING), "")
    return text.iloc[places].set_axis(cells.frame.index)


def ship_code(cells: Cells, column: str) -> pd.Series:
    """Codes such as 74E9, also where R or a spreadsheet took them for numbers. Four digits are a code as they stand."""
    codes = code(cells, column)
    return codes.replace({text: before_it_was_a_number(text) for text in codes.unique() if len(text) > 4})


def before_it_was_a_number(text: str) -> str:
    """A spreadsheet takes 46E9 for a number, and saves 46000000000 or 4.60E+10."""
    digits = text
    if re.fullmatch(r"[0-9](?:[.,][0-9]+E\+?|E\+)[0-9]{1,2}", text):
        digits = f"{float(text.replace(',', '.')):.0f}"
    number = re.fullmatch(r"([1-9][0-9])(0{0,9})(?:[.,]0+)?", digits)
    return f"{number[1]}E{len(number[2])}" if number else text


def joined(*parts: pd.Series, by: str = ":") -> pd.Series:
    return reduce(lambda left, right: left + by + right, parts)


def decoded(cells: Cells, column: str, meanings: Mapping[str, Any], *, needed: pd.Series | None = None) -> pd.Series:
    """What the codes mean. An unknown one is an error where it is `needed`; otherwise a warning and a blank."""
    codes = code(cells, column)
    known = ", ".join(filter(None, meanings))
    unknown = ~codes.isin(list(meanings))
    if needed is None:
        message = f'"{{value}}" is not one of the codes {known}, and was read as blank.'
        cells.warning(unknown & (codes != ""), "unknown-code", message, column=column)
    else:
        cells.error(unknown & needed, "unknown-code", f'"{{value}}" is not one of the codes {known}.', column=column)
    return codes.map(meanings)


def ices_number(cells: Cells, column: str) -> pd.Series:
    return cells.number(column, missing=[-9])


def renamed(cells: Cells, names: Mapping[str, Collection[str]]) -> Cells:
    """`cells` with each column under the name that we know it by, given the other names that it has had."""
    new_keys = {header_key(other): header_key(name) for name, others in names.items() for other in others}
    changes = {old: new for old, new in new_keys.items() if new not in cells.frame}
    cells.findings.ledger[cells.file].renamed |= {
        changes[old]: old for old in cells.frame.columns[::-1] if old in changes
    }
    frame = cells.frame.rename(columns=changes)
    return replace(cells, frame=frame.loc[:, ~frame.columns.duplicated()])


def subset(cells: Cells, where: pd.Series) -> Cells:
    return replace(cells, frame=cells.frame[where.to_numpy(dtype=bool)])


def require_columns(cells: Cells, *columns: str, of: str) -> None:
    if missing := [column for column in columns if column not in cells]:
        raise FileError("missing-column", f"The header of {of} lacks {', '.join(missing)}.", file=cells.file)


def chosen(reading: Reading, key: str, choices: Collection[str], *, part: str = "") -> str | None:
    """The value of `--set KEY=VALUE`. A value such as "8346:mm,cm" gives one to `part` 8346 and another to the rest."""
    given = pairs(reading, key)
    if wrong := [value for value in given.values() if value.lower() not in choices]:
        raise PreyfieldError(f'--set {key} takes {" or ".join(choices)}, not "{shown(wrong[0])}".')
    value = given.get(part.upper(), given.get(""))
    return value and value.lower()


def pairs(reading: Reading, key: str) -> dict[str, str]:
    """The setting "A:x,B:y,z" as {"A": "x", "B": "y", "": "z"}."""
    items = (item.rpartition(":") for item in reading.options.settings.get(key, "").split(",") if item.strip())
    return {part.strip().upper(): value.strip() for part, _, value in items}


def warn_once(cells: Cells, where: pd.Series, code: str, message: str) -> None:
    """One warning for many rows, at the first of them."""
    if count := int(where.sum()):
        line = int(where.index[where.to_numpy(dtype=bool)][0])
        cells.findings.warning(
            code, message + (f" ({count:,} rows are like this.)" if count > 1 else ""), file=cells.file, line=line
        )


def leave_out(cells: Cells, where: pd.Series, code: str, message: str) -> None:
    """For rows that the reader drops: one warning, and their place in the import's account."""
    warn_once(cells, where, code, message)
    if lines := where.index[where.to_numpy(dtype=bool)].tolist():
        what = message.partition(", and was left out")[0]
        cells.findings.ledger[cells.file].leave_lines(what, cells.frame[cells.frame.index.isin(lines)])
