"""A station that came with stomachs says nothing of the catch, until its catches come too."""

from exchange import sql
from exchange.loading.staging import Stage
from exchange.targets import TARGETS

_STATIONS = TARGETS["stations"].db_table


def settle_recorded(stage: Stage, dataset_id: int) -> None:
    """Stations that come with their catches, in a file that doesn't say otherwise, no longer count as unrecorded."""
    if not stage.row_counts["catches"]:
        return
    stored = f"SELECT recorded FROM {_STATIONS} WHERE dataset_id = {dataset_id} AND name = s.station"
    for file, given in stage.columns.get("stations", {}).items():
        caught = f"SELECT FROM staged_stations JOIN staged_catches USING (station) WHERE staged_stations._file = {file}"
        if "recorded" not in given and sql.fetch(f"{caught} LIMIT 1"):
            sql.execute(f"UPDATE staged_stations s SET recorded = nullif(({stored}), 'none') WHERE _file = {file}")
            given.add("recorded")
    others = "AND station NOT IN (SELECT station FROM staged_stations WHERE station IS NOT NULL)" * (
        "stations" in stage
    )
    unrecorded = sql.fetch(
        f"""SELECT DISTINCT ON (station) _file, _line, station FROM staged_catches JOIN {_STATIONS} t
        ON dataset_id = {dataset_id} AND name = station WHERE NOT _bad AND recorded = 'none' {others}
        ORDER BY station, _row"""
    )
    cause = 'Station "{}" has recorded = none, so assessments will pass over its catches. Set it to all or partial.'
    stage.warn("catch-not-recorded", "station", unrecorded, cause.format)
