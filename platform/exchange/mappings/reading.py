"""Sheets into plain rows, as a mapping says."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from exchange.account import Why
from exchange.cells.taxa import UNIDENTIFIED
from exchange.columns import Cells
from exchange.findings import ImportFindings, shown
from exchange.mappings import units
from exchange.mappings.contents import RecordContents
from exchange.mappings.gathering import added_up, one_row_each
from exchange.mappings.preparing import PreparedChunk, has_sound_values, prepared
from exchange.mappings.spec import ADDABLE, MEASURES, Block, SheetMapping
from exchange.mappings.values import Evaluated, Evaluator
from exchange.readers.base import PlainRows
from exchange.repeats import LEFT_OUT, RepeatedLines
from exchange.sheets import DISMISSED, Sheet
from exchange.tables import AMOUNTS, TABLES, TAXON_CODES
from exchange.targets import TARGETS

# In these, none of a taxon is no row.
ZERO_IS_ABSENT = ("catches", "lengths", "prey")
SUM_LABEL = r"(?i)(grand )?(totals?|totalt|sums?|summa?e?|all):?"


def read_mapped(sheets: list[tuple[Sheet, SheetMapping]], findings: ImportFindings) -> Iterator[PlainRows]:
    """Stations and samples are given once each, at the end, when all their lines have been seen."""
    shared = _Shared()
    # A catch per hour needs its haul's duration, which may be in another sheet.
    for sheet, mapping in sorted(sheets, key=lambda pair: not pair[1].makes("stations")):
        if has_sound_values(sheet, mapping):
            yield from _SheetReading(sheet, mapping, shared).rows()
    # A stomach sheet says where its hauls were, and nothing of what they caught.
    has_stomachs = any(mapping.makes("samples") for _, mapping in sheets)
    for table, frames in shared.gathered.items():
        lines = added_up(table, pd.concat(frames), findings)
        records = shared.contents.settled(table, one_row_each(table, lines, findings), findings)
        for file in dict.fromkeys(records["_file"]):
            own = records[records["_file"] == file].drop(columns="_file")
            given = {column for frame in frames if file in frame["_file"].array for column in frame}
            own = own[[column for column in own if table == "sources" or column in given or own[column].notna().any()]]
            defaults = {"recorded": "none"} if table == "stations" and has_stomachs and "recorded" not in own else {}
            yield PlainRows(table, file, own, headers=shared.headers[table, file], defaults=defaults)


@dataclass
class _Shared:
    """Between the sheets of one import."""

    contents: RecordContents = field(default_factory=RecordContents)
    counted: Counter[tuple[str, str]] = field(default_factory=Counter)
    gathered: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    headers: dict[tuple[str, str], dict[str, str]] = field(default_factory=lambda: defaultdict(dict))


class _SheetReading:
    def __init__(self, sheet: Sheet, mapping: SheetMapping, shared: _Shared) -> None:
        self._sheet, self._mapping, self._shared, self._findings = sheet, mapping, shared, sheet.findings
        self._blocks = mapping.resolved_blocks()
        self._ledger = sheet.findings.ledger[sheet.name]
        # Numbered lines, or lines that each stand for one animal, are often alike.
        doubles = any(block.has_amounts for block in self._blocks) and not any(b.is_numbered for b in self._blocks)
        doubles |= mapping.add_up
        answer = sheet.options.repeats or mapping.repeats or (None if doubles else "keep")
        self._repeats = RepeatedLines(sheet.name, sheet.findings, answer, "error")
        self._fish_lines: dict[str, int] = {}
        self._catches_seen: set[tuple[object, ...]] = set()

    def rows(self) -> Iterator[PlainRows]:
        for chunk in prepared(self._sheet, self._mapping):
            for block, frame in self._frames(chunk):
                headers = {column: value.source for column, value in block.values.items() if value.headers}
                is_part = self._mapping.add_up and block.table in ADDABLE
                if block.table in TARGETS and TARGETS[block.table].key_is_unique:
                    self._shared.gathered[block.table].append(frame.assign(_file=self._sheet.name, _is_part=is_part))
                    self._shared.headers[block.table, self._sheet.name] |= headers
                else:
                    yield PlainRows(block.table, self._sheet.name, frame, headers=headers)

    def _frames(self, chunk: PreparedChunk) -> Iterator[tuple[Block, pd.DataFrame]]:
        evaluator, contents = Evaluator(chunk.cells, self._sheet.title, self._shared.counted), self._shared.contents
        found = [(block, evaluator.evaluate(block)) for block in self._blocks]
        dropped = self._dropped_lines(chunk)
        for block, result in found:
            result.frame = result.frame[~result.frame.index.isin(dropped)]
            if block.table == "stations" and "station" in result.frame:
                contents.add_efforts(result.frame)
        self._mind_a_line_of_sums(chunk, found)
        partial = self._partial_lines(chunk, found)
        for block, result in found:
            self._from_rates(block, result.frame, chunk.cells)
            frame = _with_data(block, result, chunk.cells, partial)
            self._leave_out_stray_cells(block, chunk.cells, result.frame.index.difference(frame.index), result)
            if self._mapping.add_up and block.table in ADDABLE:
                # A part that can't be read must hold back the others.
                frame = result.frame[result.frame.index.isin([*frame.index, *self._findings.causes(self._sheet.name)])]
            if block.table == "catches" and self._mapping.line == "length":
                frame = self._first_of_each_catch(frame)
            if block.table == "samples" and self._mapping.line == "fish":
                self._require_one_line_each(block, frame)
            contents.add_parts(block.table, frame)
            yield block, frame
        self._note_unsure_stomachs(chunk, found)

    def _dropped_lines(self, chunk: PreparedChunk) -> list[int]:
        whole = chunk.whole
        dismissed = whole.index.isin(list(self._findings.lines.dismissed.get(self._sheet.name, ())))
        others = whole[~dismissed].fillna("")
        repeated = self._repeats.to_drop(zip(others.index.tolist(), others.to_numpy(dtype=object), strict=True))
        for what, lines in ((DISMISSED, whole.index[dismissed].tolist()), (LEFT_OUT, repeated)):
            if lines:
                self._ledger.leave_lines(what, chunk.written.loc[lines])
        return [*whole.index[dismissed], *repeated]

    def _mind_a_line_of_sums(self, chunk: PreparedChunk, found: list[tuple[Block, Evaluated]]) -> None:
        """Read as one more fish or haul, a sheet's last line of sums would double everything."""
        columns = [result.frame[c] for block, result in found for c in result.frame if (block.table, c) in AMOUNTS]
        summed = [column for column in columns if (column.iloc[:-1] > 0).sum() > 1]
        if not summed or not all(math.isclose(c.iloc[:-1].sum(), c.iloc[-1], rel_tol=1e-3) for c in summed):
            return
        line = int(summed[0].index[-1])
        is_labelled = chunk.whole.loc[line].astype("str").str.fullmatch(SUM_LABEL).any()
        report = self._findings.error if is_labelled else self._findings.warning
        if is_labelled or len(summed) > 1 or (summed[0] > 0).sum() > 4:
            cause = "This line holds the sums of the lines above it. If it is a total, remove it or dismiss it."
            report("line-of-sums", cause, file=self._sheet.name, line=line)

    def _partial_lines(self, chunk: PreparedChunk, found: list[tuple[Block, Evaluated]]) -> set[int]:
        """A haul with a catch that went unread is not fully recorded, so its zeros must be written out."""
        catches = [result for block, result in found if block.table == "catches"]
        unread = {line for result in catches for line in result.unread}
        if any(not block.names_taxon for block, _ in found if block.table == "catches"):
            unread.update(chunk.unread_amounts.index)
        partial: set[int] = set()
        for stations in (result.frame for block, result in found if block.table == "stations" and catches):
            if (lacking := stations.index.isin(unread)).any():
                given = stations.reindex(columns=["recorded"])["recorded"].astype("str")
                stations["recorded"] = given.mask(lacking & (given.str.lower() != "none"), "partial")
                cause = "A catch on this line was not read, so the haul counts as only partly recorded."
                lines = pd.Series("", stations.index[lacking])
                self._findings.each("warning", "partly-recorded", cause, file=self._sheet.name, values=lines)
            if "recorded" in stations:
                partial.update(stations.index[stations["recorded"].astype("str").str.lower() == "partial"])
        return partial

    def _from_rates(self, block: Block, frame: pd.DataFrame, cells: Cells) -> None:
        for column, value in block.values.items():
            if effort := units.effort_of(value.unit):
                known = frame["station"].map(self._shared.contents.efforts[effort]).astype(float)
                lacking = (frame[column].fillna(0) != 0) & ~(known > 0)
                cause = f"{{value}} is in {value.unit}, but the haul has no {effort} to multiply it by."
                cells.error(lacking.reindex(cells.frame.index), "no-effort", cause, column=value.source)
                frame[column] = units.rounded(frame[column] * known).mask(frame[column] == 0, 0)

    def _leave_out_stray_cells(self, block: Block, cells: Cells, lines: pd.Index, result: Evaluated) -> None:
        """Such as a stage of digestion on a line that names no prey."""
        others = {header for other in self._blocks if other is not block for header in other.headers}
        for column, value in block.values.items():
            if column in result.frame and column not in MEASURES.get(block.table, ()):
                stray = lines.intersection(result.frame.index[result.frame[column].notna()])
                is_a_zero = result.frame.loc[stray].reindex(columns=MEASURES.get(block.table, ())).eq(0).any(axis=1)
                for header in set(value.headers) - others:
                    self._ledger.leave_cells(header, Why.NO_ROW, cells.text(header)[stray[~is_a_zero.to_numpy()]])

    def _first_of_each_catch(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Where a line is a length class, the catch's totals are repeated on each of its lines."""
        is_first = []
        for line, *values in frame.astype("str").fillna("").itertuples():
            is_bad = line in self._findings.causes(self._sheet.name)
            is_first.append(is_bad or tuple(values) not in self._catches_seen)
            if not is_bad:
                self._catches_seen.add(tuple(values))
        return frame[pd.Series(is_first, frame.index, dtype=bool)]

    def _require_one_line_each(self, block: Block, samples: pd.DataFrame) -> None:
        """Two fish under one name would become one fish with two meals."""
        for line, name in samples.reindex(columns=["sample"])["sample"].dropna().items():
            first = self._fish_lines.setdefault(name, int(str(line)))
            if first != line and line not in self._findings.causes(self._sheet.name):
                cause = f'The sample "{shown(name)}" is also at line {first}. Each fish has one line in this sheet.'
                where = {"file": self._sheet.name, "column": block.values["sample"].source}
                self._findings.error("repeated", cause, line=int(str(line)), **where)

    def _note_unsure_stomachs(self, chunk: PreparedChunk, found: list[tuple[Block, Evaluated]]) -> None:
        unread = dict.fromkeys(self._findings.causes(self._sheet.name), "")
        for block, result in found:
            unread |= dict.fromkeys(result.unread if block.table == "prey" else (), block.amount_source)
        for headers in (chunk.remarks, chunk.unread_amounts):
            unread.update(zip(headers.index, headers, strict=True))
        for block, result in found:
            if block.table in ("samples", "prey") and "sample" in result.frame:
                names = result.frame["sample"][result.frame.index.isin(list(unread))].dropna()
                self._shared.contents.unsure |= {name: unread[int(str(line))] for line, name in names.items()}


def _with_data(block: Block, result: Evaluated, cells: Cells, partial: set[int]) -> pd.DataFrame:
    """Drops the lines that hold nothing for this block, such as a blank year or a prey that wasn't eaten."""
    frame = result.frame
    from_sheet = [column for column in block.values if column in frame and block.values[column].headers]
    measures = [column for column in MEASURES.get(block.table, ()) if column in from_sheet]
    taxon = [c for c in (TABLES[block.table].taxon, *(code.name for code in TAXON_CODES)) if c in from_sheet]
    if block.table not in MEASURES:
        return frame if block.is_numbered or not from_sheet else frame.dropna(how="all", subset=from_sheet)
    if block.table not in ZERO_IS_ABSENT:
        return frame.dropna(how="all", subset=measures) if measures else frame
    if not measures and not taxon:
        return frame
    amounts = frame[[column for column in measures if column != "length_mm"]]
    some = (frame[measures].fillna(0) != 0).any(axis=1)
    none = (amounts == 0).any(axis=1) & (amounts.fillna(0) == 0).all(axis=1)
    # A named prey too light for the scales was still eaten.
    named = frame[taxon].notna().any(axis=1) & (~none | (block.table == "prey")) & (block.table != "lengths")
    if block.table == "prey" and "taxon" in from_sheet:
        # A code may have blanked the name, but the stomach was not empty.
        for header in block.values["taxon"].headers:
            named |= cells.text(header).str.fullmatch(UNIDENTIFIED, na=False).reindex(frame.index, fill_value=False)
    # The row of a bad line is held, and tells whose the line is.
    kept = (some & ~none) | named | frame.index.isin([*result.traces, *cells.findings.causes(cells.file)])
    if block.table == "catches" and not taxon:
        blank = ~kept & frame[measures].isna().all(axis=1) & ~frame.index.isin(list(result.unread))
        cause, first = "Blank cells in this column were read as none caught.", frame.loc[blank, measures[0]].head(1)
        cells.findings.each("warning", "blank-catch", cause, file=cells.file, values=first, column=block.amount_source)
        none |= blank
    written_out = none & frame.index.isin(list(partial)) & (block.table == "catches")
    zeros = [column for column in measures if (block.table, column) in AMOUNTS]
    return frame.assign(**{column: frame[column].mask(written_out, 0) for column in zeros})[kept | written_out]
