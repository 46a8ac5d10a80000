"""Questions that come before a stored record is overwritten with what may be another."""

from exchange import sql
from exchange.findings import Finding, shown
from exchange.loading.links import reject_orphans
from exchange.loading.policy import Policy
from exchange.loading.staging import Stage
from exchange.models import Batch, Change
from exchange.report import ImportReport
from exchange.targets import NAME_COLUMNS, TARGETS

NAMESAKE, OVERWRITES = "name-in-use", "mend-overwrites"
# A corrected time zone or a more exact position moves a record by less than these.
OTHER_DAY_HOURS, OTHER_PLACE_NMI = 24, 10
_PLACE = ("time", "time_precision", "lat", "lon")


def ask_about_namesakes(stage: Stage, dataset_id: int, policy: Policy) -> None:
    """With `replace`, the files are the last word on their own surveys, so only records of others are asked about."""
    for table in filter(stage.row_counts.get, ("stations", "samples")):
        name = NAME_COLUMNS[table]
        given = "SELECT coalesce(new_survey, '') FROM pairs"
        given += " UNION SELECT coalesce(survey, '') FROM staged_stations" * ("stations" in stage)
        same_survey = f"AND coalesce(old_survey, '') NOT IN ({given})" if policy.replace else ""
        found = sql.fetch(
            f"""WITH pairs AS ({_pairs(stage, table, dataset_id)})
            SELECT _row, _file, _line, name, old_time, old_time_precision, old_lat, old_lon FROM pairs
            WHERE (CASE WHEN 'year' IN (new_time_precision, old_time_precision)
                    THEN date_trunc('year', new_time) <> date_trunc('year', old_time)
                    WHEN 'day' IN (new_time_precision, old_time_precision) THEN new_time::date <> old_time::date
                    ELSE abs(extract(epoch FROM new_time - old_time)) >= {OTHER_DAY_HOURS * 3600} END
                OR ((new_lat, new_lon) <> (old_lat, old_lon) AND {OTHER_PLACE_NMI * 1852} < ST_Distance(
                    ST_Point(new_lon, new_lat, 4326)::geography, ST_Point(old_lon, old_lat, 4326)::geography)))
                {same_survey}"""
        )
        causes = {}
        for row, file, line, record, time, precision, lat, lon in found:
            known = [
                time and f"of {time:{'%Y' if precision == 'year' else '%Y-%m-%d'}}",
                lat and f"at {lat:g}, {lon:g}",
            ]
            cause = (
                f'The dataset has a {name} "{shown(record)}" {" ".join(filter(None, known))}, and this one has another '
                "date or place. If it is another one, give it a name of its own. To correct the stored one, "
                "give --overwrite."
            )
            causes[row] = Finding("error", NAMESAKE, cause, stage.files[file], line, name, shown(record))
        stage.reject(table, causes)
        if causes:
            for target in TARGETS.values():
                if stage.row_counts[target.name]:
                    reject_orphans(stage, target)


def _pairs(stage: Stage, table: str, dataset_id: int) -> str:
    """Each staged record beside its stored namesake. A sample with no time or position of its own has its station's."""
    stations, surveys = TARGETS["stations"].db_table, TARGETS["surveys"].db_table
    joined = f"""FROM staged_{table} n JOIN {TARGETS[table].db_table} o
        ON o.dataset_id = {dataset_id} AND o.name = n.{NAME_COLUMNS[table]} AND NOT n._bad"""
    if table == "stations":
        both = ", ".join(f"n.{column} AS new_{column}, o.{column} AS old_{column}" for column in _PLACE)
        return f"""SELECT _row, _file, _line, o.name, {both}, n.survey AS new_survey, v.name AS old_survey {joined}
            LEFT JOIN {surveys} v ON v.id = o.survey_id"""
    # A station that the load itself moves was asked about already, so only a change of station counts here.
    places = f"SELECT t.name, {sql.listed(_PLACE, 't')}, v.name AS survey FROM {stations} t " + (
        f"LEFT JOIN {surveys} v ON v.id = t.survey_id WHERE t.dataset_id = {dataset_id}"
    )
    if "stations" in stage:
        places += f""" UNION ALL SELECT station, {sql.listed(_PLACE)}, survey FROM staged_stations s WHERE NOT _bad
            AND NOT EXISTS (SELECT FROM {stations} t WHERE t.dataset_id = {dataset_id} AND t.name = s.station)"""
    both = ", ".join(
        f"CASE WHEN {own}.{'time' if 'time' in column else 'lat'} IS NULL THEN {own}s.{column} ELSE {own}.{column} END "
        f"AS {side}_{column}"
        for column in _PLACE
        for side, own in (("new", "n"), ("old", "o"))
    )
    return f"""SELECT _row, _file, _line, o.name, {both}, ns.survey AS new_survey, v.name AS old_survey {joined}
        LEFT JOIN ({places}) ns ON ns.name = n.station
        LEFT JOIN {stations} os ON os.id = o.station_id LEFT JOIN {surveys} v ON v.id = os.survey_id"""


def ask_about_changes(report: ImportReport, batch: Batch, lacking: dict[str, set[str]]) -> None:
    """A mend may add rows, and redo what its own import stored for the records that were `lacking` its lines.

    Anything else would lose a later edit, or land on a record that it was not meant for.
    """
    theirs = " OR ".join(
        f"""(CASE WHEN j."table" = '{table}' THEN first_id ELSE (before ->> '{NAME_COLUMNS[table]}_id')::int8 END IN (
            SELECT id FROM {TARGETS[table].db_table} WHERE dataset_id = %(dataset)s
                AND name = ANY (%({table})s::text[]))
            AND j."table" = ANY (ARRAY{[t.name for t in TARGETS.values() if table in (t.name, t.part_of)]}))"""
        for table in ("stations", "samples")
    )
    [(count,)] = sql.fetch(
        f"""SELECT count(*) FROM staged_journal j WHERE before IS NOT NULL
        AND (after IS NULL OR before - 'status' <> after - 'status') AND (({theirs}) AND EXISTS (
            SELECT FROM {Change._meta.db_table} c JOIN {Batch._meta.db_table} b ON b.id = c.batch_id
            WHERE %(origin)s IN (b.id, b.origin_id) AND c."table" = j."table" AND c.first_id = j.first_id
                AND c.after - 'status' = j.before - 'status')) IS NOT TRUE""",
        dataset=batch.dataset_id,
        origin=batch.origin_id,
        **{table: sorted(lacking.get(table, ())) for table in ("stations", "samples")},
    )
    if count:
        cause = f"The mend would change or remove {count:,} stored rows. If they should be, give --overwrite."
        report.errors.append(Finding("error", OVERWRITES, cause))
        report.refused = True
