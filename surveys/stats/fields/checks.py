"""Named checks of a fitted field. One that fails says what to try next."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from catalog.stats import tweedie
from surveys.stats.fields.field import FittedField
from surveys.stats.fields.tables import catchability_se
from surveys.stats.projection import KM_PER_NMI

_Verdict = tuple[bool, str]

_SHORTEST_RANGE_IN_SPACINGS = 0.8
# With no field at all, the prior leaves the log of its SD with a standard error of 0.71.
_LEAST_SD, _VAGUEST_LOG_SD = 0.1, 0.55
_MOST_EXTRAPOLATED = 0.2
_REPLICATES, _LARGEST_GAP, _KOLMOGOROV_AT_ONE_IN_1000 = 200, 0.06, 1.95
_MOST_OFF_LEVEL = 1.5
_VAGUEST_LOG_CATCHABILITY = 0.6


def checks_table(field: FittedField, rng: np.random.Generator) -> pd.DataFrame:
    verdicts = {
        "converged": _converged(field),
        "range": _range(field),
        "variance": _variance(field),
        "extrapolation": _extrapolation(field),
        "residuals": _residuals(field, rng),
        "level": _level(field),
    }
    if field.model.terms.catchability_columns():
        verdicts["catchability"] = _catchability(field)
    return pd.DataFrame(
        [(name, *verdict) for name, verdict in verdicts.items()], columns=["check", "passed", "message"]
    )


def _converged(field: FittedField) -> _Verdict:
    if field.estimates.converged:
        return True, "The search ended at a peak of the likelihood."
    return False, (
        "The search did not end at a peak of the likelihood, so the intervals can't be trusted. "
        'Try fewer covariates, or `years_linked = "independent"`.'
    )


def _is_absent(field: FittedField) -> dict[str, bool]:
    """For the yearly field, and the lasting one if there is one."""
    space, log_se = field.model.space, np.sqrt(np.diag(field.estimates.point_covariance))
    sds = space.values(field.estimates.point)
    return {
        name.removesuffix("_sd"): sds[name] < _LEAST_SD or se > _VAGUEST_LOG_SD
        for name, se in zip(space.names, log_se, strict=True)
        if name in ("yearly_sd", "lasting_sd")
    }


def _range(field: FittedField) -> _Verdict:
    spacing_km, cell_km = field.model.mesh.spacing_nmi * KM_PER_NMI, np.sqrt(field.frame.cells.area_km2.median())
    present = [part for part, is_absent in _is_absent(field).items() if not is_absent]
    for part in present:
        range_km = getattr(field.tuning, f"{part}_range_nmi") * KM_PER_NMI
        small = f"The {part} field's patches are about {range_km:.3g} km across"
        if range_km < cell_km:
            return False, f"{small}, and the grid's cells {cell_km:.3g} km, so totals miss some. Use a finer `grid`."
        if range_km < _SHORTEST_RANGE_IN_SPACINGS * spacing_km:
            return False, (
                f"{small}, and its nodes {spacing_km:.3g} km apart, so the maps blur them. "
                f"Raise `nodes` from {field.frame.nodes}."
            )
    return True, f"Nodes {spacing_km:.3g} km apart and cells of {cell_km:.3g} km are fine enough for its patches."


def _variance(field: FittedField) -> _Verdict:
    """A prey that has no lasting haunts is no fault of its field."""
    absent = _is_absent(field)
    if absent["yearly"]:
        seen = "show little pattern" if absent.get("lasting", True) else "look the same in every year"
        return False, (
            f"The variance of the yearly field can't be told from zero. The totals hold, but the maps {seen}, so a "
            "response to this prey is hard to tell from an effect of place. More hauls would help."
        )
    if absent.get("lasting"):
        return True, "The yearly field varies clearly. The lasting one can't be told from zero, which does no harm."
    return True, "The variance of each field is clearly above zero."


def _extrapolation(field: FittedField) -> _Verdict:
    amounts = field.expected * field.frame.cells.area_km2.to_numpy()
    reach_nmi = max(field.tuning.yearly_range_nmi, 3 * field.model.mesh.spacing_nmi)
    far, observed_nmi = np.zeros(amounts.shape, bool), field.model.nmi(field.observations)
    for period, rows in field.sightings.places.by_period():
        far[period] = KDTree(observed_nmi[rows]).query(field.cells_nmi)[0] > reach_nmi
    beyond = {f"more than {reach_nmi * KM_PER_NMI:.3g} km from any observation of that survey": far}
    for curve in field.model.terms.curves:
        values, (low, high) = field.frame.habitat[curve.name], curve.limits
        beyond[f'where "{curve.name}" is outside the observed {low:.3g} to {high:.3g}'] = ~np.isclose(
            values.clip(low, high), values
        )
    totals = pd.Series(amounts.sum(axis=1), field.frame.periods.label)
    shares = pd.DataFrame({where: (amounts * cells).sum(axis=1) / totals for where, cells in beyond.items()})
    shares = shares[field.is_known]
    where = shares.max().idxmax()
    if (share := shares[where].max()) > _MOST_EXTRAPOLATED:
        return False, (
            f"{share:.0%} of the total of {shares[where].idxmax()} lies {where}, so it rests on other years and "
            "places. Use a `grid` of the water that every survey covers."
        )
    return True, f"At most {share:.0%} of a total lies beyond the surveyed places and habitats."


def _residuals(field: FittedField, rng: np.random.Generator) -> _Verdict:
    """Under one draw of the fields, an observation's rank among simulated ones is uniform (Waagepetersen 2006)."""
    sightings, tuning = field.sightings, field.tuning
    posterior, places = field.posterior, sightings.places
    error = posterior.log_errors(places, posterior.worlds(1, rng))[:, 0]
    mean = np.exp(posterior.at(places).log_median + error) / sightings.scale
    simulated = tweedie.random(np.tile(mean, (_REPLICATES, 1)), tuning.dispersion / sightings.weight, tuning.power, rng)
    below, ties = (simulated < sightings.relative).sum(axis=0), (simulated == sightings.relative).sum(axis=0)
    ranks = np.sort(below + rng.random(len(mean)) * (ties + 1)) / (_REPLICATES + 1)
    gap = np.abs(ranks - (np.arange(len(ranks)) + 0.5) / len(ranks)).max()
    seen, expected = np.mean(sightings.relative == 0), np.mean(simulated == 0)
    zeros = f"{seen:.0%} of the observations are zero, where the model expects {expected:.0%}"
    if gap > max(_LARGEST_GAP, _KOLMOGOROV_AT_ONE_IN_1000 / np.sqrt(len(ranks))):
        return False, (
            f"The observations scatter otherwise than the model says: their quantiles are off by up to {gap:.0%}, and "
            f"{zeros}. Look for a missing covariate, or a gear that belongs under `catchability`."
        )
    return True, f"The residuals' quantiles are off by at most {gap:.0%}, and {zeros}."


def _level(field: FittedField) -> _Verdict:
    ratio = np.average(field.fitted, weights=field.sightings.weight) / field.sightings.scale
    fact = f"Where it was observed, the field averages {ratio:.2f} times the observed mean."
    if 1 / _MOST_OFF_LEVEL <= ratio <= _MOST_OFF_LEVEL:
        return True, fact
    return False, f"{fact} A few very large values usually do this: check them, and read the totals as an index."


def _catchability(field: FittedField) -> _Verdict:
    columns = field.model.terms.catchability_columns()
    vague = [
        level for column, (_, level) in columns.items() if catchability_se(field, column) > _VAGUEST_LOG_CATCHABILITY
    ]
    if vague:
        return False, (
            f"The catchability of {', '.join(vague)} can't be told from the years or places where it was used, so "
            "their totals are not comparable with the others. Add hauls that overlap in time and place."
        )
    return True, "Each catchability can be told apart from year and place."
