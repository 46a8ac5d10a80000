"""Stored records of the same surveys that the files lack: removed on request, and otherwise only mentioned."""

from exchange import sql
from exchange.loading import journal
from exchange.loading.staging import Stage
from exchange.targets import IN_CELLS, TARGETS, Target

# Rows with no survey are taken for one survey without a name.
NO_SURVEY = 0


def remove_absent(stage: Stage, dataset_id: int) -> None:
    named = [
        f"SELECT coalesce(survey_id, {NO_SURVEY}) FROM incoming_{t}" for t in ("stations", "acoustics") if t in stage
    ]
    stations = TARGETS["stations"].db_table
    if "samples" in stage:
        named.append(
            f"""SELECT coalesce(o.survey_id, {NO_SURVEY})
            FROM incoming_samples n LEFT JOIN {stations} o ON o.id = n.station_id"""
        )
    if not named:
        return
    found = sql.fetch(f"SELECT DISTINCT * FROM ({' UNION ALL '.join(named)}) named")
    surveys = f"ARRAY{[survey for (survey,) in found]}::int8[]"
    for table in ("samples", "stations", "acoustics"):
        if stage.row_counts[table] or (table in stage and table != "stations"):
            survey = (
                f"(SELECT survey_id FROM {stations} WHERE id = t.station_id)" if table == "samples" else "survey_id"
            )
            where = f"coalesce({survey}, {NO_SURVEY}) = ANY ({surveys})"
            journal.delete(TARGETS[table], f"{_absent(TARGETS[table], dataset_id)} AND {where}")


def remove_values_of_lost_cells(stage: Stage, dataset_id: int) -> None:
    """When a grid comes anew with fewer cells, what the others held goes with them."""
    if "grid" in stage:
        for target in IN_CELLS:
            journal.delete(target, without_cell(target, dataset_id))


def without_cell(target: Target, dataset_id: int) -> str:
    """A query for the ids of the rows that name a cell which is not stored."""
    return f"""SELECT id FROM {target.db_table} t WHERE dataset_id = {dataset_id} AND grid <> '' AND NOT EXISTS (
        SELECT FROM {TARGETS["grid"].db_table} g
        WHERE (g.dataset_id, g.grid, g.cell) = (t.dataset_id, t.grid, t.cell))"""


def mention_absent(stage: Stage, dataset_id: int) -> None:
    if "stations" in stage and "samples" in stage and not stage.bad_rows:
        at_stations = f"""station_id IN (SELECT o.id FROM {TARGETS["stations"].db_table} o
            JOIN staged_stations s ON o.dataset_id = {dataset_id} AND o.name = s.station)"""
        _mention(
            stage,
            f"{_absent(TARGETS['samples'], dataset_id)} AND {at_stations}",
            "stored samples from these stations are not in these files, and were kept",
        )
    if "acoustics" in stage and not stage.bad_rows:
        same = sql.as_one(["survey_id", "frequency_khz"], "{0}")
        same_moment = f"""EXISTS (SELECT FROM incoming_acoustics n
            WHERE n.time = t.time AND {same.format("n")} = {same.format("t")})"""
        _mention(
            stage,
            f"{_absent(TARGETS['acoustics'], dataset_id)} AND {same_moment}",
            "stored acoustic rows have the same times as these but another position or category, and were kept too",
        )


def _mention(stage: Stage, ids: str, what: str) -> None:
    [(count,)] = sql.fetch(f"SELECT count(*) FROM ({ids}) absent")
    if count:
        advice = "If these files are the whole survey, import them with --replace to remove the others."
        stage.findings.warning("not-in-files", f"{count:,} {what}. {advice}")


def _absent(target: Target, dataset_id: int) -> str:
    key = [target.db_column(column) for column in target.set_key]
    # Leaving out what this load added only saves time.
    first_added = f"""SELECT min(first_id) FROM staged_journal WHERE "table" = '{target.name}' AND before IS NULL"""
    return f"""SELECT id FROM {target.db_table} t WHERE dataset_id = {dataset_id}
        AND id < coalesce(({first_added}), {2**63 - 1})
        AND NOT EXISTS (SELECT FROM incoming_{target.name} n
            WHERE n."{key[0]}" = t."{key[0]}" AND {sql.as_one(key, "n")} = {sql.as_one(key, "t")})"""
