"""The prey surfaces of runs, and which of them a selection leaves."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.geos import GEOSGeometry
from django.db.models import FloatField, Func, QuerySet

from browse.containment import Outline
from browse.selection import Selection
from catalog.errors import PreyfieldError
from catalog.taxa import taxon_ids_under
from data_api.features import Json
from fitting import tables
from fitting.models import Run
from fitting.results import Results
from reports.tables import records
from surveys.models import PreySurface, SurfaceCell
from surveys.surfaces import spline_of

_OUTLINE_TOLERANCE_DEG = 0.002


@dataclass(frozen=True)
class RunSurface:
    """One prey in one survey, under one scenario of a run."""

    run: Run
    number: int
    """Its row in the run's table `surfaces`, from 1."""
    row: dict[Any, Any]

    @cached_property
    def stored(self) -> PreySurface:
        return self.run.surfaces.filter(fingerprint=self.row["surface"]).defer("spline").earliest("pk")

    def cells(self, selection: Selection) -> QuerySet[Any]:
        lon, lat = (
            Func("position", template=f"ST_{axis}(%(expressions)s::geometry)", output_field=FloatField())
            for axis in "XY"
        )
        cells = SurfaceCell.objects.filter(surface=self.stored).annotate(lon=lon, lat=lat)
        return cells.filter(selection.where()).order_by("pk")

    def is_in(self, selection: Selection) -> bool:
        """A survey takes weeks and covers a sea, so it is enough that part of it is in the time and the place."""
        first, last = (datetime.fromisoformat(self.row[day]).replace(tzinfo=UTC) for day in ("first_day", "last_day"))
        years, period = selection.years, selection.period
        return (
            (years is None or (first.year <= years[1] and last.year >= years[0]))
            and (period is None or (first < period.end and last + timedelta(days=1) > period.start))
            and (selection.taxon_ids is None or not selection.taxon_ids.isdisjoint(self._taxon_ids()))
            and (not selection.where() or self.cells(selection).exists())
        )

    def region(self) -> Json:
        """The surveyed region, cut at the date line."""
        surface = spline_of(self.stored)
        edged = shapely.segmentize(surface.region, surface.cell_side_nmi)
        in_degrees = shapely.transform(edged, lambda nmi: np.column_stack(surface.projection.to_degrees(nmi)))
        flat = Outline(GEOSGeometry(in_degrees.wkb_hex)).flat.simplify(_OUTLINE_TOLERANCE_DEG)
        polygons = [part for part in shapely.get_parts(flat) if isinstance(part, shapely.Polygon)]
        return shapely.geometry.mapping(shapely.orient_polygons(shapely.MultiPolygon(polygons)))

    @property
    def taxa(self) -> list[str]:
        """Empty for the group that takes all other prey."""
        [group] = [group for group in self.run.definition["prey"] if group["name"] == self.row["prey"]]
        return list(group.get("taxa", ()))

    def _taxon_ids(self) -> Iterator[int]:
        for name in self.taxa:
            # A taxon may have been renamed or deleted since the run.
            with suppress(PreyfieldError):
                yield from taxon_ids_under([name])


def surfaces_of(run: Run) -> list[RunSurface]:
    rows = records(Results(run).combined(tables.SURFACES))
    return [RunSurface(run, number, row) for number, row in enumerate(rows, 1)]
