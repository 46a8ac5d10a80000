"""How time and memory grow: ten times the Barents data, and 500,000 stomachs with 10 million acoustic intervals.

./run bench scale [barents] [archive]
"""

import multiprocessing
import sys
import time
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from django.db import connection

from benchmarks._archive import ASSESSMENT, FIRST_YEAR, add_years
from benchmarks._installation import scratch_installation
from benchmarks._measuring import peak_memory_mb
from benchmarks._observations import data_folder
from fitting.spec.text import spec_from_definition

BARENTS = Path(__file__).parents[1] / "docs/examples/barents-cod.toml"
TYPE_TWO = {"name": "type II", "kind": "holling", "exponent": 1, "draws": 250}


def main() -> None:
    studies = {"barents": _barents, "archive": _archive}
    print("| Data | Step | Seconds | Peak memory, MB |\n|---|---|--:|--:|")
    with scratch_installation() as folder:
        for name in sys.argv[1:] or studies:
            studies[name](folder)


def _barents(folder: Path) -> None:
    from exchange.services.imports import import_paths

    for copies in (1, 10):
        name = f"Barents x {copies}"
        _write_copies(folder / name, copies)
        definition = tomllib.loads(BARENTS.read_text()) | {
            "datasets": [name],
            "years": list(range(2023 - 2 * copies, 2023)),
            "model": [TYPE_TWO],
            "validation": {},
        }
        _measure(name, "import", partial(import_paths, [folder / name], dataset_name=name))
        _measure(name, "diet and surfaces", partial(_prepare, definition))
        _measure(name, "type II fit, 4 x 250 draws", _fit)


def _write_copies(folder: Path, copies: int) -> None:
    """Each copy is two years earlier and a little further east, so that no surface can be reused."""
    folder.mkdir()
    for file in (data_folder() / "data/barents-cod").glob("*.csv"):
        table, moved = pd.read_csv(file, dtype=str), []
        for copy in range(copies):
            names = {
                column: f"{copy}/" + table[column] for column in ("survey", "station", "sample") if column in table
            }
            moved.append(table.assign(**names))
            if "time" in table:
                moved[-1]["time"] = (table["time"].str[:4].astype(int) - 2 * copy).astype(str) + table["time"].str[4:]
                moved[-1]["lon"] = table["lon"].astype(float) + (copies + copy) / 1000
        pd.concat(moved).to_csv(folder / file.name, index=False)


def _archive(_: Path) -> None:
    years = list(range(FIRST_YEAR, FIRST_YEAR + 10))
    add_years(years[:1])
    _measure("1 year stored", "diet and surface of that year", partial(_prepare, ASSESSMENT | {"years": years[:1]}))
    add_years(years[1:])
    _measure("10 years stored", "diet and surface of one", partial(_prepare, ASSESSMENT | {"years": years[-1:]}))
    _measure("10 years stored", "diets and surfaces of all", partial(_prepare, ASSESSMENT | {"years": years}))


def _prepare(definition: dict[str, Any]) -> None:
    from fitting.models import Assessment, Run
    from fitting.runs.stages import run_prepare
    from surveys.models import PreySurface

    Run.objects.all().delete()
    PreySurface.objects.all().delete()
    full = spec_from_definition(definition).full_definition()
    assessment, _ = Assessment.objects.get_or_create(name=full["name"], defaults={"definition": full})
    run_prepare(Run.objects.create(assessment=assessment, definition=full))


def _fit() -> None:
    from fitting.models import Fit
    from fitting.runs.stages import fit_perform

    fit_perform(Fit.objects.get())


def _measure(data: str, step: str, work: Callable[[], object]) -> None:
    """In a process of its own, so that the peak is this step's."""

    def report() -> None:
        started = time.perf_counter()
        work()
        print(f"| {data} | {step} | {time.perf_counter() - started:.0f} | {peak_memory_mb():,.0f} |", flush=True)

    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
    connection.close()
    process = multiprocessing.get_context("fork").Process(target=report)
    process.start()
    process.join()
    assert process.exitcode == 0, step


if __name__ == "__main__":
    main()
