"""The tables of a Darwin Core archive, under the names of the terms that its meta.xml gives their columns."""

import codecs
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

import pandas as pd
from lxml import etree

from exchange import limits
from exchange.cells.text import header_key
from exchange.columns import Cells
from exchange.decoding import detect_encoding
from exchange.delimited import delimited_records
from exchange.findings import FileError, shown
from exchange.inputs import InputFile
from exchange.readers.base import Reading
from exchange.sheets import Sheet
from exchange.source_lines import Record

_LARGEST_META_BYTES = 1_000_000
_CORE_IDS = {"event": "eventID", "occurrence": "occurrenceID"}


def archive_tables(meta: InputFile, files: Sequence[InputFile], reading: Reading) -> Iterator[tuple[str, Cells]]:
    """Each table, after its kind of row in lower case, such as "occurrence"."""
    beside = {file.name: file for file in files}
    parts = _parsed(meta).xpath("*[local-name() = 'core' or local-name() = 'extension']")
    core = next((_term(part.get("rowType", "")).lower() for part in parts if part.tag.endswith("core")), "")
    for part in parts:
        locations = part.findall("{*}files/{*}location")
        file = beside.get(_name(meta, locations[0])) if locations else None
        if file is None or len(locations) > 1:
            cause = (
                f"Each of its tables must be one file beside it, but {shown(part.findtext('*/{*}location'))} is not."
            )
            raise FileError("missing-table", cause, file=meta.name)
        try:
            cells = _table(part, file, _CORE_IDS.get(core, "id"), reading)
        except (ValueError, LookupError):
            raise FileError("bad-xml", f"Its description of {file.name} is not valid.", file=meta.name) from None
        yield _term(part.get("rowType", "")).lower(), cells


def listed_files(meta: InputFile) -> list[str]:
    """None if it is damaged, which reading it will say."""
    try:
        return [_name(meta, location) for location in _parsed(meta).iter("{*}location")]
    except FileError:
        return []


def _name(meta: InputFile, location: Any) -> str:
    return str(PurePosixPath(meta.folder, (location.text or "").strip()))


def _parsed(meta: InputFile) -> Any:
    limits.require_within(meta.size, _LARGEST_META_BYTES, f"bytes in {meta.name}")
    parser = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True)
    try:
        with meta.open() as stream:
            return etree.fromstring(stream.read(), parser)
    except etree.XMLSyntaxError as error:
        raise FileError("bad-xml", f"The XML is damaged or cut short ({shown(error.msg)}).", file=meta.name) from None


def _term(address: str) -> str:
    return address.replace("#", "/").rpartition("/")[2]


def _table(part: Any, file: InputFile, core_id: str, reading: Reading) -> Cells:
    fields = [
        (_term(field.get("term", "")), field.get("index"), field.get("default")) for field in part.iter("{*}field")
    ]
    names = {int(index): term for term, index, _ in fields if index is not None}
    for key in part.iter("{*}id", "{*}coreid"):
        names.setdefault(int(key.get("index", "")), "id" if core_id in names.values() else core_id)
    limits.require_within(max(names), limits.MAX_COLUMNS, f"columns in {file.name}")
    delimiter = part.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    if len(delimiter) != 1:
        raise ValueError(delimiter)
    stated = codecs.lookup(part.get("encoding", "utf-8")).name
    encoding = detect_encoding(file, reading.options.encoding or (None if stated == "utf-8" else stated))
    read = delimited_records if part.get("fieldsEnclosedBy", '"') else _unquoted_records
    records = partial(read, file, encoding, delimiter)
    sheet = Sheet(file, file.name, file.stem, records, reading.options, reading.findings, True, delimiter, encoding)
    width = max(max(names) + 1, *(len(cells) for _, cells in sheet.top[:1]), 1)
    body = islice(sheet.records(), int(part.get("ignoreHeaderLines", "0")), None)
    chunks = list(sheet.chunks_of([names.get(index, "") for index in range(width)], body))
    frame = pd.concat([chunk.frame for chunk in chunks])
    for term, _, default in fields:
        if default:
            key = header_key(term)
            frame[key] = frame[key].replace("", default) if key in frame else default
    return replace(chunks[0], frame=frame)


def _unquoted_records(file: InputFile, encoding: str, delimiter: str) -> Iterator[Record]:
    """Where fields are not enclosed, a quotation mark is text like any other."""
    with file.open() as stream:
        text = stream.read().decode(encoding, "replace").lstrip("\ufeff")
    for line, row in enumerate(text.replace("\r\n", "\n").split("\n"), 1):
        if row.strip():
            yield line, row.split(delimiter)
