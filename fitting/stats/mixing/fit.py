"""Sampling a mixture's posterior, and what is kept of it."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import scipy

from fitting.stats.contract import Check, FitResult, Progress
from fitting.stats.engine import convergence, sampler
from fitting.stats.engine.parameters import Parameter, Space
from fitting.stats.findings import estimate_from
from fitting.stats.mixing import checks
from fitting.stats.mixing.chain import Chain
from fitting.stats.mixing.mixture import Mixture, share_name

_CHAINS = 4
_SWEEPS_PER_DRAW = (20, 80, 320, 1000)
_BURN_IN_SWEEPS = 5000


def fit_mixture(mixture: Mixture, *, draws: int, seed: int, progress: Progress) -> FitResult:
    shares, xi, converged = _sampled(mixture, draws, np.random.default_rng(seed), progress)
    values = _named(mixture, shares, xi)
    shares, xi = np.concatenate(shares), np.concatenate(xi)
    table, distance = _shares_table(mixture, shares), checks.hull_distance(mixture)
    inside_hull, warnings = checks.inside_hull(mixture, distance)
    enough_tracers = checks.enough_tracers(mixture)
    if not enough_tracers.passed:
        warnings.append(enough_tracers.message)
    if not mixture.has_scatter.all():
        warnings.append("No two consumers with one diet differ, so their scatter is taken as the sources' (xi = 1).")
    index = pd.MultiIndex.from_product([range(_CHAINS), range(draws)], names=["chain", "draw"])
    return FitResult(
        parameters={name: estimate_from(chains) for name, chains in values.items()},
        checks={
            "converged": converged,
            "inside_hull": inside_hull,
            "enough_tracers": enough_tracers,
            "prior_influence": checks.prior_influence(table),
            "scatter": checks.scatter(mixture, xi),
        },
        tables={
            "mixing_shares": table,
            "mixing_sources": _sources_table(mixture),
            "mixing_consumers": _consumers_table(mixture, shares, distance),
            "draws": pd.DataFrame({name: chains.ravel() for name, chains in values.items()}, index).reset_index(),
        },
        warnings=tuple(warnings),
        log_likelihood=_log_likelihood(mixture, shares.mean(axis=0), xi.mean(axis=0)),
    )


def _sampled(
    mixture: Mixture, draws: int, rng: np.random.Generator, progress: Progress
) -> tuple[np.ndarray, np.ndarray, Check]:
    """The shares and xi, each (chain, draw, ...). Chains that haven't settled go on, with more sweeps to a draw."""
    chains = [Chain(mixture, own) for own in rng.spawn(_CHAINS)]
    shares = np.empty((_CHAINS, draws, len(mixture.diets), len(mixture.sources)))
    xi = np.empty((_CHAINS, draws, len(mixture.tracers)))
    for chain in chains:
        progress(0)
        chain.draw(_BURN_IN_SWEEPS)
    for attempt, sweeps in enumerate(_SWEEPS_PER_DRAW):
        for draw in range(draws):
            progress((attempt + draw / draws) / len(_SWEEPS_PER_DRAW))
            for number, chain in enumerate(chains):
                shares[number, draw], xi[number, draw] = chain.draw(sweeps)
        values = _named(mixture, shares, xi)
        r_hat, effective = sampler.mixing(np.stack(list(values.values()), axis=-1))
        space = Space([Parameter(name) for name in values])
        converged = convergence.of_sampler(space, r_hat, effective, 0, _CHAINS * draws)
        if converged.passed:
            agreed = f"The chains agree (largest R-hat {r_hat.max():.3f})"
            return shares, xi, Check(True, f"{agreed}, and have at least {effective.min():,.0f} effective draws.")
    return shares, xi, Check(False, converged.message.replace("fix the exponents", "`combine` sources"))


def _named(mixture: Mixture, shares: np.ndarray, xi: np.ndarray) -> dict[str, np.ndarray]:
    return {
        share_name(source, diet): shares[..., row, column]
        for row, diet in enumerate(mixture.diets)
        for column, source in enumerate(mixture.sources)
    } | {f"xi[{tracer}]": xi[..., t] for t, tracer in enumerate(mixture.tracers) if mixture.has_scatter[t]}


def _log_likelihood(mixture: Mixture, shares: np.ndarray, xi: np.ndarray) -> float:
    """Of the consumers, with the sources as they were measured."""
    mean, sd = mixture.expected(shares), np.sqrt(xi * (shares**2 @ mixture.variance))
    return float(np.nansum(scipy.stats.norm.logpdf(mixture.values, mean[mixture.diet_of], sd[mixture.diet_of])))


def _shares_table(mixture: Mixture, shares: np.ndarray) -> pd.DataFrame:
    prior = scipy.stats.beta(mixture.prior, mixture.prior.sum() - mixture.prior)
    of_prior = pd.DataFrame({"prior": prior.mean(), "prior_lower": prior.ppf(0.025), "prior_upper": prior.isf(0.025)})
    tables = []
    for place, (_, members) in enumerate(mixture.consumers.groupby(mixture.diet_of)):
        estimates = pd.DataFrame([asdict(estimate_from(draws)) for draws in shares[:, place].T]).drop(columns="unit")
        labels = members[["diet", "year"]].iloc[[0] * len(estimates)].reset_index(drop=True)
        tables.append(labels.assign(samples=len(members), source=mixture.sources).join([estimates, of_prior]))
    return pd.concat(tables, ignore_index=True)


def _sources_table(mixture: Mixture) -> pd.DataFrame:
    """As the consumers see them: with discrimination, and its error, added."""
    index = pd.MultiIndex.from_product([mixture.sources, mixture.tracers], names=["source", "tracer"])
    columns = {"mean": mixture.mean, "sd": np.sqrt(mixture.variance), "n": mixture.n, "weight": mixture.weight}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
    return table.astype({"n": "Int64"}).reset_index()


def _consumers_table(mixture: Mixture, shares: np.ndarray, distance: np.ndarray) -> pd.DataFrame:
    fitted = mixture.expected(shares).mean(axis=0)[mixture.diet_of]
    row, column = np.nonzero(~np.isnan(mixture.values))
    return (
        mixture.consumers[["sample", "diet"]]
        .iloc[row]
        .assign(
            tracer=np.array(mixture.tracers)[column],
            observed=mixture.values[row, column],
            fitted=fitted[row, column],
            outside_hull_sd=distance[row],
        )
    )
