"""A run's surfaces as GeoTIFF and CSV."""

from collections.abc import Callable
from functools import partial

from django.utils.text import slugify

from fitting import tables
from fitting.models import Run
from fitting.results import Results
from reports.tables import csv_bytes
from surveys.surface_files import surface_cells, surface_geotiff
from surveys.surfaces import spline_of

_LONGEST_PART = 40


def surface_files(run: Run) -> dict[str, Callable[[], bytes]]:
    """density_SCENARIO_SURVEY_PREY.tif and .csv. Names that come out alike are numbered."""
    results, files = Results(run), dict[str, Callable[[], bytes]]()
    rows = results.combined(tables.SURFACES)[["scenario", "survey", "prey", "surface"]]
    for number, (*names, fingerprint) in enumerate(rows.itertuples(index=False), start=1):
        stem = "_".join(["density", *(slugify(name)[:_LONGEST_PART] for name in names)])
        if f"{stem}.tif" in files:
            stem += f"_{number}"
        files |= {f"{stem}.{kind}": partial(_content, results, fingerprint, kind) for kind in ("tif", "csv")}
    return files


def _content(results: Results, fingerprint: str, kind: str) -> bytes:
    stored = results.surface(fingerprint)
    surface = spline_of(stored)
    return surface_geotiff(surface) if kind == "tif" else csv_bytes(surface_cells(surface, stored.unit))
