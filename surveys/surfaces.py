"""Fit a prey surface, or reuse the stored one whose inputs and code were the same."""

import hashlib
import json

import numpy as np
from django.db import connection, transaction

from catalog.fingerprints import code_fingerprint
from surveys.models import PreySurface, SurfaceCell
from surveys.stats.records import KeptSurface
from surveys.stats.surface import Surface
from surveys.stats.surface_fit import Method, fit_surface


def surface_get_or_fit(
    *, observations: np.ndarray, unit: str, method: Method, basis_size: int, block_nmi: float, mapped: bool = True
) -> KeptSurface:
    """`observations` has the columns lon, lat, density and weight. Only a `mapped` one is stored with its cells."""
    settings = json.dumps(
        [code_fingerprint("surveys.stats", "catalog.stats"), unit, method, basis_size, block_nmi, mapped]
    )
    fingerprint = hashlib.sha256(settings.encode() + np.ascontiguousarray(observations, "<f8").tobytes()).hexdigest()
    if not (stored := PreySurface.objects.filter(fingerprint=fingerprint).order_by("pk").first()):
        lon, lat, density, weights = observations.T
        fitted = fit_surface(
            lon, lat, density, weights=weights, basis_size=basis_size, method=method, block_nmi=block_nmi
        )
        stored = _surface_store(fitted, fingerprint, unit, mapped=mapped)
    return KeptSurface(spline_of(stored), stored.pk, fingerprint)


def spline_of(stored: PreySurface) -> Surface:
    return Surface.from_bytes(bytes(stored.spline))


@transaction.atomic
def _surface_store(surface: Surface, fingerprint: str, unit: str, *, mapped: bool) -> PreySurface:
    stored = PreySurface.objects.create(fingerprint=fingerprint, unit=unit, spline=surface.to_bytes())
    if not mapped:
        return stored
    grid = surface.grid
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {SurfaceCell._meta.db_table} (surface_id, position, mean, log_se) "
            "SELECT %s, ST_Point(lon, lat)::geography, mean, log_se "
            "FROM unnest(%s::float8[], %s::float8[], %s::float8[], %s::float8[]) AS cell(lon, lat, mean, log_se)",
            [stored.pk, *(column.tolist() for column in (grid.lon, grid.lat, grid.mean, grid.log_se))],
        )
    return stored
