"""Checks of whether the data can bear a model at all."""

import numpy as np

from fitting.stats.contract import Check, Observations
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.wording import listed

_FEWEST_STATIONS = 20
_VALUES_PER_PARAMETER = 3
# The advice that ends two of the messages. `robustness` takes it off again where nothing rests on the finding.
IF_AT_THE_FLOOR = (
    ". These samples are kept, at a detection floor, and the response at low density depends on that floor. "
    "Use a `surface` scenario, or try another floor."
)
IF_MISSING = (
    ". If it was only not recorded then, the fit is wrong: leave those out of `years`. "
    "If it was truly absent, see that the estimates hold without them."
)


def enough_data(likelihood: Likelihood) -> Check:
    unknowns, fields = int(likelihood.space.of_response.sum()), likelihood.fields
    if fields * likelihood.responses < _VALUES_PER_PARAMETER * unknowns:
        return Check(
            False,
            f"The samples come from only {fields} different prey fields, too few to carry {unknowns} parameters: "
            "anything else that differs between them will pass for a response. "
            "Add years, use a scenario that varies from station to station, or fit fewer parameters.",
        )
    needed = max(_FEWEST_STATIONS, 2 * unknowns)
    if likelihood.clustered and likelihood.stations < needed:
        return Check(
            False,
            f"With {likelihood.stations} stations the variation between hauls is poorly known, so the intervals may be "
            f"too narrow. Use at least {needed} stations, or fit fewer parameters.",
        )
    return Check(True, f"{likelihood.stations} stations and {fields} prey fields carry {unknowns} parameters.")


def independence(likelihood: Likelihood) -> Check:
    """For a fit that was told not to allow for clustering."""
    if not likelihood.clustered:
        return Check(True, "Each sample has a station and a prey field of its own.")
    return Check(
        False,
        "These intervals take everything that was eaten as independent, though it comes in clusters: by stomach, "
        "haul or prey field. They may be far too narrow. Remove `clustering = false`.",
    )


def zero_density(observations: Observations, unsurveyed: tuple[str, ...], *, logged: bool) -> Check:
    """A model that takes the log of density leans on the detection floor even where the prey was not eaten."""
    matters = observations.eaten.any(axis=1, keepdims=True) if logged else observations.eaten > 0
    counts = np.count_nonzero(matters & observations.absent(), axis=0)
    which = "with food" if logged else "that hold it"
    prey = [
        f"{name} ({count} of the {total} samples {which})"
        for name, count, total in np.broadcast(observations.prey, counts, matters.sum(axis=0))
        if count and name not in unsurveyed
    ]
    if not prey:
        return Check(True, "The fit does not rest on a density of zero.")
    return Check(False, f"The scenario found none of {listed(prey)}{IF_AT_THE_FLOOR}")


def missing_prey(observations: Observations, year: np.ndarray, unsurveyed: tuple[str, ...]) -> Check:
    gaps, years, absent = [], np.unique(year), observations.absent()
    for prey, name in enumerate(observations.prey):
        present = {"eaten": observations.eaten[:, prey] > 0, "caught": ~absent[:, prey] | (name in unsurveyed)}
        for how, where in present.items():
            if lacking := [str(each) for each in np.setdiff1d(years, year[where])]:
                gaps.append(f"{name} was never {how} in {listed(lacking)}")
    if not gaps:
        return Check(True, "Every prey was both eaten and caught in every year.")
    return Check(False, f"A prey is missing in some years: {'; '.join(gaps)}{IF_MISSING}")
