"""Whether a repeated run agrees with the original."""

from collections.abc import Iterator
from enum import IntEnum
from io import BytesIO
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.bundles.manifest import BundledEstimate, FitOutcome
from reports.tables import csv_bytes

TABLE_TOLERANCE = 1e-3
"""Of each number. Another machine's linear algebra stops a smoother at a slightly different place."""
OPTIMISED_TOLERANCE, SAMPLED_TOLERANCE = 0.02, 0.25
"""Of a parameter's standard deviation. Two chains of 400 effective draws differ by 0.07 of it, on average."""
UNSETTLED_TOLERANCE = 0.6
"""The same for chains that had not converged, which may have only 70. The checks that rest on their draws vary too."""
_OF_THE_DRAWS = ("converged", "pinned_down", "ridges", "bounds", "prior_influence", "prior_conflict")
_ENDS_WANDER_MORE = 4
_NEGLIGIBLE = 1e-6
_LISTED = 5
# In the release that had no `prey_effect` these asked other questions, and the sampler was another.
_REDEFINED = ("skill", "zero_density", "missing_prey")


class Level(IntEnum):
    IDENTICAL = 0
    AGREES = 1
    DIFFERS = 2


class Agreement(NamedTuple):
    what: str
    level: Level
    detail: str = ""


def table_agreement(name: str, original: bytes, repeated: bytes) -> Agreement:
    if original == repeated:
        return Agreement(name, Level.IDENTICAL)
    try:
        first, second = (pd.read_csv(BytesIO(content), low_memory=False) for content in (original, repeated))
    except ValueError:
        return Agreement(name, Level.DIFFERS, "the bundle's table can't be read")
    if len(first) != len(second):
        return Agreement(name, Level.DIFFERS, f"{len(first):,} rows then, {len(second):,} now")
    # A later version may add columns.
    apart = [str(column) for column in first if column not in second or not _close(first[column], second[column])]
    return Agreement(name, Level.DIFFERS, f"in {_some(apart)}") if apart else Agreement(name, Level.AGREES)


def predation_agreement(original: bytes, from_stomachs: pd.DataFrame) -> Agreement:
    """The bundle's table has the rows of the fits too."""
    name = "predation from the stomachs"
    try:
        rows = pd.read_csv(BytesIO(original), dtype="str", keep_default_na=False)
        rows = rows.loc[rows["basis"].isin(from_stomachs["basis"]), list(from_stomachs)]
    except (ValueError, KeyError):
        return Agreement(name, Level.DIFFERS, "the bundle's table can't be read")
    return table_agreement(name, rows.to_csv(index=False, lineterminator="\n").encode(), csv_bytes(from_stomachs))


def fit_agreement(
    original: FitOutcome, repeated: FitOutcome | None, *, sampled: bool, shares_error: bool = False
) -> Agreement:
    """`shares_error` says that the prey field has an error which its stations share."""
    what = f"fit {original}"
    if repeated is None or repeated.status != "done":
        return Agreement(what, Level.DIFFERS, f"it has no result now. {repeated.error or '' if repeated else ''}")
    if (original.parameters, original.checks) == (repeated.parameters, repeated.checks):
        return Agreement(what, Level.IDENTICAL)
    tolerance, excused = SAMPLED_TOLERANCE if sampled else OPTIMISED_TOLERANCE, set[str]()
    is_of_first_release = "prey_effect" in repeated.checks.keys() - original.checks.keys()
    if is_of_first_release and shares_error:
        return _widened_agreement(what, original, repeated)
    if is_of_first_release:
        excused = set(_REDEFINED)
        if sampled and (converged := original.checks.get("converged")) and not converged.passed:
            tolerance, excused = UNSETTLED_TOLERANCE, excused | set(_OF_THE_DRAWS)
    verdicts = {
        name: f"the check {name} {'passed then and fails' if check.passed else 'failed then and passes'} now"
        for name, check in original.checks.items()
        if name in repeated.checks and repeated.checks[name] != check
    }
    faults = [
        *_differences(original, repeated, tolerance),
        *(verdicts[name] for name in verdicts if name not in excused),
    ]
    return Agreement(what, Level.DIFFERS if faults else Level.AGREES, _some(faults or list(verdicts.values())))


def _widened_agreement(what: str, original: FitOutcome, repeated: FitOutcome) -> Agreement:
    """The first release left that error out, so its intervals were narrower. Each estimate must lie in the other's."""

    def holds(interval: BundledEstimate, other: BundledEstimate) -> bool:
        slack = TABLE_TOLERANCE * abs(other.estimate)
        lower, upper = (
            end if given is None else given for given, end in ((interval.lower, -np.inf), (interval.upper, np.inf))
        )
        return bool(lower - slack <= other.estimate <= upper + slack)

    faults = [
        f"{name} was {_described(then)} and is {_described(now) if now else 'gone'}"
        for name, then in original.parameters.items()
        if not ((now := repeated.parameters.get(name)) and holds(then, now) and holds(now, then))
    ]
    wider = "its intervals now carry the error that stations share"
    return Agreement(what, Level.DIFFERS if faults else Level.AGREES, _some(faults) or wider)


def _differences(original: FitOutcome, repeated: FitOutcome, tolerance: float) -> Iterator[str]:
    for name in original.parameters | repeated.parameters:
        then, now = original.parameters.get(name), repeated.parameters.get(name)
        if then is None or now is None:
            yield f"{name} is in only one"
        elif not _same_parameter(then, now, tolerance):
            yield f"{name} was {_described(then)} and is {_described(now)}"


def _same_parameter(then: BundledEstimate, now: BundledEstimate, tolerance: float) -> bool:
    # The smaller spread, so that a bundle can't buy agreement by claiming a wide one.
    allowed = max(tolerance * min(_spread(then), _spread(now)), TABLE_TOLERANCE * abs(now.estimate))

    def same_end(first: float | None, second: float | None) -> bool:
        if first is None or second is None:
            return first is second
        return abs(first - second) <= _ENDS_WANDER_MORE * max(allowed, tolerance * abs(second - now.estimate) / 2)

    ends = same_end(then.lower, now.lower) and same_end(then.upper, now.upper)
    return ends and abs(then.estimate - now.estimate) <= allowed


def _spread(parameter: BundledEstimate) -> float:
    """An estimate against a limit has no sd, and a search stops wherever it is flat. One end may still be known."""
    ends = [abs(end - parameter.estimate) / 2 for end in (parameter.lower, parameter.upper) if end is not None]
    return parameter.sd or min(ends, default=0.0)


def _close(first: pd.Series, second: pd.Series) -> bool:
    if not all(column.dtype.kind in "if" for column in (first, second)):
        return first.astype("str").equals(second.astype("str"))
    rtol = 0 if first.dtype.kind == second.dtype.kind == "i" or first.name == "year" else TABLE_TOLERANCE
    atol = _NEGLIGIBLE * np.abs(second.to_numpy(float, na_value=0)).max(initial=0)
    return np.allclose(first, second, rtol=rtol, atol=atol, equal_nan=True)


def _described(parameter: BundledEstimate) -> str:
    ends = ("open" if end is None else f"{end:.4g}" for end in (parameter.lower, parameter.upper))
    return f"{parameter.estimate:.4g} ({' to '.join(ends)})"


def _some(items: list[str]) -> str:
    return "; ".join(items[:_LISTED]) + (f"; and {len(items) - _LISTED} more" if items[_LISTED:] else "")
