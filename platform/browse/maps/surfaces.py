"""Fitted prey surfaces. They belong to runs, and only those who may see a run may see its surfaces."""

from typing import Any

import numpy as np
from django.db.models import QuerySet

from fitting import tables
from fitting.models import Run
from fitting.results import Results
from surveys.models import PreySurface
from surveys.surfaces import spline_of

RUNS_OFFERED = 10
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def latest_with_surfaces(runs: QuerySet[Run], dataset_ids: tuple[int, ...]) -> QuerySet[Run]:
    """The last such run of each assessment that uses any of these datasets."""
    fitted = runs.filter(datasets__in=dataset_ids, tables__name="surfaces", surfaces__isnull=False)
    latest = fitted.order_by("assessment_id", "-pk").distinct("assessment_id")
    return Run.objects.filter(pk__in=latest.values("pk"))[:RUNS_OFFERED]


def surface_titles(run: Run) -> dict[str, str]:
    """By fingerprint."""
    rows = Results(run).combined(tables.SURFACES)
    several = rows["scenario"].nunique() > 1
    return {
        str(row.surface): f"{row.prey}, {row.survey}" + (f" ({row.scenario})" if several else "")
        for row in rows.itertuples()
    }


def surface_squares(stored: PreySurface) -> dict[str, Any]:
    surface = spline_of(stored)
    grid = surface.grid
    corners_nmi = grid.centres_nmi[:, None] + grid.side_nmi * _CORNERS
    corners = np.column_stack(surface.projection.to_degrees(corners_nmi.reshape(-1, 2))).round(4).reshape(-1, 4, 2)
    squares = zip(corners.tolist(), grid.mean.tolist(), strict=True)
    return {"unit": stored.unit, "squares": [{"corners": corners, "mean": mean} for corners, mean in squares]}
