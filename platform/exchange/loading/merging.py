"""Makes the stored rows equal to the staged ones, and touches only those that differ."""

from django.db import models

from exchange import sql
from exchange.loading import journal
from exchange.loading.policy import Policy
from exchange.loading.row_rules import POOL_COLUMNS
from exchange.loading.staging import Stage
from exchange.loading.status import status_on_merge
from exchange.targets import NAME_COLUMNS, TARGETS, Target

# A file that gives one column of a group speaks for the whole group.
GROUPS = (
    {"time", "time_precision"},
    {"lat", "lon"},
    {"end_lat", "end_lon"},
    {"state", *POOL_COLUMNS},
    {"first_day", "last_day"},
)


def merge(stage: Stage, target: Target, dataset_id: int, policy: Policy) -> None:
    """Leaves `incoming_<table>`: the good staged rows, in the stored table's own columns."""
    incoming, columns = f"incoming_{target.name}", [field.attname for field in target.fields.values()]
    sql.execute(f"CREATE TEMPORARY VIEW {incoming} AS {_incoming(stage, target, dataset_id, policy)}")
    unpaired = ""
    scopes = _same_set(stage, target, dataset_id)
    if policy.append:
        scopes = _same_key(target, dataset_id)
        if target.part_of and target.part_of in stage:
            scopes.append(f"t.{target.owner_column}_id IN ({_owner_ids(stage, target, dataset_id, all_named=False)})")
    if scopes and _pair_with_stored(target, scopes, columns, policy):
        journal.delete(target, "SELECT id FROM staged_pairs WHERE _row IS NULL")
        changed = f"SELECT p.id, n.* FROM staged_pairs p JOIN {incoming} n USING (_row) WHERE p.id IS NOT NULL"
        journal.update(target, columns, changed)
        unpaired = "WHERE _row IN (SELECT _row FROM staged_pairs WHERE id IS NULL)"
    dataset = ["dataset_id"] if target.set_key else []
    select = f"SELECT {sql.listed(dataset + columns)} FROM {incoming} {unpaired} ORDER BY _row"
    journal.insert(target, dataset + columns, select)
    sql.execute("DROP TABLE IF EXISTS pg_temp.staged_stored, pg_temp.staged_pairs")


def stage_named_surveys(stage: Stage) -> None:
    """A survey comes into being by being named. One staged here gives no columns, and so changes no stored one."""
    for target in TARGETS.values():
        if target.name in stage and "survey" in target.references:
            stage.create("surveys")
            sql.execute(
                f"""INSERT INTO staged_surveys (_row, _file, _line, survey)
                SELECT -(SELECT count(*) FROM staged_surveys) - row_number() OVER (), -1, 0, survey FROM (
                    SELECT survey FROM staged_{target.name} WHERE NOT _bad AND survey IS NOT NULL
                    EXCEPT SELECT survey FROM staged_surveys WHERE NOT _bad) named"""
            )


def _incoming(stage: Stage, target: Target, dataset_id: int, policy: Policy) -> str:
    joins = [
        f"LEFT JOIN {other.db_table} {column} ON {column}.dataset_id = {dataset_id} AND {column}.name = s.{column}"
        for column, other in target.references.items()
    ]
    values = {column: _value(target, column) for column in target.fields}
    if name := NAME_COLUMNS.get(target.name):
        joins.append(f"LEFT JOIN {target.db_table} old ON old.dataset_id = {dataset_id} AND old.name = s.{name}")
        values = {column: _or_stored(stage, target, column, value) for column, value in values.items()}
    if "status" in values:
        values["status"] = status_on_merge(policy)
    selected = ", ".join(f'{value} AS "{target.db_column(column)}"' for column, value in values.items())
    return f"""SELECT s._row, s._file, s._line, {dataset_id} AS dataset_id, {selected}
        FROM staged_{target.name} s {" ".join(joins)} WHERE NOT s._bad"""


def _value(target: Target, column: str) -> str:
    field = target.fields[column]
    if column == target.table.taxon:
        return "s._taxon_id"
    if column in target.references:
        return f"{column}.id"
    if column == "geometry":
        return "ST_GeogFromText(s.geometry)"
    if isinstance(field, models.BooleanField):
        return f"coalesce(s.\"{column}\" = 'yes', {field.get_default()})"
    if isinstance(field, models.CharField):
        return f"coalesce(s.\"{column}\", '{field.get_default() if field.has_default() else ''}')"
    return f's."{column}"'


