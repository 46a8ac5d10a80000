"""A stock model's parameters, fitted to the population response as a function of an area's mean densities.

Each form is written about the surveyed state, so that it gives the population's intake there exactly, whatever its
other parameters. Those are fitted by least squares to the logs of the intake as the prey's stocks change.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, softmax

from fitting.stats.holling_form import HollingForm
from reports.stats.ecosim import SWITCHED_OFF, Links

# The pull of each log towards 0. It settles what the response leaves open, and keeps energy contents within reason.
_PULL = 0.015
_WIDEST_LOG, _WIDEST_LOG_EXPONENT = 15.0, 2.3


@dataclass(frozen=True)
class AreaResponse:
    density: np.ndarray
    """(prey,): the area's means as surveyed, and 1 for constant food."""
    constant: np.ndarray
    factors: np.ndarray
    """(case, prey): on those densities. The first case is the surveyed one."""
    intake: np.ndarray
    """(case, prey). NaN, after the first case, for food that the fit left out."""
    shares_only: bool

    def ratios(self, theirs: np.ndarray) -> np.ndarray:
        return against(theirs, self.intake, shares_only=self.shares_only)


def against(theirs: np.ndarray, ours: np.ndarray, *, shares_only: bool) -> np.ndarray:
    """(case, prey): a model's intake over ours, or its shares of the food that we know. NaN where we have none."""
    known = ours > 0
    if shares_only:
        theirs = theirs * np.sum(ours, -1, where=known, keepdims=True) / np.sum(theirs, -1, where=known, keepdims=True)
    return np.divide(theirs, ours, out=np.full(ours.shape, np.nan), where=known)


def holling_for(area: AreaResponse, *, free: np.ndarray, pattern: np.ndarray | None = None) -> HollingForm:
    """c_i = C_i f_i^m_i / (1 - sum_j s_j + sum_j s_j f_j^m_j), where s_j is the share of time that prey j takes.

    Only the `free` prey have an exponent other than 1. With a `pattern`, handling is in proportion to it.
    """
    today, varying = area.intake[0], ~area.constant
    free = free & varying

    def form(logs: np.ndarray) -> HollingForm:
        exponent = varying.astype(float)
        exponent[free] = np.exp(logs[: free.sum()])
        if area.shares_only:
            return HollingForm(area.density, today, exponent, np.ones(len(today)), 0.0)
        busy, *own = logs[free.sum() :]
        relative = np.zeros(len(today)) if pattern is None else pattern.copy()
        if pattern is None:
            relative[varying] = np.exp(own)
        return HollingForm(area.density, today, exponent, expit(busy) * relative / (today @ relative), expit(-busy))

    others = 0 if area.shares_only else 1 + (varying.sum() if pattern is None else 0)
    return form(_fitted(area, lambda logs: form(logs).intake(area.factors * area.density), free.sum(), others))


def links_for(area: AreaResponse) -> Links:
    """With the surveyed state as Ecosim's baseline."""
    today, varying = area.intake[0], ~area.constant

    def links(logs: np.ndarray) -> Links:
        switch = np.ones(len(today))
        switch[varying] = np.exp(logs[: varying.sum()])
        if area.shares_only:
            return Links(today, switch, today / today.sum(), SWITCHED_OFF)
        busy, *own = logs[varying.sum() :]
        return Links(today, switch, softmax(np.log(today) + own), float(1 / expit(busy)))

    others = 0 if area.shares_only else 1 + len(today)
    return links(_fitted(area, lambda logs: links(logs).intake(area.factors), varying.sum(), others))


def _fitted(area: AreaResponse, intake: Callable[[np.ndarray], np.ndarray], exponents: int, others: int) -> np.ndarray:
    """The logs of the exponents, and then the other parameters."""
    limits = np.repeat([_WIDEST_LOG_EXPONENT, _WIDEST_LOG], [exponents, others])
    if not len(limits):
        return limits

    def misfit(logs: np.ndarray) -> np.ndarray:
        return np.append(np.log(area.ratios(intake(logs))[area.intake > 0]), _PULL * logs[exponents:])

    return least_squares(misfit, np.zeros(len(limits)), bounds=(-limits, limits)).x
