"""Whether stations and samples count as draft, submitted or approved after a load."""

from catalog.records import Status
from exchange import sql
from exchange.loading import journal
from exchange.loading.policy import Policy
from exchange.loading.staging import Stage
from exchange.models import HeldRow
from exchange.targets import NAME_COLUMNS, TARGETS, Target

ORDER = f"ARRAY{Status.values}"


def _rank(status: str) -> str:
    return f"array_position({ORDER}, {status}::text)"


def _allowed(policy: Policy) -> str:
    """The staged row's own status, or the importer's where that is lower or the row has none."""
    return f"({ORDER})[least({_rank('s.status')}, {_rank(repr(Status(policy.status).value))})]"


def status_on_merge(policy: Policy) -> str:
    """Merging only ever raises a status: sending a ship's file again must not withdraw an approval given ashore."""
    raises = f"s.status IS NOT NULL AND {_rank(_allowed(policy))} > {_rank('old.status')}"
    return f"CASE WHEN old.id IS NULL OR {raises} THEN {_allowed(policy)} ELSE old.status END"


def settle_status(stage: Stage, dataset_id: int, policy: Policy, released: dict[str, set[str]]) -> None:
    """Records that changed take the importer's status, and those with a held row become drafts.

    Otherwise a haul whose catch of capelin is held would count as a haul that caught none. `released` names, by table,
    records that had held rows before this load.
    """
    for target in (TARGETS["stations"], TARGETS["samples"]):
        parts = [part for part in TARGETS.values() if part.part_of == target.name and part.name in stage]
        if target.name not in stage and not parts and not released.get(target.name):
            continue
        stage.create(target.name)
        held = f"""SELECT owner FROM {HeldRow._meta.db_table}
            WHERE dataset_id = {dataset_id} AND owner_table = '{target.name}' AND settled_by_id IS NULL"""
        select = f"""SELECT t.id, s._file, s._line,
                CASE WHEN t.name IN ({held}) THEN '{Status.DRAFT}' ELSE {_allowed(policy)} END AS status
            FROM {target.db_table} t
            LEFT JOIN staged_{target.name} s ON s.{NAME_COLUMNS[target.name]} = t.name AND NOT s._bad
            WHERE t.id IN ({_changed_ids(target, parts)} UNION SELECT id FROM {target.db_table}
                WHERE dataset_id = {dataset_id} AND name IN ({held} UNION SELECT unnest(%(released)s::text[])))"""
        journal.update(target, ["status"], select, released=sorted(released.get(target.name, ())))
    sql.execute("DELETE FROM staged_journal WHERE before = after")


def _changed_ids(target: Target, parts: list[Target]) -> str:
    owner = f"(coalesce(after, before) ->> '{NAME_COLUMNS[target.name]}_id')::int8"
    return f"""SELECT first_id FROM staged_journal WHERE "table" = '{target.name}'
        UNION SELECT {owner} FROM staged_journal WHERE "table" = ANY (ARRAY{[part.name for part in parts]}::text[])"""
