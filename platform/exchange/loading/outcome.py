"""What a load changed, read from its journal."""

import zlib
from typing import Any

from catalog.models import Taxon
from catalog.records import Status
from exchange import sql
from exchange.findings import shown
from exchange.loading.policy import Policy
from exchange.loading.staging import Stage
from exchange.report import Counts, ImportReport, RowDifference
from exchange.tables import FLAGS, TABLES
from exchange.targets import TARGETS, Target

EXAMPLES_PER_TABLE = 25


def summarise(stage: Stage, given: list[str], taxa_changed: int, policy: Policy) -> ImportReport:
    counted = sql.fetch(
        """SELECT "table", coalesce(sum(last_id - first_id + 1) FILTER (WHERE before IS NULL), 0)::int8,
            count(*) FILTER (WHERE before IS NOT NULL AND after IS NOT NULL),
            count(*) FILTER (WHERE before IS NOT NULL AND after IS NULL)
        FROM staged_journal GROUP BY 1"""
    )
    by_table = {table: Counts(*counts) for table, *counts in counted} | {"taxa": Counts(changed=taxa_changed)}
    # Surveys that were only named are no rows of the user's.
    tables = [table for table in TABLES if table in given or (table in by_table and table not in ("taxa", "surveys"))]
    counts = {table: by_table.get(table, Counts()) for table in tables}
    differences = [
        difference
        for table, count in counts.items()
        if table in TARGETS and (count.changed or count.removed)
        for difference in _differences(stage, TARGETS[table])
    ]
    for table, count in counts.items():
        if count.removed and not policy.replace:
            cause = (
                f"{count.removed:,} stored rows of {table} are removed: the files replace each record's rows as a set."
            )
            stage.findings.warning("rows-removed", cause)
    if policy.status == Status.APPROVED:
        _mention_unapproved(stage)
    return ImportReport.of(stage.findings, counts=counts, differences=differences)


def _mention_unapproved(stage: Stage) -> None:
    statement = f"""SELECT "table", count(*) FROM staged_journal WHERE after ->> 'status' <> '{Status.APPROVED}'
        GROUP BY 1 ORDER BY 1"""
    for table, count in sql.fetch(statement):
        why = "they have held lines, or their file says so" if stage.bad_rows else "their file says so"
        cause = f"{count:,} {table} are not approved, because {why}. Assessments leave them out until they are."
        stage.findings.warning("not-approved", cause)


def _differences(stage: Stage, target: Target) -> list[RowDifference]:
    examples = sql.fetch(
        f"""SELECT before, after, _file, _line FROM (
            SELECT *, row_number() OVER (PARTITION BY after IS NULL ORDER BY first_id) AS nth FROM staged_journal
            WHERE "table" = '{target.name}' AND before IS NOT NULL
        ) j WHERE nth <= {EXAMPLES_PER_TABLE} ORDER BY first_id"""
    )
    rows = [(sql.from_json(before), sql.from_json(after), file, line) for before, after, file, line in examples]
    names = _names(target, [image for row in rows for image in row[:2] if image])
    differences = []
    for before, after, file, line in rows:
        old, new = _plain(target, before, names), _plain(target, after, names) if after else {}
        record = ", ".join(filter(None, (old[column] for column in target.key)))
        cells = [(column, value, new.get(column, "")) for column, value in old.items() if value != new.get(column, "")]
        if after:
            differences.append(
                RowDifference(target.name, "changed", record, cells, stage.files[file] if line else "", line)
            )
        else:
            differences.append(
                RowDifference(target.name, "removed", record, [c for c in cells if c[0] not in target.key])
            )
    return differences


def _names(target: Target, images: list[dict[str, Any]]) -> dict[str, dict[int, str]]:
    """By column, the name behind each id that the images hold, including records that this load removed."""
    names: dict[str, dict[int, str]] = {}
    for column in filter(None, [*target.references, target.table.taxon]):
        other = target.references.get(column)
        ids = [image[target.db_column(column)] for image in images]
        statement = f"""SELECT id, name FROM {other.db_table if other else Taxon._meta.db_table}
            WHERE id = ANY (%(ids)s::int8[])
            UNION SELECT first_id, before ->> 'name' FROM staged_journal
            WHERE "table" = %(table)s AND after IS NULL AND first_id = ANY (%(ids)s::int8[])"""
        names[column] = dict(sql.fetch(statement, ids=ids, table=other.name if other else ""))
    return names


def _plain(target: Target, image: dict[str, Any], names: dict[str, dict[int, str]]) -> dict[str, str]:
    values = {column: image[field.attname] for column, field in target.fields.items() if column != "time_precision"}
    if values.get("time"):
        length = {"year": 4, "day": 10}.get(image["time_precision"], 19)
        values["time"] = values["time"][:length].replace("T", " ")
    values |= {flag: "yes" if values[flag] else "no" for flag in FLAGS if flag in values}
    if values.get("geometry"):
        values["geometry"] = f"polygon {zlib.crc32(values['geometry'].encode()):08x}"
    return {column: shown(names[column].get(value) if column in names else value) for column, value in values.items()}
