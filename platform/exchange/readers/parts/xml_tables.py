"""XML as tables, streamed. Entities are never expanded, and nothing outside the file is ever opened."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from lxml import etree

from exchange import limits
from exchange.cells.text import header_key, is_filled
from exchange.columns import Cells
from exchange.decoding import BYTE_ORDER_MARKS
from exchange.findings import FileError, ImportFindings, shown
from exchange.inputs import InputFile
from exchange.ledger import FileLedger
from exchange.sheets import DISMISSED
from exchange.source_lines import SourceLine

# Each tag that is a record, with the attributes and child elements to keep. "#" is the record's own text.
Layout = Mapping[str, tuple[str, ...]]

_PROLOG = re.compile(r"\s*(?:<\?[^>]*>|<!--.*?-->)", re.DOTALL)
_FIRST_TAG = re.compile(r"\s*<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)")
# Records are held until their unit (a haul, an interval) ends, so this bounds the memory that one file can take.
_MOST_RECORDS_HELD = 1_000_000


def root_tag(file: InputFile) -> str | None:
    encoding = next((name for marks, name in BYTE_ORDER_MARKS if file.head.startswith(marks)), "utf-8")
    text, start = file.head.decode(encoding, "replace").replace("\0", "").lstrip("\ufeff"), 0
    while prolog := _PROLOG.match(text, start):
        start = prolog.end()
    tag = _FIRST_TAG.match(text, start)
    return tag[1] if tag else None


def xml_tables(file: InputFile, findings: ImportFindings, layout: Layout, *, unit: str) -> Iterator[dict[str, Cells]]:
    """A table for each tag of `layout`, for some whole `unit`s at a time, with all that came before the units.

    A row has its own fields and its ancestors', as "tag/field", and each one's number as "tag/line". That is the line
    in the file, or where several records share a line, the next free number.
    """
    around: list[_Record] = []
    within: list[_Record] = []
    for total, (record, has_ended) in enumerate(_records(file, layout, unit, findings)):
        limits.require_within(total // 2, limits.MAX_ROWS, f"records in {file.name}")
        if not has_ended:
            (within if record.in_unit else around).append(record)
            limits.require_within(
                len(around) + len(within), _MOST_RECORDS_HELD, f"records in one {unit} of {file.name}"
            )
        elif record.tag == unit and len(within) >= limits.CHUNK_ROWS:
            yield _tables([*around, *within], layout, file.name, findings)
            within = []
    yield _tables([*around, *within], layout, file.name, findings)


@dataclass(slots=True)
class _Record:
    tag: str
    line: int
    depth: int
    parent: "_Record | None"
    in_unit: bool
    fields: dict[str, str]
    is_dismissed: bool = False

    def row(self) -> dict[str, str]:
        return {**self.parent.row(), **self.fields} if self.parent else self.fields


def _records(file: InputFile, layout: Layout, unit: str, findings: ImportFindings) -> Iterator[tuple[_Record, bool]]:
    """Each record as it starts, and again as it ends."""
    current: _Record | None = None
    line, texts = 0, _Texts(findings.ledger[file.name])
    for is_start, depth, tag, element in _elements(file):
        is_field = current is not None and depth == current.depth + 1 and tag in layout[current.tag]
        if is_start and tag in layout and not is_field:
            line = max(line + 1, element.sourceline or 0)
            fields = {f"{tag}/{name}": value for name, value in element.items() if name in layout[tag]}
            fields[f"{tag}/line"] = str(line)
            current = _Record(tag, line, depth, current, tag == unit or bool(current and current.in_unit), fields)
            current.is_dismissed = findings.lines.is_dismissed(file.name, line) or bool(
                current.parent and current.parent.is_dismissed
            )
            for name, value in element.items():
                texts.add(f"{tag}/{name.rpartition('}')[2]}", value, is_read=name in layout[tag])
            yield current, False
        elif not is_start and current and is_field:
            text = current.fields[f"{current.tag}/{tag}"] = element.get("IDREF") or element.text or ""
            texts.add(f"{current.tag}/{tag}", text, is_read=True)
        elif not is_start and current and depth == current.depth:
            if "#" in layout[tag]:
                current.fields[tag] = element.text or ""
                texts.add(tag, current.fields[tag], is_read=True)
            yield current, True
            current = current.parent
        elif not is_start:
            texts.add(f"{current.tag}/{tag}" if current else tag, element.get("IDREF") or element.text or "")
    texts.enter()


class _Texts:
    """How often each field has each text, on its way to the ledger."""

    def __init__(self, ledger: FileLedger) -> None:
        self._ledger, self._waiting = ledger, 0
        self._counts: dict[tuple[str, bool], Counter[str]] = defaultdict(Counter)

    def add(self, name: str, text: str, *, is_read: bool = False) -> None:
        if is_filled(text):
            self._counts[name, is_read]["" if is_read else text.strip()] += 1
            self._waiting += 1
            if self._waiting >= limits.CHUNK_CELLS:
                self.enter()

    def enter(self) -> None:
        for (name, is_read), counts in self._counts.items():
            self._ledger.tally_field(name, counts)
            if is_read:
                self._ledger.read.add(header_key(name))
        limits.require_within(len(self._ledger.columns), limits.MAX_COLUMNS, f"kinds of field in {self._ledger.file}")
        self._counts.clear()
        self._waiting = 0


def _elements(file: InputFile) -> Iterator[tuple[bool, int, str, Any]]:
    """(is the start, depth, local name, element). An element is forgotten once it has ended."""
    depth = 0
    with file.open() as stream:
        events = etree.iterparse(
            stream,
            ("start", "end"),
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            remove_comments=True,
            remove_pis=True,
        )
        try:
            for event, element in events:
                if event == "start":
                    depth += 1
                    _check_safe(element, depth, file)
                yield event == "start", depth, element.tag.rpartition("}")[2], element
                if event == "end":
                    depth -= 1
                    element.clear()
                    while depth and element.getprevious() is not None:
                        del element.getparent()[0]
        except (etree.XMLSyntaxError, UnicodeError) as error:
            cause = f"The XML is damaged or cut short ({shown(getattr(error, 'msg', error))})."
            raise FileError("bad-xml", cause, file=file.name, line=getattr(error, "lineno", None) or None) from None


def _check_safe(element: Any, depth: int, file: InputFile) -> None:
    if depth == 1 and element.getroottree().docinfo.doctype:
        cause = "The XML has a DOCTYPE. This format needs none, and entities are never followed: remove it."
        raise FileError("xml-doctype", cause, file=file.name)
    if depth > limits.MAX_XML_DEPTH:
        cause = f"The XML is nested deeper than the limit of {limits.MAX_XML_DEPTH} levels."
        raise FileError("xml-too-deep", cause, file=file.name, line=element.sourceline)


def _mend_and_note(records: list[_Record], layout: Layout, file: str, findings: ImportFindings) -> None:
    """A record's line shows its own fields, blank ones too, and then the ancestors' that it may be faulted for."""
    mended, wanted = findings.lines.mended.get(file, {}), findings.lines.wanted.get(file, ())
    for record in records:
        if mend := mended.get(record.line):
            row = record.row()
            record.fields |= {
                k: text for k, text in zip(mend.header, mend.cells, strict=False) if text != row.get(k, "")
            }
        if record.line in wanted:
            own = [record.tag if name == "#" else f"{record.tag}/{name}" for name in layout[record.tag]]
            row = {key: text for key, text in (dict.fromkeys(own, "") | record.row()).items() if key[-5:] != "/line"}
            findings.lines.found[file, record.line] = SourceLine(list(row), list(row.values()))
        if record.is_dismissed:
            fields = pd.DataFrame([record.fields], [record.line], dtype="str").rename(columns=header_key)
            findings.ledger[file].leave_lines(DISMISSED, fields)


def _tables(records: list[_Record], layout: Layout, file: str, findings: ImportFindings) -> dict[str, Cells]:
    tables = {}
    _mend_and_note(records, layout, file, findings)
    for tag in layout:
        own = [record for record in records if record.tag == tag and not record.is_dismissed]
        lines = pd.Index([record.line for record in own], dtype="int64")
        frame = pd.DataFrame([record.row() for record in own], lines, dtype="str").fillna("")
        tables[tag] = Cells(frame.rename(columns=header_key), file, findings)
    return tables
