"""A run's surfaces and fields as files for a GIS."""

from collections.abc import Callable, Collection
from functools import partial

from django.utils.text import slugify

from fitting import tables
from fitting.models import Run
from fitting.results import Results
from reports.tables import csv_bytes
from surveys.field_files import field_geotiff, field_netcdf
from surveys.surface_files import surface_cells, surface_geotiff
from surveys.surfaces import spline_of

_LONGEST_PART = 40


def surface_files(run: Run) -> dict[str, Callable[[], bytes]]:
    """density_SCENARIO_SURVEY_PREY.tif and .csv, and field_SCENARIO_PREY.tif, .nc and .csv."""
    results, files = Results(run), dict[str, Callable[[], bytes]]()
    rows = results.combined(tables.SURFACES)[["scenario", "survey", "prey", "surface"]]
    for number, (*names, fingerprint) in enumerate(rows.itertuples(index=False), start=1):
        stem = _stem(["density", *names], number, files)
        files |= {f"{stem}.{kind}": partial(_content, results, fingerprint, kind) for kind in ("tif", "csv")}
    fields = results.combined(tables.FIELD_TOTALS)[["scenario", "prey"]].drop_duplicates()
    for number, (scenario, prey) in enumerate(fields.to_numpy(), start=1):
        stem = _stem(["field", scenario, prey], number, files)
        files |= {f"{stem}.{kind}": partial(_field, results, scenario, prey, kind) for kind in ("tif", "nc", "csv")}
    return files


def _stem(names: list[str], number: int, taken: Collection[str]) -> str:
    """Names that come out alike are numbered."""
    stem = "_".join(slugify(name)[:_LONGEST_PART] for name in names)
    return f"{stem}_{number}" if f"{stem}.tif" in taken else stem


def _field(results: Results, scenario: str, prey: str, kind: str) -> bytes:
    cells = results.require(tables.FIELD_CELLS, scenario=scenario)
    cells = cells[cells.prey == prey]
    if kind == "nc":
        data = "simulated" if results.run.simulated else "observed"
        return field_netcdf(cells, {"title": f"{prey}, by the scenario {scenario} of {results.run}", "data": data})
    return field_geotiff(cells) if kind == "tif" else csv_bytes(cells)


def _content(results: Results, fingerprint: str, kind: str) -> bytes:
    stored = results.surface(fingerprint)
    surface = spline_of(stored)
    return surface_geotiff(surface) if kind == "tif" else csv_bytes(surface_cells(surface, stored.unit))
