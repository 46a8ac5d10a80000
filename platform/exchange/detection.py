"""Which reader takes which of the inputs."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from catalog.errors import PreyfieldError
from exchange.cells.text import is_filled
from exchange.findings import FileError, ImportFindings, shown
from exchange.inputs import InputFile, unpacked
from exchange.mappings.matching import lacking, mapping_for
from exchange.mappings.reading import read_mapped
from exchange.mappings.spec import SheetMapping, parse_mapping, problems
from exchange.options import Options
from exchange.readers import READERS
from exchange.readers.base import AnyReader, PlainRows, Reading
from exchange.readers.plain import missing_columns, table_of
from exchange.sheets import Sheet, open_sheets
from exchange.source_lines import Lines, Place, SourceLine

NEEDS_MAPPING = "needs-mapping"
DOCUMENT_NAMES = ("readme", "read me", "disclaimer", "licen", "citation")
DOCUMENTS = {".md", ".pdf", ".doc", ".docx", ".html", ".rtf", ".png", ".jpg", ".toml", ".xsd"}


@dataclass
class Claims:
    by_reader: dict[str, list[Sheet | InputFile]] = field(default_factory=dict)
    mapped: list[tuple[Sheet, SheetMapping]] = field(default_factory=list)
    unclaimed: list[Sheet | InputFile] = field(default_factory=list)

    def rows(self, reading: Reading) -> Iterator[PlainRows]:
        """Every reader's rows. One that gives up leaves an error, and the others still run."""
        for name, sources in self.by_reader.items():
            with _refusal_noted(reading):
                yield from READERS[name].read(sources, reading)
        yield from read_mapped(self.mapped, reading.findings)


def read_files(files: list[InputFile], reading: Reading) -> Iterator[PlainRows]:
    """The rows of all the files, in whatever formats they are."""
    with unpacked(files) as members:
        claims = detect(members, reading)
        _check_settings(claims, reading)
        _report_unclaimed(claims, reading)
        yield from claims.rows(reading)


def look_up_lines(files: list[InputFile], reading: Reading, wanted: Lines) -> dict[Place, SourceLine]:
    """Reads the files once more in the same way, for these lines as they stand there."""
    lines = replace(reading.findings.lines, wanted=wanted, found={})
    deque(read_files(files, Reading(reading.options, ImportFindings(lines))), maxlen=0)
    return lines.found


@contextmanager
def own_sheets(files: list[InputFile], options: Options) -> Iterator[list[Sheet]]:
    """The sheets that a mapping could be for: those that no reader takes, or else all of them."""
    with unpacked(files) as members:
        reading = Reading(options.model_copy(update={"mapping": None}))
        claims = detect(members, reading)
        for error in reading.findings.listed("error"):
            raise PreyfieldError(str(error))
        claimed = [source for sources in claims.by_reader.values() for source in sources]
        unknown, known = (
            [s for s in sources if isinstance(s, Sheet) and not _is_document(s.file)]
            for sources in (claims.unclaimed, claimed)
        )
        # Beside sheets that nobody knows, a plain table's name may be a coincidence.
        misnamed = [s for s in claims.by_reader.get("plain", []) if isinstance(s, Sheet) and _lacks_columns(s)]
        yield unknown + misnamed or known


def detect(files: list[InputFile], reading: Reading) -> Claims:
    """Shares the files, which are already unpacked, among the readers."""
    readers = _readers(reading.options.format)
    mapping, claims = _mapping(reading), Claims()
    found: list[Sheet | InputFile] = []
    listed = {name: reader.name for reader in readers for file in files for name in reader.lists(file)}
    for file in files:
        if file.name in listed:
            claims.by_reader.setdefault(listed[file.name], []).append(file)
            continue
        with _refusal_noted(reading):
            found += _sources(file, readers, reading)
    sheets = [source for source in found if isinstance(source, Sheet)]
    for source in found:
        if isinstance(source, Sheet) and (part := mapping_for(source, mapping, sheets)):
            claims.mapped.append((source, part))
            continue
        with _refusal_noted(reading):
            reader = next((r for r in readers if isinstance(source, r.takes) and r.recognises(source)), None)
            (claims.by_reader.setdefault(reader.name, []) if reader else claims.unclaimed).append(source)
    for name, sources in claims.by_reader.items():
        sources += _take_companions(READERS[name], claims.unclaimed)
    _report_unused(mapping, claims, reading)
    return claims


@contextmanager
def _refusal_noted(reading: Reading) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        reading.findings.refuse(error.finding)


def _mapping(reading: Reading) -> list[SheetMapping]:
    mapping = parse_mapping(reading.options.mapping) if reading.options.mapping is not None else []
    if found := list(dict.fromkeys(problems(mapping))):
        raise PreyfieldError("The mapping is not ready. " + " ".join(found))
    return mapping


