"""What a reader is: it claims the sheets or files of its format, and turns them into rows of the plain tables.

A reader touches no database, and leaves to the loader whatever holds for every format: ranges, required values,
repeated names, references, taxa and unlikely values. See `plain.py` for the smallest one.

A reader needs no code for the account of cells or for quarantine. A column counts as read once a method of `Cells` has
been asked for it, and rows that are dropped go through `leave_out`. Where a file says a thing twice, and not alike,
`ImportFindings.doubt` warns of it, and keeps the warning for the runs that use the record.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import pandas as pd

from exchange.cells.notation import Notation
from exchange.findings import ImportFindings
from exchange.inputs import InputFile
from exchange.options import Options
from exchange.sheets import Sheet

# What a reader claims: sheets (delimited text, or one sheet of a workbook), or whole files (XML, binary).
Source = TypeVar("Source", Sheet, InputFile)


@dataclass
class PlainRows:
    """Some rows of one plain table, from one file.

    The frame's columns are among the table's, and its index is the line that each row came from. Lines may repeat.
    An error that a reader reports on a line spoils every row from that line, so lines must tell records apart.
    A column holds numbers or UTC datetimes, or else text, which the loader parses: text is how to give a bare date
    or year, and how to pass on a cell untouched. An empty frame says that the input has this table, with no rows.
    """

    table: str
    file: str
    frame: pd.DataFrame
    notation: Notation = field(default_factory=Notation)
    # For messages: what the file calls each column, where that is known.
    headers: Mapping[str, str] = field(default_factory=dict)
    # Values for new records, in columns that the file doesn't speak of. Stored records keep their own.
    defaults: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Reading:
    """What a reader is told, and where it reports. It raises `FileError` when it can't go on with a file."""

    options: Options = field(default_factory=Options)
    findings: ImportFindings = field(default_factory=ImportFindings)


@dataclass(frozen=True)
class Reader(Generic[Source]):
    # The value of `--format`.
    name: str
    title: str
    takes: type[Source]
    # Quick, from `Sheet.has`, `Sheet.top` or `InputFile.head`. The first reader in the table to say yes gets it.
    recognises: Callable[[Source], bool]
    # Gets all that it recognised, from every path of the import. Tables may come in any order.
    read: Callable[[Sequence[Source], Reading], Iterable[PlainRows]]
    # Claims what comes with the format and means nothing alone, such as a code list or a shapefile's .dbf.
    # These are passed to `read` too, but only if something was recognised.
    accompanies: Callable[[Source], bool] = lambda source: False
    # The keys that it takes from `--set KEY=VALUE`, each with a line of help.
    settings: Mapping[str, str] = field(default_factory=dict)
    # The names of the files that a file lists as its own. The reader gets these whole, before any other is asked.
    lists: Callable[[InputFile], Iterable[str]] = lambda file: ()
    # Its settings are named after what its files hold, so it checks them itself.
    takes_any_setting: bool = False


AnyReader = Reader[Any]
