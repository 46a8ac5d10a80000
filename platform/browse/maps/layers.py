"""Records as points. The database gathers them into cells a few pixels wide, so a million cost the browser nothing."""

from dataclasses import dataclass
from math import cos, radians

from django.db.models import Avg, Count, FloatField, Max, Q, QuerySet, Value
from django.db.models.functions import Floor

from browse import listings
from browse.columns import ListColumn
from browse.listings import BrowsedTable
from browse.maps.view import METRES_PER_DEGREE, View
from browse.selection import Selection
from surveys.models import Station

_CELLS_PER_RADIUS = 150
_WHOLE_GLOBE_CELL_DEG = 0.5
# A wider view holds so much of the globe that looking up positions in it would save nothing.
_WIDEST_LOOKUP_DEG = 45


@dataclass(frozen=True)
class MapLayer:
    listing: BrowsedTable
    shown: tuple[str, ...]
    """The paths of the columns in its pop-up."""
    peak: str | None = None
    """The field whose highest value in a cell gives the colour."""

    @property
    def columns(self) -> tuple[ListColumn, ...]:
        return tuple(column for column in self.listing.columns if column.path in self.shown)

    def cells(self, selection: Selection, view: View | None) -> list[tuple[float, float, int, float | None]]:
        """(mean lon, mean lat, records, peak) of each cell with any record. No cell lies across the date line."""
        rows = self.listing.rows(selection)
        if view and view.radius_deg <= _WIDEST_LOOKUP_DEG:
            rows = self._placed(rows, position__bboverlaps=view.outline())
        side_deg = view.radius_deg / _CELLS_PER_RADIUS if view else _WHOLE_GLOBE_CELL_DEG
        # Cells are square on the parallel in view that is nearest the equator, and narrower towards the pole.
        width_deg = side_deg / cos(radians(max(abs(view.lat) - view.radius_deg, 0))) if view else side_deg
        lon, lat = self.listing.coordinate("lon"), self.listing.coordinate("lat")
        cells = (
            rows.order_by()
            .values(band=Floor(lat / side_deg), place=Floor(lon / width_deg))
            .annotate(x=Avg(lon), y=Avg(lat), n=Count("*"), peak=Max(self.peak or Value(None, FloatField())))
            .values_list("x", "y", "n", "peak")
        )
        return [(round(x, 5), round(y, 5), n, peak) for x, y, n, peak in cells if x is not None]

    def near(self, selection: Selection, view: View) -> QuerySet:
        centre = f"SRID=4326;POINT({view.lon} {view.lat})"
        rows = self._placed(
            self.listing.rows(selection), position__dwithin=(centre, view.radius_deg * METRES_PER_DEGREE)
        )
        return rows.order_by(f"-{self.peak}", "pk") if self.peak else rows.order_by(*self.listing.order)

    def _placed(self, rows: QuerySet, **lookup: object) -> QuerySet:
        here = Q(**lookup)
        if "station__" in self.listing.placed_by:
            return rows.filter(here | Q(lat=None, station__in=Station.objects.filter(here)))
        return rows.filter(here)


LAYERS = {
    layer.listing.name: layer
    for layer in (
        MapLayer(listings.STATIONS, ("name", "time", "gear", "valid")),
        MapLayer(listings.SAMPLES, ("name", "predator__name", "length_cm", "state")),
        MapLayer(listings.ACOUSTICS, ("time", "category", "nasc", "frequency_khz"), peak="nasc"),
    )
}
