"""The rules of the import and of the bench, applied to records as they are typed."""

import hashlib
import json
from dataclasses import dataclass

from django.db.models import Exists, OuterRef

from catalog.models import Dataset, Taxon
from catalog.records import Status
from diets.models import PreyItem, Sample
from entry.bench_rules import bench_findings, pool_findings
from entry.differences import row_noun
from entry.fields import fields_of
from entry.kinds import RecordKind
from entry.values import Cells, Values, name_in, without_identity
from exchange.findings import Finding, Level
from exchange.services.rows import rows_check
from surveys.models import Catch

UNKNOWN_TAXON = "unknown-taxon"
# The import's own words for these name its command-line options.
_REWORDED = {"ambiguous-date": "Day and month could be either way round. Put the year first, like 2021-08-21."}
# A record that has no name yet is checked under this one, so that its rows are still judged.
_NAMELESS = "this record"


@dataclass(frozen=True)
class Problem:
    level: Level
    code: str
    message: str
    table: str
    row: int
    column: str
    # In words: "Prey, Mallotus villosus: Weight (g)".
    place: str
    value: str

    @property
    def key(self) -> str:
        """The same for as long as the value is, wherever its row moves. The message holds what it was compared with."""
        about = json.dumps([self.code, self.place, self.value, self.message])
        return hashlib.sha256(about.encode()).hexdigest()[:32]


def problems_of(
    dataset: Dataset, kind: RecordKind, records: list[Values], *, replacing: bool = False
) -> list[list[Problem]]:
    """For each record, its errors and warnings. Nothing is stored."""
    found = import_problems(dataset, kind, records, replacing=replacing)
    familiar = _familiar_taxa({one.value for problems in found for one in problems if one.code == UNKNOWN_TAXON})
    for problems, faults, values in zip(found, bench_findings(dataset, kind, records), records, strict=True):
        problems[:] = [one for one in problems if not (one.code == UNKNOWN_TAXON and one.value in familiar)]
        problems += [_problem(kind, values, kind.table, 0, fault) for fault in faults]
    return found


def review_warnings(dataset: Dataset, kind: RecordKind, records: list[Values]) -> list[list[Problem]]:
    """What a reviewer must see of records that may never have been in a form.

    Unknown taxa are left out: they are settled once for all datasets, not record by record.
    """
    return [
        [problem for problem in problems if problem.code != UNKNOWN_TAXON]
        + [_problem(kind, values, kind.table, 0, fault) for fault in pool_findings(values)]
        for values, problems in zip(records, import_problems(dataset, kind, records), strict=True)
    ]


def import_problems(
    dataset: Dataset, kind: RecordKind, records: list[Values], *, replacing: bool = False
) -> list[list[Problem]]:
    """For each record, what an import would say of it."""
    report = rows_check(dataset=dataset, tables=plain_tables(kind, records, replacing=replacing))
    findings = report.errors + report.warnings
    if len(records) > 1 and any(finding.line is None for finding in findings):
        # There were too many to list, or one is about no row in particular.
        halves = records[: len(records) // 2], records[len(records) // 2 :]
        return [found for half in halves for found in import_problems(dataset, kind, half, replacing=replacing)]
    return placed(kind, records, findings)


def placed(kind: RecordKind, records: list[Values], findings: list[Finding]) -> list[list[Problem]]:
    """Findings about the `plain_tables` of the records, each with the record and row that it is about."""
    origins = {
        table: [(index, row) for index, values in enumerate(records) for row in range(len(values[table]))]
        for table in kind.models
    }
    found: list[list[Problem]] = [[] for _ in records]
    for finding in findings:
        table = kind.table if finding.line is None else finding.file
        index, row = origins[table][finding.line or 0]
        found[index].append(_problem(kind, records[index], table, row, finding))
    return found


def plain_tables(kind: RecordKind, records: list[Values], *, replacing: bool) -> dict[str, list[Cells]]:
    """In `replacing` a stored record its blank cells are given too, because an absent column keeps what is stored."""
    blanks = {kind.table: dict.fromkeys(fields_of(kind.table), "")} if replacing else {}
    return {
        table: [
            blanks.get(table, {}) | without_identity(cells) | {kind.name: name_in(kind, values) or _NAMELESS}
            for values in records
            for cells in values[table]
        ]
        for table in kind.models
    }


def name_taken(kind: RecordKind, values: Values) -> Problem:
    cause = f"Another {kind.name} already has this name, whatever the case of its letters."
    return _problem(kind, values, kind.table, 0, Finding("error", "name-taken", cause, column=kind.name))


def _problem(kind: RecordKind, values: Values, table: str, row: int, finding: Finding) -> Problem:
    cells, field = values[table][row], fields_of(table).get(finding.column)
    place, value = field.title if field else "", field.shown(cells.get(field.name, "")) if field else ""
    if finding.column == "lat" and "lon" in cells:
        place, value = "Position (°)", f"{value}, {cells['lon']}"
    if table != kind.table:
        label = cells.get("taxon") or cells.get("tracer") or "unidentified"
        place = row_noun(table) if field and field.is_taxon else f"{row_noun(table)}, {label}: {place}".rstrip(": ")
    message = _REWORDED.get(finding.code, finding.message)
    return Problem(finding.level, finding.code, message, table, row, finding.column, place or "Record", value)


def _familiar_taxa(names: set[str]) -> set[str]:
    """Unconfirmed, but in an approved record. Asking about these for every stomach would teach people not to read."""
    taxon, approved = OuterRef("pk"), Status.APPROVED
    in_use = (
        Exists(PreyItem.objects.filter(taxon=taxon, sample__status=approved))
        | Exists(Sample.objects.filter(predator=taxon, status=approved))
        | Exists(Catch.objects.filter(taxon=taxon, station__status=approved))
    )
    return set(Taxon.objects.filter(in_use, name__in=names).values_list("name", flat=True))
