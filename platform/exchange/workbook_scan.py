"""What must be known of a workbook besides its parsed values: how many cells it spans, and which hold errors.

The parser fills the whole rectangle around a sheet's cells, and gives an error cell as a blank one.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass
from typing import IO

from lxml import etree

XLSX_REFERENCE = re.compile(r"([A-Za-z]{0,9})([0-9]{1,12})")
ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
SOME_ERROR, UNCALCULATED = "#ERROR!", "#UNCALCULATED!"
MOST_ERRORS = 200_000

# By row and column, both from 1.
ErrorCells = dict[tuple[int, int], str]


@dataclass
class Scan:
    cells_spanned: int
    # By the sheet's name.
    errors: dict[str, ErrorCells]


class _Span:
    """An lxml parser target."""

    def __init__(self, sheet: str = "") -> None:
        self.row = self.column = self.rows = self.columns = self.earlier_sheets = 0
        self.sheet, self.text = sheet, ""
        self.errors: dict[str, ErrorCells] = {}

    def filled(self) -> None:
        self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)

    def wrong(self, text: str, rows: int = 1, columns: int = 1) -> None:
        """The cells that end at the present one."""
        self.filled()
        errors = self.errors.setdefault(self.sheet, {})
        for place in range(min(rows * columns, MOST_ERRORS - len(errors))):
            errors[self.row - place // columns, self.column - place % columns] = text

    def data(self, text: str) -> None:
        self.text = text

    def close(self) -> int:
        return self.earlier_sheets + self.rows * self.columns


class _XlsxSpan(_Span):
    kind, has_formula = "", False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition("}")[2]
        if name in ("v", "is"):
            self.filled()
        elif name == "f":
            self.has_formula = True
        elif name in ("row", "c"):
            self.kind, self.has_formula = attributes.get("t", ""), False
            self.row, self.column = (self.row + 1, 0) if name == "row" else (self.row, self.column + 1)
            if reference := XLSX_REFERENCE.match(attributes.get("r", "")):
                self.row, self.column = int(reference[2]), 0
                for letter in reference[1].upper():
                    self.column = 26 * self.column + ord(letter) - ord("A") + 1

    def end(self, tag: str) -> None:
        if not (self.kind == "e" or self.has_formula):
            return
        name = tag.rpartition("}")[2]
        if name == "f":
            self.text = ""
        elif name == "c" and self.kind == "e":
            self.wrong(self.text.strip() if self.text.strip().startswith("#") else SOME_ERROR)
        elif name == "c" and self.kind in ("", "n") and self.text == "":
            # A program wrote the formula, and no spreadsheet has worked it out since.
            self.wrong(UNCALCULATED)


class _OdsSpan(_Span):
    row_repeats = column_repeats = 1
    is_error = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.removeprefix(ODS_TABLE)
        if name == "table":
            self.earlier_sheets, self.sheet = self.close(), attributes.get(f"{ODS_TABLE}name", "")
            self.row = self.rows = self.columns = 0
        elif name == "table-row":
            self.row_repeats = _repeats(attributes, "rows")
            self.row, self.column = self.row + self.row_repeats, 0
        elif name in ("table-cell", "covered-table-cell"):
            self.column_repeats = _repeats(attributes, "columns")
            self.column += self.column_repeats
            self.is_error = any(key.endswith("}value-type") and kind == "error" for key, kind in attributes.items())
            if any("value" in key or "formula" in key for key in attributes):
                self.filled()

    def end(self, tag: str) -> None:
        if self.is_error and tag.endswith("}p"):
            self.wrong(self.text if self.text.startswith("#") else SOME_ERROR, self.row_repeats, self.column_repeats)


def _repeats(attributes: dict[str, str], of: str) -> int:
    return abs(int(attributes.get(f"{ODS_TABLE}number-{of}-repeated", 1)))


def scan(archive: zipfile.ZipFile) -> Scan:
    """For xlsx and ods. Raises what zipfile and lxml raise on a damaged one."""
    found, titles = Scan(0, {}), _xlsx_titles(archive)
    for name in archive.namelist():
        if name == "content.xml" or name.lower() in titles or re.search(r"sheets/[^/]+\.xml$", name, re.IGNORECASE):
            target = _OdsSpan() if name == "content.xml" else _XlsxSpan(titles.get(name.lower(), ""))
            _feed(archive.open(name), target)
            found.cells_spanned += target.close()
            found.errors |= target.errors
    return found


class _Elements(list[dict[str, str]]):
    """An lxml parser target that keeps each element's attributes, without their namespaces."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.append({key.rpartition("}")[2]: value for key, value in attributes.items()})

    def close(self) -> None:
        pass


def _xlsx_titles(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's name, by its member's in lower case."""
    sheets, links = _Elements(), _Elements()
    for name, elements in (("xl/workbook.xml", sheets), ("xl/_rels/workbook.xml.rels", links)):
        if name in archive.namelist():
            _feed(archive.open(name), elements)
    members = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/").lower() for link in links}
    return {members.get(sheet["id"], ""): sheet["name"] for sheet in sheets if {"id", "name"} <= sheet.keys()}


def _feed(stream: IO[bytes], target: object) -> None:
    parser = etree.XMLParser(target=target, resolve_entities=False, no_network=True)  # type: ignore[arg-type]
    with stream:
        while block := stream.read(1 << 18):
            parser.feed(block)
    parser.close()
