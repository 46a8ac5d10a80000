"""Which years each dataset covers, and how well."""

from collections import defaultdict
from dataclasses import dataclass

from django.db import connection

from catalog.frames import bulk_reads
from catalog.models import Dataset
from catalog.wording import in_spans

# Samples are counted by station and time before they meet their stations, which are far fewer.
_SAMPLES_AND_STATIONS = """
SELECT own.dataset_id, 'samples', date_part('year', coalesce(own.time, station.time) AT TIME ZONE 'UTC'), sum(own.n)
FROM (
    SELECT dataset_id, station_id, time, count(*) AS n
    FROM diets_sample WHERE dataset_id = ANY(%(ids)s) GROUP BY 1, 2, 3
) own LEFT JOIN surveys_station station ON station.id = own.station_id
GROUP BY 1, 3
UNION ALL
SELECT dataset_id, 'stations', date_part('year', time AT TIME ZONE 'UTC'), count(*)
FROM surveys_station WHERE dataset_id = ANY(%(ids)s) GROUP BY 1, 3
"""
# Echoes come by the million, so this counts none: it steps along the index from each year to the next.
_ACOUSTIC_YEARS = """
WITH RECURSIVE first_of_year(dataset, time) AS (
    SELECT id, (SELECT min(time) FROM surveys_acousticrecord WHERE dataset_id = ids.id)
    FROM unnest(%(ids)s::bigint[]) ids(id)
    UNION ALL
    SELECT dataset, (
        SELECT min(echo.time) FROM surveys_acousticrecord echo
        WHERE echo.dataset_id = dataset AND echo.time >= date_trunc('year', previous.time, 'UTC') + interval '1 year'
    ) FROM first_of_year previous WHERE previous.time IS NOT NULL
)
SELECT dataset, 'acoustics', date_part('year', time AT TIME ZONE 'UTC'), 1 FROM first_of_year WHERE time IS NOT NULL
"""
_TABLES = ("samples", "stations", "acoustics")
_LEAST_HEIGHT_PERCENT = 12


@dataclass(frozen=True)
class Strip:
    """One table's records, year by year."""

    table: str
    by_year: dict[int, int]
    undated: int
    years: range

    @property
    def total(self) -> int | None:
        return None if self.table == "acoustics" else sum(self.by_year.values()) + self.undated

    @property
    def spans(self) -> str:
        return in_spans(self.by_year)

    @property
    def bars(self) -> list[tuple[int, int, int]]:
        """The year, its count, and its height in percent. A year without records keeps its place."""
        most = max(self.by_year.values(), default=1)
        counts = [(year, self.by_year.get(year, 0)) for year in self.years]
        return [
            (year, count, count and max(round(100 * count / most), _LEAST_HEIGHT_PERCENT)) for year, count in counts
        ]


@dataclass(frozen=True)
class Coverage:
    dataset: Dataset
    years: range
    strips: list[Strip]

    @property
    def axis(self) -> list[int | None]:
        """For each year, its label or none: about six round ones fit a phone."""
        step = next((step for step in (1, 2, 5, 10, 20, 50) if len(self.years) <= 7 * step), 500)
        return [year if year % step == 0 else None for year in self.years]


def coverage_of(datasets: list[Dataset]) -> list[Coverage]:
    counts: dict[int, dict[str, dict[int | None, int]]] = defaultdict(lambda: defaultdict(dict))
    ids = {"ids": [dataset.pk for dataset in datasets] or [0]}
    with connection.cursor() as cursor:
        with bulk_reads():
            cursor.execute(_SAMPLES_AND_STATIONS, ids)
            rows = cursor.fetchall()
        cursor.execute(_ACOUSTIC_YEARS, ids)
        for dataset_id, table, year, count in [*rows, *cursor.fetchall()]:
            counts[dataset_id][table][None if year is None else int(year)] = int(count)
    return [_coverage(dataset, counts[dataset.pk]) for dataset in datasets]


def _coverage(dataset: Dataset, counts: dict[str, dict[int | None, int]]) -> Coverage:
    dated = {table: {year: n for year, n in own.items() if year is not None} for table, own in counts.items()}
    every = [year for own in dated.values() for year in own]
    years = range(min(every), max(every) + 1) if every else range(0)
    strips = [Strip(table, dated[table], counts[table].get(None, 0), years) for table in _TABLES if table in counts]
    return Coverage(dataset, years, strips)
