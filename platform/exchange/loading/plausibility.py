"""Warnings for what is possible but unlikely, where that takes more than the row itself to tell."""

from exchange import sql
from exchange.findings import shown
from exchange.loading.builds import check_builds
from exchange.loading.staging import Stage
from exchange.targets import NAME_COLUMNS, TARGETS

# As Fulton's condition, in 100 g/cm³. Prey are part digested, and shrimps are measured by the carapace alone.
FATTEST_PREY = 600
FAR_DEGREES = 30
FAR_DAYS = 120
# How many positions tell where a dataset lies, and how many stored ones are enough to judge new ones by.
POSITIONS_USED, ENOUGH_POSITIONS = 2_000, 20


def check_plausibility(stage: Stage, dataset_id: int) -> None:
    if stage.row_counts["samples"]:
        check_builds(stage, dataset_id)
        _sample_dates(stage, dataset_id)
    if stage.row_counts["prey"]:
        _prey_weight(stage)
    if stage.row_counts["samples"] or stage.row_counts["prey"]:
        _contents(stage, dataset_id)
    for table in ("stations", "acoustics", "samples"):
        if stage.row_counts[table]:
            _position(stage, table, dataset_id)
    for table in ("stations", "acoustics"):
        if stage.row_counts[table]:
            _survey_dates(stage, table, dataset_id)


def _records(stage: Stage, table: str, columns: str, dataset_id: int, wanted: str = "") -> str:
    """A query for the named records as they will be: the staged ones, and the stored ones that these don't replace.

    `wanted` is a query for the only names that matter, which spares reading the whole dataset.
    """
    stored = f"SELECT name, {columns} FROM {TARGETS[table].db_table} t WHERE dataset_id = {dataset_id}"
    if wanted:
        stored += f" AND name IN ({wanted})"
    if table not in stage:
        return stored
    name, good = NAME_COLUMNS[table], f"FROM staged_{table} s WHERE NOT _bad"
    return f"{stored} AND NOT EXISTS (SELECT {good} AND s.{name} = t.name) UNION ALL SELECT {name}, {columns} {good}"


def _prey_weight(stage: Stage) -> None:
    rows = sql.fetch(
        f"""SELECT _file, _line, weight_g, length_mm, count FROM staged_prey WHERE length_mm > 1e-6
        AND count >= 1 AND weight_g > greatest(1, count * {FATTEST_PREY} * (length_mm / 10) ^ 3 / 100)"""
    )
    cause = "{:g} g is very heavy for prey of {:g} mm (count: {:g}). Is the length in cm?"
    stage.warn("weight-for-length", "weight_g", rows, cause.format)


def _contents(stage: Stage, dataset_id: int) -> None:
    """Reported against the sample's row if there is one, and otherwise against its first prey."""
    places = " UNION ALL ".join(
        f"SELECT sample AS name, {order} AS preference, _row, _file, _line FROM staged_{table} WHERE NOT _bad"
        for order, table in enumerate(("samples", "prey"))
        if table in stage
    )
    prey = "SELECT sample AS name, weight_g, count FROM staged_prey"
    if "prey" not in stage:
        prey = f"""SELECT s.name, p.weight_g, p.count FROM {TARGETS["prey"].db_table} p
            JOIN {TARGETS["samples"].db_table} s ON s.id = p.sample_id AND s.dataset_id = {dataset_id}
            JOIN staged_samples n ON n.sample = s.name AND NOT n._bad"""
    columns = "kind, state, weight_g, n_food, n_regurgitated, n_remains"
    samples = _records(stage, "samples", columns, dataset_id, wanted=f"SELECT name FROM ({places}) p")
    joined = f"""FROM (SELECT DISTINCT ON (name) * FROM ({places}) p ORDER BY name, preference, _row) place
        JOIN (SELECT name, sum(weight_g) AS prey_g FROM ({prey}) p
            WHERE weight_g IS DISTINCT FROM 0 OR count IS DISTINCT FROM 0 GROUP BY name) contents USING (name)
        JOIN ({samples}) samples USING (name)"""
    stomachs = "greatest(1, coalesce(n_food, 0) + coalesce(n_regurgitated, 0) + coalesce(n_remains, 0))"
    heavy = sql.fetch(
        f"""SELECT _file, _line, prey_g, weight_g, name {joined}
        WHERE coalesce(kind, 'stomach') = 'stomach' AND prey_g > weight_g * {stomachs}"""
    )
    cause = 'The prey in sample "{2}" weigh {0:g} g, more than the predator\'s {1:g} g.'
    stage.warn("contents-heavier", "weight_g", heavy, cause.format)
    not_empty = sql.fetch(f"SELECT _file, _line, state, name {joined} WHERE state = 'empty'")
    stage.warn("empty-with-prey", "state", not_empty, 'Sample "{1}" is marked {0}, but has prey.'.format)


