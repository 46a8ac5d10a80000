"""`[diet.evacuation]`: how fast each sample's prey was leaving it, which in a steady state is how fast it came in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from diets.intake_spec import EvacuationSettings
from diets.stats.bootstrap import ratio
from diets.stats.contents import Contents, cell_codes
from diets.stats.evacuation import TrialPools, greatest_intake, root_shares
from diets.stats.journal import Journal

_NO_INTAKE = "They have no intake, and are left out of it and of any fit to it."


@dataclass(frozen=True)
class Intake:
    rho: np.ndarray
    """(sample, group), in root grams an hour."""
    passed_g_h: np.ndarray
    """(sample, group): by all its fed stomachs together; NaN where something that it takes wasn't measured."""
    uncorrected_g_h: np.ndarray
    """The same if each prey were alone in the stomach, and each pool's stomachs alike."""
    greatest_g_h: np.ndarray
    """(sample,): C_max of one of its predators."""


def intake_of(contents: Contents, evacuation: EvacuationSettings, taxon_energy: pd.Series, journal: Journal) -> Intake:
    """`taxon_energy` gives kJ/g by taxon id."""
    samples, weight_g = contents.samples, contents.total(contents.records["weight_g"])
    fed, weighed_g = samples["fed"].to_numpy(), np.nan_to_num(weight_g)
    journal.warn(samples["sample"][np.isnan(weight_g).any(axis=1)], f"prey without a weight. {_NO_INTAKE}")
    of_predator = _predator_rate(samples, evacuation, journal)
    of_prey = _prey_factors(contents, weighed_g.sum(axis=0), evacuation, taxon_energy)
    rho = np.outer(of_predator, of_prey)

    journal.step(
        "other food",
        np.sum((weighed_g > 0).sum(axis=1) > 1),
        "Where a stomach held several kinds of prey, each was taken to leave in proportion to its share of it all.",
    )
    passed_g_h = rho * root_shares(weight_g, fed) * _pooling(contents, weight_g, evacuation.cv, journal)
    # An empty stomach would digest the usual diet.
    mixture = np.where(weighed_g.any(axis=1, keepdims=True), weighed_g, weighed_g.sum(axis=0))
    of_content = of_predator * ratio(mixture @ of_prey, mixture.sum(axis=1))
    body_weight_g = samples["weight_g"].where(samples["weight_g"] > 0).to_numpy()
    return Intake(rho, passed_g_h, rho * np.sqrt(weight_g * fed[:, None]), greatest_intake(of_content, body_weight_g))


def _predator_rate(samples: pd.DataFrame, evacuation: EvacuationSettings, journal: Journal) -> np.ndarray:
    """Empty stomachs that lack a length or a temperature are left out too, or they would be over-represented."""
    examined, temperature_c = samples["stomachs"] > 0, samples["temperature_c"]
    rate = pd.Series(evacuation.rate, samples.index)
    if evacuation.length_exponent:
        rate *= samples["length_cm"].where(samples["length_cm"] > 0) ** evacuation.length_exponent
        journal.warn(samples["sample"][examined & rate.isna()], f"no predator length. {_NO_INTAKE}")
    if evacuation.temperature_coefficient:
        unmeasured = examined & temperature_c.isna()
        if evacuation.temperature_c is None:
            remedy = "[diet.evacuation] `temperature_c` would stand in."
            journal.warn(samples["sample"][unmeasured], f"no temperature. {_NO_INTAKE} {remedy}")
        else:
            temperature_c = temperature_c.fillna(evacuation.temperature_c)
            journal.step(
                "temperature", unmeasured.sum(), f"{evacuation.temperature_c:g} °C stood in for a missing one."
            )
        rate *= np.exp(evacuation.temperature_coefficient * temperature_c)
    return rate.to_numpy()


def _prey_factors(
    contents: Contents, eaten_g: np.ndarray, evacuation: EvacuationSettings, taxon_energy: pd.Series
) -> np.ndarray:
    """(group,). Prey outside the named groups is taken to be digested as they are on average."""
    factors = np.array([evacuation.prey_factors.get(name, 1.0) for name in contents.prey])
    named_g = eaten_g[: contents.other]
    if evacuation.energy_exponent:
        given = pd.Series(evacuation.energy_kj_g, dtype=float).reindex(contents.prey)
        energy = given.fillna(_mean_energy(contents, taxon_energy)).to_numpy()
        if lacking := [
            name for name, lacks in zip(contents.prey, np.isnan(energy) & (named_g > 0), strict=True) if lacks
        ]:
            raise PreyfieldError(
                f"[diet.evacuation] `energy_exponent` needs the energy density of {', '.join(lacking)}. Give it under "
                "`energy_kj_g`, or as `energy_density_kj_g` in the taxa table."
            )
        factors *= np.nan_to_num(energy, nan=1.0) ** evacuation.energy_exponent
    usual = np.average(factors, weights=named_g if named_g.any() else None)
    return np.append(factors, [usual, usual])


def _mean_energy(contents: Contents, taxon_energy: pd.Series) -> pd.Series:
    """By prey name, the mean by weight over its records, if at least half of that weight has an energy density."""
    records = contents.records[~contents.records["shared"]]
    weight_g, energy = records["weight_g"], records["taxon_id"].map(taxon_energy)
    sums = pd.DataFrame({"kj": weight_g * energy, "known_g": weight_g.where(energy.notna()), "g": weight_g})
    sums = sums.groupby(records["group"]).sum().reindex(range(contents.other))
    return (sums["kj"] / sums["known_g"]).where(sums["known_g"] >= sums["g"] / 2).set_axis(list(contents.prey))


def _pooling(contents: Contents, weight_g: np.ndarray, given_cv: float | None, journal: Journal) -> np.ndarray:
    """(sample, group): the factor that takes the bias out of the root of a pool's mean."""
    samples, fed = contents.samples, contents.samples["fed"].to_numpy()
    if not (fed > 1).any():
        return np.ones(weight_g.shape)
    single = (fed == 1) & (weight_g.sum(axis=1) > 0)
    trial = TrialPools(weight_g[single], cell_codes(samples, ["cluster", "size_class"])[single])
    cv = trial.cv() if given_cv is None else given_cv
    if cv is None:
        raise PreyfieldError(
            "Pooled stomachs overstate intake, and too few single ones share a station and a size class to say by "
            "how much. Give [diet.evacuation] `cv`, the coefficient of variation of the content of fed stomachs."
        )
    factors = trial.factors(fed, cv)
    journal.step(
        "pooling",
        int((fed > 1).sum()),
        f"Pools were corrected with a CV of {cv:.2f}, {'as given' if given_cv is not None else 'as measured'}, and "
        f"prey by prey from {trial.stomachs:,} single stomachs. The largest pool's intake was multiplied by "
        + ", ".join(
            f"{factor:.2f} ({name})" for name, factor in zip(contents.prey, factors[fed.argmax()], strict=False)
        )
        + ".",
    )
    in_pools = np.nansum(weight_g[fed > 1], axis=0) > 0
    if untried := [name for i, name in enumerate(contents.prey) if in_pools[i] and not trial.tried[i]]:
        journal.warnings.append(
            f"Too few single stomachs held {', '.join(untried)} to correct pools prey by prey. The total intake is "
            "corrected, but that of large prey is overstated and that of small prey understated."
        )
    return factors