def _or_stored(stage: Stage, target: Target, column: str, value: str) -> str:
    """A column that a file leaves out altogether keeps what is stored. A blank cell clears it."""
    if column in target.table.required:
        return value
    group = next((group for group in GROUPS if column in group), {column})
    files = [file for file, given in stage.columns[target.name].items() if given & group]
    is_given = f"old.id IS NULL OR s._file = ANY (ARRAY{files}::int4[])"
    return f'CASE WHEN {is_given} THEN {value} ELSE old."{target.db_column(column)}" END'


def _pair_with_stored(target: Target, scopes: list[str], columns: list[str], policy: Policy) -> bool:
    """Fills `staged_pairs(id, _row)` with what differs, either side of which may be null. False if nothing is stored.

    Equal rows cancel out first. Those left pair up by key, so that history shows a corrected weight as one change.
    """
    key = [target.db_column(column) for column in target.key]
    described = f"{sql.as_one(columns, 't')} AS whole, {sql.as_one(key, 't')} AS key"
    stored = " UNION ".join(f"SELECT t.id, {described} FROM {target.db_table} t WHERE {scope}" for scope in scopes)
    if not sql.execute(f"CREATE TEMPORARY TABLE staged_stored AS {stored}"):
        return False
    if target.name in policy.row_ids and not target.key_is_unique:
        sql.execute(
            f"""CREATE TEMPORARY TABLE staged_pairs AS SELECT stored.id, _row FROM staged_stored stored
            FULL JOIN incoming_{target.name} ON stored.id = (%(ids)s::int8[])[_row + 1]""",
            ids=list(policy.row_ids[target.name]),
        )
        return True
    sql.execute(
        f"""CREATE TEMPORARY TABLE staged_pairs AS
        WITH old AS (SELECT *, row_number() OVER (PARTITION BY whole ORDER BY id) AS nth FROM staged_stored),
        new AS (SELECT *, row_number() OVER (PARTITION BY whole ORDER BY _row) AS nth
                FROM (SELECT _row, {described} FROM incoming_{target.name} t) described),
        differing AS (SELECT id, _row, coalesce(old.key, new.key) AS key
                      FROM old FULL JOIN new USING (whole, nth) WHERE id IS NULL OR _row IS NULL),
        numbered AS (SELECT *, row_number() OVER (PARTITION BY key, id IS NULL ORDER BY id, _row) AS nth FROM differing)
        SELECT max(id) AS id, max(_row) AS _row FROM numbered GROUP BY key, nth"""
    )
    return True


def _same_key(target: Target, dataset_id: int) -> list[str]:
    if not target.key_is_unique:
        return []
    key = [target.db_column(column) for column in target.key]
    same = f"{sql.as_one(key, 't')} IN (SELECT {sql.as_one(key)} FROM incoming_{target.name})"
    return [f"{same} AND t.dataset_id = {dataset_id}" if target.set_key else same]


def _same_set(stage: Stage, target: Target, dataset_id: int) -> list[str]:
    """Conditions on `t` for the stored rows that the incoming ones replace."""
    incoming, scopes = f"incoming_{target.name}", []
    if target.part_of:
        scopes.append(f"t.{target.owner_column}_id IN ({_owner_ids(stage, target, dataset_id)})")
    if target.set_key:
        key = [target.db_column(column) for column in target.set_key]
        scopes.append(
            f"""t.dataset_id = {dataset_id} AND EXISTS (SELECT FROM {incoming} n
                WHERE n."{key[0]}" = t."{key[0]}" AND {sql.as_one(key, "n")} = {sql.as_one(key, "t")})"""
        )
    return scopes


def _owner_ids(stage: Stage, target: Target, dataset_id: int, *, all_named: bool = True) -> str:
    """A query for the records whose rows of this table are replaced: those that it names, or that come with it.

    So a sample that comes with a prey table which doesn't name it has no prey.
    """
    owners, column = TARGETS[str(target.part_of)], target.owner_column
    names = f"SELECT {column} FROM staged_{target.name} WHERE {all_named}"
    if owners.name in stage:
        given = f"SELECT {column} FROM staged_{owners.name}"
        names += f" UNION {given} EXCEPT {given} WHERE _bad"
    return f"SELECT id FROM {owners.db_table} WHERE dataset_id = {dataset_id} AND name IN ({names})"
