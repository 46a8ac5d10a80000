"""Fitting a response again, in the narrower form that a stock model allows."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize

from fitting.stats.holling_form import HollingForm

# The pull towards the start, as an SD of logs. It is felt only where the data say nothing, as along a ridge.
_SPREAD = 5.0
_WIDEST_LOG = 60.0


@dataclass(frozen=True)
class Fields:
    """The sampled prey fields, and what was eaten in each."""

    density: np.ndarray
    """(field, prey)."""
    stomachs: np.ndarray
    """(field,)."""
    eaten: np.ndarray
    """(field, prey): summed over its stomachs."""


def refitted(first: HollingForm, fields: Fields, *, pattern: np.ndarray, proportional: bool) -> HollingForm:
    """With handling in proportion to `pattern` and, if `proportional`, every exponent 1.

    It maximises the Poisson quasi-likelihood sum(y log mu - mu), which keeps the total eaten right and depends on no
    unit. For shares, mu is the share times the field's total, which makes it the multinomial one.
    """
    count, varying = len(pattern), ~first.constant
    # A mean stomach counts as one observation.
    unit = fields.eaten.sum() / fields.stomachs.sum()
    observed = fields.eaten / unit
    exposure = observed.sum(axis=1) if first.shares_only else fields.stomachs / unit
    free = np.flatnonzero(varying & (not proportional))

    def response_at(logs: np.ndarray) -> HollingForm:
        exponent = varying.astype(float)
        exponent[free] = np.exp(logs[count + 1 :])
        tried = HollingForm(first.reference, np.exp(logs[:count]), exponent, np.exp(logs[count]) * pattern)
        return tried.as_shares() if first.shares_only else tried

    # Half saturated at typical densities, and eating what was observed.
    mean = np.maximum(observed.sum(axis=0), 1e-9) / exposure.sum()
    start = np.log([*2 * mean, 1 / (2 * mean @ pattern), *np.abs(first.exponent[free])])

    def misfit(logs: np.ndarray) -> float:
        expected = np.maximum(response_at(logs).intake(fields.density) * exposure[:, None], 1e-300)
        pull = np.sum(((logs - start)[count:] / _SPREAD) ** 2) / 2
        return float((np.sum(expected - observed * np.log(expected)) + pull) / fields.stomachs.sum())

    bounds = [(log - _WIDEST_LOG, log + _WIDEST_LOG) for log in start[: count + 1]] + [(-3, 3)] * len(free)
    best = minimize(misfit, start, method="L-BFGS-B", jac="3-point", bounds=bounds, options={"ftol": 1e-14})
    return response_at(best.x)


def approximated(fields: Fields, constant: np.ndarray, *, shares_only: bool) -> HollingForm:
    """The form that is nearest to what another kind of response predicts in these fields."""
    ones = np.ones(len(constant))
    first = HollingForm(fields.density.mean(axis=0), ones, (~constant).astype(float), ones, float(not shares_only))
    return refitted(first, fields, pattern=ones, proportional=False)


def topped_up(response: HollingForm, fields: Fields, rest: np.ndarray) -> HollingForm:
    """With constant food that accounts for `rest`, (field,): what was eaten of prey that the fit left out."""
    divisor = response.divisor(fields.density)
    if not response.shares_only:
        return response.with_constant_food(rest.sum() / np.sum(fields.stomachs / divisor))
    total = fields.eaten.sum(axis=1) + rest
    ends = np.log([divisor.min(), divisor.max()]) + np.array([-_WIDEST_LOG, _WIDEST_LOG])
    log_encounter = brentq(lambda log: total @ (1 / (1 + divisor * np.exp(-log))) - rest.sum(), *ends)
    return response.with_constant_food(np.exp(log_encounter))
