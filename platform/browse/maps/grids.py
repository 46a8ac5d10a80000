"""Stored grids, with their depths and their environment, as coloured cells."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from django.contrib.gis.db.models.functions import AsWKT
from django.db.models import Count, Max, Min
from django.urls import reverse
from matplotlib.ticker import MaxNLocator

from browse.maps.view import METRES_PER_DEGREE
from browse.selection import Selection
from catalog.frames import frame_of
from surveys.models import EnvironmentValue, GridCell

# A browser draws this many in about a second.
MOST_SQUARES = 20_000
_COLOURS = 6
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def grid_choices(selection: Selection) -> list[tuple[str, list[tuple[str, str]]]]:
    """For each grid, the title and address of all that it can show. An address names any one of the rows."""
    grids = GridCell.objects.filter(dataset__in=selection.dataset_ids).values_list("dataset__name", "grid")
    choices = {
        (dataset, grid): [("Depth" if sounded else "Cells", reverse("browse:grid", args=[pk]))]
        for dataset, grid, pk, sounded in grids.annotate(Min("pk"), Count("depth_m")).order_by("dataset__name", "grid")
    }
    layers = (
        selection.environment().exclude(grid="").values_list("dataset__name", "grid", "variable", "year", "quarter")
    )
    for dataset, grid, *layer, pk in layers.annotate(Min("pk")).order_by("variable", "year", "quarter"):
        choices.get((dataset, grid), []).append((_title(*layer), reverse("browse:environment", args=[pk])))
    return [(f"Grid {grid} ({dataset})", options) for (dataset, grid), options in choices.items()]


def grid_squares(cell: GridCell) -> dict[str, Any]:
    """The whole of this cell's grid, by depth, or else by the size of its cells."""
    cells = _cells(cell.dataset_id, cell.grid)
    column, title = ("depth_m", "Depth (m)") if cells["depth_m"].notna().any() else ("area_km2", "Cell size (km²)")
    return _squares(cells.assign(value=cells[column]), title, *cells[column].quantile([0.02, 0.98]))


def environment_squares(one: EnvironmentValue) -> dict[str, Any]:
    """This value's variable on its grid at its time. The scale is that of all times, so that they can be compared."""
    of_grid = EnvironmentValue.objects.filter(dataset=one.dataset_id, grid=one.grid, variable=one.variable)
    values = frame_of(of_grid.filter(year=one.year, quarter=one.quarter), "cell", "value")
    ends = of_grid.aggregate(least=Min("value"), most=Max("value"))
    title = _title(one.variable, one.year, one.quarter) + (f" ({one.unit})" if one.unit else "")
    return _squares(_cells(one.dataset_id, one.grid).merge(values, on="cell"), title, **ends)


def _title(variable: str, year: int | None, quarter: int | None) -> str:
    return " ".join(filter(None, [variable, year and str(year), quarter and f"Q{quarter}"]))  # type: ignore[list-item]


def _cells(dataset_id: int, grid: str) -> pd.DataFrame:
    cells = GridCell.objects.filter(dataset=dataset_id, grid=grid).order_by("pk")
    return frame_of(cells, "cell", "lat", "lon", "area_km2", "depth_m", outline=AsWKT("polygon"))


def _squares(cells: pd.DataFrame, title: str, least: float, most: float) -> dict[str, Any]:
    cells = cells.dropna(subset="value")
    if len(cells) > MOST_SQUARES:
        corners, values = _coarser(cells)
        title += ", as means of several cells"
    else:
        corners, values = _corners(cells), cells["value"].tolist()
    steps = MaxNLocator(_COLOURS).tick_values(least, most)
    edges = [float(f"{step:.10g}") for step in steps if least < step < most][: _COLOURS - 1] or [least]
    squares = [{"corners": own, "mean": value} for own, value in zip(corners, values, strict=True)]
    return {"title": title, "edges": edges, "squares": squares}


def _corners(cells: pd.DataFrame) -> list[Any]:
    """A cell without an outline is drawn as a square of its area."""
    side_deg = np.sqrt(cells["area_km2"].to_numpy()) * 1000 / METRES_PER_DEGREE
    sides = np.column_stack([side_deg / np.cos(np.radians(cells["lat"].clip(-89, 89))), side_deg])
    squares = (cells[["lon", "lat"]].to_numpy()[:, None] + sides[:, None] * _CORNERS).round(4).tolist()
    outlines = shapely.from_wkt(cells["outline"].fillna("MULTIPOLYGON EMPTY").to_numpy(object))
    rings = shapely.get_exterior_ring(shapely.get_geometry(outlines, 0))
    return [shapely.get_coordinates(ring).round(4).tolist() or own for ring, own in zip(rings, squares, strict=True)]


def _coarser(cells: pd.DataFrame) -> tuple[list[Any], list[float]]:
    side_deg = np.sqrt(2 * cells["area_km2"].sum() / MOST_SQUARES) * 1000 / METRES_PER_DEGREE
    sides = np.array([side_deg / np.cos(np.radians(min(cells["lat"].abs().median(), 85))), side_deg])
    means = cells["value"].groupby(list((cells[["lon", "lat"]].to_numpy() // sides).T)).mean()
    corners = (means.index.to_frame().to_numpy()[:, None] + 0.5 + _CORNERS) * sides
    return corners.clip([-360, -90], [360, 90]).round(4).tolist(), means.tolist()
