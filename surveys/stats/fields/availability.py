"""What each predator had around it, from draws of whole fields."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from surveys.stats.fields.field import FittedField
from surveys.stats.kernel import KernelDraws, KernelForm, kernel_points


def field_draws(
    fields: Sequence[FittedField],
    sites: pd.DataFrame,
    *,
    kernel_nmi: float,
    form: KernelForm,
    draws: int,
    rng: np.random.Generator,
) -> KernelDraws:
    """`sites` has lon, lat and period. Draw d of every site, in every period, comes from the d-th draw of the field.

    That draw gives the rank of a site's error, and the site's own law gives its size. So a few draws keep each
    site's mean exactly, while neighbours, and sites of one year, still err together.
    """
    lon, lat = kernel_points(
        sites.lon.to_numpy(), sites.lat.to_numpy(), kernel_nmi=kernel_nmi, draws=draws, form=form, random=rng
    )
    density, outside = np.empty((len(sites), draws, len(fields))), np.zeros(len(sites))
    for prey, field in enumerate(fields):
        worlds = field.posterior.worlds(draws, rng)
        for period in np.unique(sites.period):
            rows = np.flatnonzero(sites.period == period)
            drawn, inside = _around(field, period, lon[rows], lat[rows], worlds)
            if not inside.all():
                drawn = np.where(inside, drawn, _regional_means(field, period, worlds, rng))
            density[rows, :, prey], outside[rows] = drawn, np.maximum(outside[rows], 1 - inside.mean(axis=1))
    return KernelDraws(density, outside)


def _around(
    field: FittedField, period: int, lon: np.ndarray, lat: np.ndarray, worlds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    places, inside = field.places_in(period, pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel()}))
    law = field.posterior.at(places)
    law = replace(law, log_median=law.log_median.reshape(lon.shape), log_se=law.log_se.reshape(lon.shape))
    of_draw = np.arange(lon.size).reshape(lon.shape).T
    errors = np.hstack(
        [field.posterior.log_errors(places[rows], worlds[:, [draw]]) for draw, rows in enumerate(of_draw)]
    )
    return law.evenly_drawn(errors / law.log_se), inside.reshape(lon.shape)


def _regional_means(field: FittedField, period: int, worlds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    drawn = field.posterior.drawn(field.cells_in(period), worlds, rng)
    return np.asarray(np.average(drawn, axis=0, weights=field.frame.cells.area_km2.to_numpy()))
