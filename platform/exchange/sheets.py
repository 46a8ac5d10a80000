"""A grid of text cells, from a delimited text file or from one sheet of a workbook."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa

from exchange import limits
from exchange.cells.notation import Notation
from exchange.cells.text import SPACES, clean, column_keys, header_key, is_filled
from exchange.columns import Cells
from exchange.decoding import CODE_PAGES, detect_encoding
from exchange.delimited import delimited_records, detect_delimiter
from exchange.findings import ImportFindings, shown
from exchange.inputs import InputFile
from exchange.options import DecimalMark, Options
from exchange.repeats import LEFT_OUT, RepeatedLines
from exchange.source_lines import Record
from exchange.tables import TABLES
from exchange.workbooks import is_workbook, workbook_sheets

PLAIN_COLUMNS = {name for table in TABLES.values() for name in table.by_name}
TOP_RECORDS = 50
DISMISSED = "Dismissed in review"
LOOKS_LIKE_DATA = re.compile(r"[-+]?[\d.,:/ TZ-]*\d[\d.,:/ TZ-]*")


@dataclass(eq=False)
class Sheet:
    file: InputFile
    # For messages: the file's name, with the sheet's in a workbook.
    name: str
    # The sheet's own name in a workbook, otherwise the file's without its ending.
    title: str
    # Every line that is not empty, read afresh at each call. Formats that have several headers start from here.
    records: Callable[[], Iterator[Record]]
    options: Options
    findings: ImportFindings
    point_is_decimal: bool = True
    delimiter: str | None = None
    encoding: str | None = None
    # Whether to warn of a line that is the same as an earlier one. A reader sets it if that would double an amount.
    minds_repeats: bool = False

    def __post_init__(self) -> None:
        self.records = partial(self.findings.lines.as_mended, self.name, self.records)

    @cached_property
    def top(self) -> list[Record]:
        """The first records, to recognise a format by."""
        return list(islice(self.records(), TOP_RECORDS))

    @cached_property
    def header(self) -> Record:
        """The first row of names that is about as wide as the table. Titles and notes above it are passed over."""
        filled = [[cell.strip() for cell in cells if cell.strip()] for _, cells in self.top]
        if not filled:
            return 0, []
        for record, cells in zip(self.top, filled, strict=True):
            if sum(header_key(cell) in PLAIN_COLUMNS for cell in cells) >= max(2, 0.7 * len(cells)):
                return record
        usual_width = sorted(map(len, filled))[len(filled) // 2]
        for record, cells, below in zip(self.top, filled, [*filled[1:], []], strict=True):
            # Headings that each span several columns, above the columns' own.
            if len(below) >= 2 * len(cells) and not any(map(LOOKS_LIKE_DATA.fullmatch, below)):
                continue
            names = sum(not LOOKS_LIKE_DATA.fullmatch(cell) for cell in cells)
            # R and pandas leave the header of the rows' own names blank.
            width = len(cells) + (names == len(cells) > 1 and not record[1][0].strip())
            is_wide = width >= max(0.7 * usual_width, min(2, usual_width))
            if is_wide and names >= len(cells) / 4 and not (cells[0].startswith("#") and len(cells) < usual_width):
                return record
        return self.top[0]

    @cached_property
    def columns(self) -> list[str]:
        return column_keys(self.header[1])

    @cached_property
    def names(self) -> list[str]:
        """How a mapping names each column: by its header, unless that is blank, repeated or has braces."""
        written = [" ".join(header.split()) for header in self.header[1]]
        return [
            name if header_key(name) == key and name.isprintable() and not re.search(r"[{}]|^#", name) else key
            for key, name in zip(self.columns, written, strict=True)
        ]

    def has(self, *headers: str) -> bool:
        return all(header_key(header) in self.columns for header in headers)

    @cached_property
    def notation(self) -> Notation:
        usual: DecimalMark | None = None if self.delimiter is None else "comma" if self.delimiter == ";" else "point"
        chosen = self.options.decimal, self.options.date_order
        return Notation(*chosen, self.point_is_decimal, usual, all_cells=self._all_cells)

    def chunks(self, *, with_dismissed: bool = False) -> Iterator[Cells]:
        """The rows under the header, some tens of thousands at a time; one empty chunk if there are none."""
        line, header = self.header
        above = [cells for number, cells in self.top if number < line]
        self.findings.ledger[self.name].pass_over("Above the header", [sum(map(is_filled, cells)) for cells in above])
        return self.chunks_of(header, islice(self.records(), len(above) + 1, None), with_dismissed=with_dismissed)

    def read(self) -> Cells:
        """All the rows under the header at once, for a table that must be joined to others."""
        return Cells(pd.concat([cells.frame for cells in self.chunks()]), self.name, self.findings, self.notation)

    def chunks_of(
        self, header: list[str], records: Iterable[Record], *, with_dismissed: bool = False
    ) -> Iterator[Cells]:
        """`records` under `header`. A repeat of the header is skipped, and a row of the wrong width is an error."""
        limits.require_within(len(header), limits.MAX_COLUMNS, f"columns in {self.name}")
        if self.encoding in CODE_PAGES and not self.options.encoding:
            cause = f"The text is not UTF-8 and was read as {self.encoding}. If letters look wrong, give --encoding."
            self.findings.warning("encoding-guessed", cause, file=self.name)
        keys, size = column_keys(header), min(limits.CHUNK_ROWS, limits.CHUNK_CELLS // max(len(header), 1))
        remaining, total, ledger = iter(records), 0, self.findings.ledger[self.name]
        repeats = RepeatedLines(self.name, self.findings, self.options.repeats, "warning")
        dismissed = [] if with_dismissed else list(self.findings.lines.dismissed.get(self.name, ()))
        while (chunk := list(islice(remaining, size))) or not total:
            total += len(chunk) or 1
            limits.require_within(total, limits.MAX_ROWS, f"rows in {self.name}")
            self.findings.lines.note(self.name, header, chunk)
            used = whole = self._frame(header, keys, chunk)
            repeated = repeats.to_drop(_kept(chunk, whole)) if self.minds_repeats else []
            for what, lines in ((DISMISSED, dismissed), (LEFT_OUT, repeated)):
                if lines:
                    ledger.leave_lines(what, used[used.index.isin(lines)])
                    used = used[~used.index.isin(lines)]
            yield Cells(used, self.name, self.findings, self.notation)
            # By now the reader has shown which columns it wants, and those needn't be added up.
            ledger.tally(header, whole, self.notation)

    def _frame(self, header: list[str], keys: list[str], chunk: list[Record]) -> pd.DataFrame:
        width = len(header)
        short = [line for line, cells in chunk if len(cells) < width]
        if len(chunk) > 10 and short == [chunk[-1][0]] and "".join(header[len(chunk[-1][1]) :]).strip():
            cause = "Only this last row lacks cells. Was the file cut short?"
            self.findings.error("too-few-cells", cause, file=self.name, line=short[0])
        rows = [cells if len(cells) == width else self._fitted(line, cells, header) for line, cells in chunk]
        # One conversion of all the cells is several times quicker than one for each column.
        flat = pa.array(list(chain.from_iterable(rows)), pa.large_string())
        columns = (flat.take(np.arange(place, len(flat), width)) for place in range(width))
        frame = pd.DataFrame(
            {key: pd.array(cells, dtype="str") for key, cells in zip(keys, columns, strict=True)},
            index=pd.Index([line for line, _ in chunk], dtype="int64"),
        )
        repeats = frame
        for key, name in zip(keys, header, strict=True):
            if len(repeats):
                repeats = repeats[repeats[key].str.strip(SPACES).str.lower() == name.strip(SPACES).lower()]
        return frame.drop(repeats.index) if len(repeats) else frame

    def _fitted(self, line: int, cells: list[str], header: list[str]) -> list[str]:
        """Some programs leave out a row's last empty cells, or add more. Anything else has shifted the columns."""
        counts = f"{len(cells)} cells where the header has {len(header)}"
        if "".join(cells[len(header) :]).strip():
            cause = f'The row has {counts}. Is there a "{shown(self.delimiter)}" in a cell that is not in quotes?'
            self.findings.error("too-many-cells", cause, file=self.name, line=line)
        elif "".join(header[len(cells) :]).strip():
            cause = f"The row has {counts}. The last ones were read as blank."
            self.findings.warning("too-few-cells", cause, file=self.name, line=line)
        return (cells + [""] * len(header))[: len(header)]

    def _all_cells(self) -> Iterator[pd.Series]:
        records = (cells for line, cells in self.records() if line > self.header[0])
        while chunk := list(islice(records, limits.CHUNK_ROWS // 5)):
            yield clean(pd.Series(list({cell for cells in chunk for cell in cells}), dtype="str")).dropna()


def _kept(chunk: list[Record], frame: pd.DataFrame) -> list[Record]:
    """Without the repeats of the header."""
    lines = set(frame.index.tolist())
    return [record for record in chunk if record[0] in lines]


def open_sheets(file: InputFile, options: Options, findings: ImportFindings) -> list[Sheet]:
    """One sheet for delimited text, one for each sheet of a workbook, and none for XML, JSON or binary files."""
    if is_workbook(file):
        return [
            Sheet(
                file,
                f"{file.name} [{shown(sheet.title)}]",
                sheet.title,
                sheet.records,
                options,
                findings,
                not sheet.has_numbers_as_text,
            )
            for sheet in workbook_sheets(file)
        ]
    encoding = detect_encoding(file, options.encoding)
    head = file.head.decode(encoding, "replace").lstrip("\ufeff")
    is_binary = len(re.findall(r"[\x00-\x08]", head)) > max(2, len(head) / 100)
    if is_binary or re.match(r"\s*(<[?!a-zA-Z]|\{|%PDF)", head):
        return []
    delimiter = detect_delimiter(head)
    records = partial(delimited_records, file, encoding, delimiter)
    return [Sheet(file, file.name, file.stem, records, options, findings, delimiter == ",", delimiter, encoding)]
