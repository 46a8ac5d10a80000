"""A million simulated acoustic rows through `import`, beside a bare COPY into the same indexed table."""

import json
import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
from django.db import connection, transaction

from benchmarks._installation import scratch_installation
from benchmarks._measuring import peak_memory_mb

COLUMNS = "time,lat,lon,category,nasc,transect,distance_nmi,frequency_khz,top_m,bottom_m"
LAYERS = 4


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with scratch_installation() as folder:
        from catalog.models import Dataset
        from exchange.services.imports import import_paths

        def bring(path: Path, expected: int) -> None:
            report = import_paths([path], dataset_name="simulated")
            assert (report.stored, report.errors) == ({"acoustics": expected}, [])

        dataset = Dataset.objects.create(name="simulated", simulated=True)
        small, large = write_track(folder / "small.csv", rows // 5), write_track(folder / "large.csv", rows)
        print("| What | Seconds | CPU seconds, with the database's | Peak memory so far, MB |\n|---|--:|--:|--:|")
        _measure(f"import, {rows // 5:,} rows", lambda: bring(small, rows // 5))
        _empty()
        imported = _measure(f"import, {rows:,} rows", lambda: bring(large, rows))
        _measure("the same again, changing nothing", lambda: bring(large, 0))
        _empty()
        copied = _measure(f"COPY, {rows:,} rows", lambda: _copy(large, dataset.pk))
        print(json.dumps({"ratio": round(copied / imported, 2)}))


def write_track(path: Path, rows: int) -> Path:
    """A zigzag track in the Barents Sea."""
    start = datetime(2021, 1, 1, tzinfo=UTC)
    with path.open("w") as file:
        print(COLUMNS, file=file)
        for row in range(rows):
            interval, layer = divmod(row, LAYERS)
            when = f"{start + timedelta(seconds=36 * interval):%Y-%m-%dT%H:%M:%SZ}"
            where = f"{72 + 3 * abs(interval % 3600 / 1800 - 1):.5f},{20 + 28 * row / rows:.5f}"
            nasc = row * 7919 % 100_003 / 100
            print(f"{when},{where},CAP,{nasc},T{interval // 1800},0.1,38,{50 * layer},{50 * layer + 50}", file=file)
    return path


def _copy(path: Path, dataset_id: int) -> None:
    with transaction.atomic(), connection.cursor() as cursor, path.open("rb") as file:
        cursor.execute(f"ALTER TABLE surveys_acousticrecord ALTER dataset_id SET DEFAULT {dataset_id}")
        with cursor.copy(f"COPY surveys_acousticrecord ({COLUMNS}) FROM STDIN CSV HEADER") as copy:
            while block := file.read(1 << 20):
                copy.write(block)


def _empty() -> None:
    with connection.cursor() as cursor:
        cursor.execute("TRUNCATE surveys_acousticrecord")


def _measure(title: str, work: Callable[[], None]) -> float:
    server = psutil.Process(connection.connection.info.backend_pid)

    def cpu_s() -> float:
        return time.process_time() + sum(server.cpu_times()[:2])

    wall_before, cpu_before = time.perf_counter(), cpu_s()
    work()
    seconds, spent = time.perf_counter() - wall_before, cpu_s() - cpu_before
    print(f"| {title} | {seconds:.1f} | {spent:.1f} | {peak_memory_mb():.0f} |", flush=True)
    return seconds


if __name__ == "__main__":
    main()
