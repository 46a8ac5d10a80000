"""What each column of an unknown sheet seems to hold, going by its header and its first cells."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from exchange.cells.numbers import TRACE
from exchange.cells.text import ERROR_CELL, clean, header_key
from exchange.mappings.vocabulary import MEASURES, ROLES, Meaning, meaning_of, scientific_name
from exchange.sheets import Sheet

TRACER = re.compile(r"(?:d|δ|delta)[ _]?(\d{1,2})([A-Z])", re.IGNORECASE)
STATES = "food|empty|full|regurgitated|everted|blown|remains|unknown|not examined"
_NOT_OF_CAPTURE = r"analy|process|dissect|exam|sort|ident|enter|entry|edit|modif|updat|creat|birth|hatch|tag|lab|thaw"
NUMBER = r"[-+]?[\d ]*[.,]?\d+(?:[eE][-+]?\d+)?"


@dataclass(frozen=True, eq=False)
class Header:
    # As a mapping should write it.
    name: str
    meaning: Meaning
    cells: pd.Series

    @property
    def template(self) -> str:
        return f"{{{self.name}}}"

    @property
    def unit(self) -> str:
        return self.meaning.unit

    @property
    def words(self) -> list[str]:
        return header_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)).split("_")

    @cached_property
    def filled(self) -> pd.Series:
        return self.cells.dropna()

    @cached_property
    def numbers(self) -> pd.Series:
        return pd.to_numeric(self.cells.str.replace(",", "."), errors="coerce").astype(float)

    @cached_property
    def number_share(self) -> float:
        return self.share(NUMBER)

    @cached_property
    def may_be_amounts(self) -> bool:
        """A blank column may, since its prey may turn up next year."""
        return self.filled.empty or self.share(f"{NUMBER}|{TRACE.removeprefix('(?i)')}") >= 0.5

    @cached_property
    def is_label(self) -> bool:
        """Nearly every line has its own."""
        return self.filled.nunique() > 0.9 * len(self.cells)

    @cached_property
    def is_running(self) -> bool:
        """It numbers the lines, and counts nothing."""
        return len(self.filled) > 10 and (self.numbers.diff() == 1).mean() > 0.8

    @property
    def tracer(self) -> str:
        found = TRACER.search(self.name)
        return f"d{found[1]}{found[2].upper()}" if found else ""

    @cached_property
    def latin_share(self) -> float:
        """How far the cells are scientific names, which are better than common ones."""
        names = self.filled.drop_duplicates().head(200)
        if names.empty or self.number_share > 0.5:
            return -1
        known = [scientific_name(name) for name in names]
        latin = sum(
            1 if taxon.lower() == name.lower() else 0.5 * bool(taxon) for name, taxon in zip(names, known, strict=True)
        )
        return latin / len(names) + bool({"latin", "scientific", "genus"} & set(self.words))

    def share(self, pattern: str) -> float:
        return float(self.filled.str.fullmatch(pattern, case=False).mean()) if len(self.filled) else 0.0


def headers_of(sheet: Sheet) -> list[Header]:
    """The columns that have a name or hold anything, with the cells of the first chunk of rows."""
    frame = next(sheet.chunks()).frame
    headers = []
    for key, name, written in zip(sheet.columns, sheet.names, sheet.header[1], strict=True):
        cells = clean(frame[key])
        if written.strip() or cells.notna().any():
            headers.append(_by_its_cells(Header(name, meaning_of(name), cells.mask(cells.str.fullmatch(ERROR_CELL)))))
    return _with_only_candidates(_with_named_predator(headers))


def _by_its_cells(header: Header) -> Header:
    """A column "Stomach" that says Food or Empty is no label, whatever its header suggests."""
    is_state = header.meaning.role in ("", "sample") and header.share(STATES) > 0.9 and header.share("empty") > 0
    return replace(header, meaning=Meaning("state")) if is_state else header


def _with_only_candidates(headers: list[Header]) -> list[Header]:
    """A sheet's only date or position is taken for the capture's, whatever else its header says: "Deployment date"."""
    roles = {header.meaning.role for header in headers}
    for role in {"date", "lat", "lon"} - roles - ({"date"} if "year" in roles else set()):
        found = [h for h in headers if not h.meaning.role and role in map(ROLES.get, h.words) and h.share(r".*\d.*")]
        if len(found) == 1 and not re.search(_NOT_OF_CAPTURE, " ".join(found[0].words)):
            headers = [replace(h, meaning=Meaning(role)) if h is found[0] else h for h in headers]
    return headers


def _with_named_predator(headers: list[Header]) -> list[Header]:
    """Beside "LingID", "LingWt_g" is the predator's weight, and no prey's."""
    named = {header.meaning.subject for header in headers if header.meaning.role == "id"}
    predators = named & {header.meaning.subject for header in headers if header.meaning.role in MEASURES}

    def resolved(meaning: Meaning) -> Meaning:
        if meaning.subject not in predators or meaning.role not in ("id", *MEASURES):
            return meaning
        return replace(meaning, role="sample" if meaning.role == "id" else meaning.role, owner="predator", subject="")

    return [replace(header, meaning=resolved(header.meaning)) for header in headers]