def _report_unused(mapping: list[SheetMapping], claims: Claims, reading: Reading) -> None:
    """A part of the mapping that fits nothing, beside a sheet that nothing fits: most likely a renamed column."""
    sheets = [source for source in claims.unclaimed if isinstance(source, Sheet) and not _is_document(source.file)]
    for part in mapping:
        if sheets and not any(part is used for _, used in claims.mapped):
            sheet = min(sheets, key=lambda sheet: len(lacking(part, sheet)))
            absent = ", ".join(map(shown, lacking(part, sheet)))
            if len(lacking(part, sheet)) < len(part.needed_headers) or not claims.mapped:
                cause = f"It lacks these columns: {absent}." if absent else f'The mapping is for "{shown(part.file)}".'
                reading.findings.error(NEEDS_MAPPING, f"The mapping does not fit this sheet. {cause}", file=sheet.name)
    if mapping and not (sheets or claims.mapped or reading.findings.fatal):
        reading.findings.error("bad-mapping", "The mapping fits none of these files.")


def _lacks_columns(source: Sheet | InputFile) -> bool:
    return isinstance(source, Sheet) and bool((table := table_of(source)) and missing_columns(table, source.columns))


def _readers(name: str | None) -> list[AnyReader]:
    if name is None:
        return list(READERS.values())
    if name not in READERS:
        raise PreyfieldError(f'There is no format "{name}". The formats are {", ".join(READERS)}.')
    return [READERS[name]]


def _sources(file: InputFile, readers: list[AnyReader], reading: Reading) -> list[Sheet | InputFile]:
    if any(reader.takes is InputFile and reader.recognises(file) for reader in readers):
        return [file]
    return [sheet for sheet in open_sheets(file, reading.options, reading.findings) if sheet.top] or [file]


def _take_companions(reader: AnyReader, unclaimed: list[Sheet | InputFile]) -> list[Sheet | InputFile]:
    taken = []
    for source in list(unclaimed):
        offered = source.file if isinstance(source, Sheet) and reader.takes is InputFile else source
        if isinstance(offered, reader.takes) and reader.accompanies(offered):
            unclaimed.remove(source)
            taken.append(offered)
    return taken


def _check_settings(claims: Claims, reading: Reading) -> None:
    if any(READERS[name].takes_any_setting for name in claims.by_reader):
        return
    known = [key for name in claims.by_reader for key in READERS[name].settings]
    for key in reading.options.settings:
        if claims.by_reader and key not in known:
            cause = f'These files have no setting "{shown(key)}". They have: {", ".join(known) or "none"}.'
            reading.findings.error("unknown-setting", cause)


def _report_unclaimed(claims: Claims, reading: Reading) -> None:
    """Beside files that were read, one that merely lay in the folder, zip or workbook is only mentioned."""
    read = {_file(source) for sources in claims.by_reader.values() for source in sources}
    read |= {sheet.file for sheet, _ in claims.mapped}
    for source in claims.unclaimed:
        file = _file(source)
        if _is_document(file) or (reading.options.mapping and reading.findings.fatal):
            continue
        code, cause = _why_unread(source, reading.options.format)
        if read and (file in read or not file.named):
            reading.findings.warning("not-read", f"Not read. {cause}", file=source.name)
            if isinstance(source, Sheet):
                with suppress(FileError):
                    filled = [sum(map(is_filled, cells)) for _, cells in source.records()]
                    reading.findings.ledger[source.name].pass_over("The whole sheet", filled)
        else:
            reading.findings.error(code, cause, file=source.name)
    if not read and not reading.findings.fatal:
        reading.findings.error("no-data", "There are no data files here.")


def _why_unread(source: Sheet | InputFile, format: str | None) -> tuple[str, str]:
    if format:
        return "unknown-format", f"This is not in the format {format} ({READERS[format].title})."
    if isinstance(source, Sheet):
        return NEEDS_MAPPING, (
            f"Its columns ({shown(', '.join(filter(None, source.header[1])))}) are not those of a plain table or "
            "of a known format. For a sheet of your own, `preyfield mapping FILE` suggests a file to give to --mapping."
        )
    if not source.head.strip(b" \t\r\n,;\xef\xbb\xbf\xff\xfe\0"):
        return "empty-file", "The file is empty."
    return "unknown-format", "This is in no format that Preyfield reads. `preyfield import --help` lists them."


def _is_document(file: InputFile) -> bool:
    """Reading matter that came in the same folder or zip."""
    return not file.named and (file.suffix in DOCUMENTS or file.stem.startswith(DOCUMENT_NAMES))


def _file(source: Sheet | InputFile) -> InputFile:
    return source.file if isinstance(source, Sheet) else source
