"""A fitted field as tables."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from catalog.units import DensityUnit
from surveys.stats.fields.field import FittedField
from surveys.stats.projection import KM_PER_NMI

_WORLDS = 800
_ENDS = [0.025, 0.975]
_Z = float(ndtri(_ENDS[1]))
_POINTS_ON_CURVE = 60


def totals_table(field: FittedField, unit: str, rng: np.random.Generator, scale_log_sd: float = 0.0) -> pd.DataFrame:
    """For each period: the sum of density times area, the centre of gravity, and the area occupied.

    The area occupied is total^2 / sum(area density^2), which the stock would fill at the density that its average
    animal lives in (Thorson and others 2016). `scale_log_sd` is an error that all densities share.
    """
    area_km2, per_km2 = field.frame.cells.area_km2.to_numpy(float), DensityUnit.of(unit).km2
    worlds = field.posterior.worlds(_WORLDS, rng)
    shared = np.exp(scale_log_sd * rng.standard_normal(_WORLDS)) / (per_km2 or 1)
    areas, rows = area_km2.astype(np.float32), []
    for period, expected in enumerate(field.expected):
        relative = field.posterior.drawn(field.cells_in(period), worlds, rng) / np.float32(field.sightings.scale)
        totals = (areas @ relative).astype(float)
        centre_nmi = np.average(field.cells_nmi, axis=0, weights=expected * area_km2)
        lon, lat = field.model.projection.to_degrees(centre_nmi[None])
        lower, upper = np.quantile(totals * field.sightings.scale * shared, _ENDS)
        rows.append(
            {
                "total": expected @ area_km2 / (per_km2 or 1),
                "lower": lower,
                "upper": upper,
                "unit": unit.partition("/")[0] if per_km2 else f"{unit} x km2",
                "centre_lat": lat[0],
                "centre_lon": lon[0],
                "area_occupied_km2": np.median(totals**2 / (areas @ np.square(relative, out=relative))),
                "regional_mean": np.average(expected, weights=area_km2),
                "regional_unit": unit,
            }
        )
    periods = field.frame.periods
    return in_time_order(
        periods[["year", "quarter"]]
        .join(pd.DataFrame(rows))
        .assign(survey=periods.label, surveyed=field.is_observed)[field.is_known]
    )


def cells_table(field: FittedField) -> pd.DataFrame:
    """A row for each cell in each period."""
    cells, periods = field.frame.cells, field.frame.periods
    table = periods[["year", "quarter"]].merge(cells[["cell", "lat", "lon", "area_km2"]], how="cross")
    table = table.assign(mean=field.expected.ravel(), log_se=np.ravel([law.log_se for law in field.maps]))
    return in_time_order(table[field.is_known.repeat(len(cells))])


def parameters_table(field: FittedField) -> pd.DataFrame:
    """The tuning, and each level's catchability as a multiple of the standard's."""
    space, point = field.model.space, field.estimates.point
    reach = _Z * np.sqrt(np.diag(field.estimates.point_covariance))
    ends = {"estimate": point, "lower": point - reach, "upper": point + reach}
    table = pd.DataFrame({end: space.values(at) for end, at in ends.items()})
    table.loc[table.index.str.endswith("_nmi")] *= KM_PER_NMI
    table.loc[table.index == "dispersion"] *= field.sightings.scale ** (2 - field.tuning.power)
    posterior = field.posterior
    for column, (name, level) in field.model.terms.catchability_columns().items():
        log_ends = posterior.coefficients[column] + np.array([0, -_Z, _Z]) * catchability_se(field, column)
        table.loc[f"catchability[{name}: {level} / {field.model.terms.levels[name][0]}]"] = np.exp(log_ends)
    return table.rename(index=lambda name: name.replace("range_nmi", "range_km")).reset_index(names="parameter")


def catchability_se(field: FittedField, column: int) -> float:
    return float(np.sqrt(field.posterior.coefficient_covariance[column, column]))


def effects_table(field: FittedField) -> pd.DataFrame:
    """Density along each covariate, as a multiple of that at the covariate's mean."""
    terms, posterior, parts = field.model.terms, field.posterior, []
    for curve in terms.curves:
        values = (np.geomspace if curve.logged else np.linspace)(*curve.limits, _POINTS_ON_CURVE)
        along = {other.name: np.full(len(values), other.reference) for other in terms.curves} | {curve.name: values}
        design = terms.of_density(np.zeros(len(values), int), along)
        design[:, 0] = 0
        effect = design @ posterior.coefficients
        reach = _Z * np.sqrt((design @ posterior.coefficient_covariance * design).sum(axis=1))
        ends = {"factor": np.exp(effect), "lower": np.exp(effect - reach), "upper": np.exp(effect + reach)}
        parts.append(pd.DataFrame({"covariate": curve.name, "value": values, **ends}))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def in_time_order(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({"quarter": "Int64"}).sort_values(["year", "quarter"], kind="stable", ignore_index=True)