def _position(stage: Stage, table: str, dataset_id: int) -> None:
    """Far from the dataset's other positions, yet among them once swapped or once the longitude changes sign."""
    some = f"lat IS NOT NULL AND lon IS NOT NULL ORDER BY time LIMIT {POSITIONS_USED}"
    stored = " UNION ALL ".join(
        f"(SELECT lat, lon FROM {TARGETS[name].db_table} WHERE dataset_id = {dataset_id} AND {some})"
        for name in {table, "stations"}
    )
    middle = "percentile_disc(0.5) WITHIN GROUP (ORDER BY {})".format
    [(lat, lon, count)] = sql.fetch(
        f"""WITH stored AS ({stored}) SELECT {middle("lat")}, {middle("lon")}, count(*) FROM (
            SELECT * FROM stored UNION ALL (SELECT lat, lon FROM staged_{table}
                WHERE (SELECT count(*) FROM stored) < {ENOUGH_POSITIONS} AND {some})) known"""
    )
    if count < 3:
        return
    away = "(abs({} - %(lat)s) + 180 - abs(abs({} - %(lon)s) - 180))".format
    swapped, mirrored = away("lon", "lat"), away("lat", "-lon")
    rows = sql.fetch(
        f"""SELECT _file, _line, lat, lon, {swapped} < {mirrored} FROM staged_{table}
        WHERE {away("lat", "lon")} > greatest({FAR_DEGREES}, 2.5 * least({swapped}, {mirrored}))""",
        lat=lat,
        lon=lon,
    )

    def message(lat: float, lon: float, is_swapped: bool) -> str:
        hint = "Are latitude and longitude swapped?" if is_swapped else "Are east and west mixed up?"
        return f"Latitude {lat:g}, longitude {lon:g} is far from the dataset's other positions. {hint}"

    stage.warn("swapped-position", "lat", rows, message)


def _survey_dates(stage: Stage, table: str, dataset_id: int) -> None:
    """Outside the survey's own days; or, where it has none, months away from nearly all its other rows."""
    margin = f"greatest(interval '{FAR_DAYS} days', 3 * (usual[2] - usual[1]))"
    rows = sql.fetch(
        f"""WITH days AS (
            SELECT DISTINCT survey AS name, time::date AS day FROM staged_{table}
            WHERE survey IS NOT NULL AND time_precision <> 'year'),
        usual AS (
            SELECT name, percentile_disc(ARRAY[0.25, 0.75]) WITHIN GROUP (ORDER BY day::timestamptz) AS usual FROM (
                SELECT * FROM days UNION SELECT v.name, t.time::date FROM {TARGETS[table].db_table} t
                JOIN {TARGETS["surveys"].db_table} v ON v.id = t.survey_id AND v.dataset_id = {dataset_id}
                WHERE v.name IN (SELECT name FROM days) AND t.time_precision <> 'year') known
            GROUP BY name HAVING count(*) >= 5)
        SELECT _file, _line, time::date, survey, coalesce(first_day, usual[1]::date), coalesce(last_day, usual[2]::date)
        FROM staged_{table} s LEFT JOIN usual ON usual.name = s.survey
        LEFT JOIN ({_records(stage, "surveys", "first_day, last_day", dataset_id)}) v ON v.name = s.survey
        WHERE time_precision <> 'year' AND (time < coalesce(first_day, usual[1] - {margin})
            OR time >= coalesce(last_day + 1, usual[2] + {margin}))"""
    )

    def message(day: object, survey: str, first: object, last: object) -> str:
        return f'{day} is outside the survey "{shown(survey)}" (about {first or "?"} to {last or "?"}).'

    stage.warn("outside-survey", "time", rows, message)


def _sample_dates(stage: Stage, dataset_id: int) -> None:
    rows = sql.fetch(
        f"""SELECT _file, _line, n.time::date, o.time::date FROM staged_samples n
        JOIN ({_records(stage, "stations", "time, time_precision", dataset_id)}) o ON o.name = n.station
        WHERE 'year' NOT IN (n.time_precision, o.time_precision) AND abs(n.time::date - o.time::date) > {FAR_DAYS}"""
    )
    stage.warn("outside-survey", "time", rows, "{} is months away from the date of its station, {}.".format)
