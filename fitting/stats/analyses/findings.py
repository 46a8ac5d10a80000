"""What a fit says about its prey and about switching, in words and as tests."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fitting.stats.analyses.prey_effect import PreyEffect
from fitting.stats.contract import Check, Estimate
from fitting.stats.engine.hypotheses import likelihood_ratio
from fitting.stats.engine.inference import Inference
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.wording import listed, span

# A fit that fails one of these may have its exponents wrong, whatever their intervals say.
_UNDERMINING = (
    *("converged", "intervals", "enough_data", "independence", "separation", "occurrence"),
    *("zero_density", "missing_prey", "density_error", "dispersion"),
)
_EFFECT = "prey_effect"
# For an exponent above 1, below 1, and neither. With one prey there is nothing to switch to.
_OF_SEVERAL = ("Switching", "Negative switching", "No evidence of switching either way")
_OF_ONE_PREY = ("A sigmoid response, type III", "A response that flattens sooner than type II", "No evidence of a bend")


def findings_table(
    exponents: Mapping[str, Estimate], checks: Mapping[str, Check], *, one_prey: bool, effect: PreyEffect | None = None
) -> pd.DataFrame:
    """A row for each exponent, or else one for the `effect` itself. Without an effect, no exponent is interpreted."""
    words = _OF_ONE_PREY if one_prey else _OF_SEVERAL
    doubts = [f"`{name}`" for name in _UNDERMINING if name in checks and not checks[name].passed]
    caution = f"Don't rely on this: the fit failed {listed(doubts)}." if doubts else ""

    def row(name: str, found: Estimate) -> dict[str, object]:
        prey = name.partition("[")[2].removesuffix("]")
        if effect and (name == _EFFECT or not effect.detected):
            # The test rests on the rival alone, so the faults of the fit itself don't bear on it.
            return {"reliable": name == _EFFECT, "finding": effect.finding(), "caution": ""}
        if effect and prey in effect.by_prey.index and not effect.by_prey["detected"][prey]:
            sentence = f"No response to the density of {prey} can be detected. {effect.could_have_missed([prey])}"
            return {"reliable": False, "finding": sentence, "caution": ""}
        sentence = f"{_verdict(name, found, *words)} {_figures(found)}. {caution}".strip()
        return {"reliable": not doubts, "finding": sentence, "caution": caution}

    return pd.DataFrame(
        {"parameter": name, "estimate": found.estimate, "lower": found.lower, "upper": found.upper} | row(name, found)
        for name, found in (exponents or {_EFFECT: Estimate(np.nan, None, None, None, "")}).items()
    ).astype({"lower": float, "upper": float})


def at_odds(exponents: Mapping[str, Estimate], tests: pd.DataFrame) -> list[str]:
    """The exponents whose interval and whose test of 1 clearly say different things."""
    p_values = dict(zip(tests["hypothesis"], tests["p_value"], strict=True))

    def agrees(found: Estimate, p_value: float) -> bool:
        holds_one = (found.lower is None or found.lower <= 1) and (found.upper is None or found.upper >= 1)
        return p_value > 0.04 if holds_one else p_value < 0.06

    return [name for name, found in exponents.items() if not agrees(found, p_values[f"{name} = 1"])]


def tests_table(likelihood: Likelihood, inference: Inference, exponents: list[str]) -> pd.DataFrame:
    nulls = {f"{name} = 1": {name: 1.0} for name in exponents}
    if len(exponents) > 1:
        nulls["every exponent = 1"] = dict.fromkeys(exponents, 1.0)
    return pd.DataFrame(
        {"hypothesis": label} | likelihood_ratio(likelihood, inference.widening, null) for label, null in nulls.items()
    )


def _figures(found: Estimate) -> str:
    return f"({found.estimate:.3g}; 95% interval {span(found)})"


def _verdict(name: str, found: Estimate, above: str, below: str, neither: str) -> str:
    if found.lower is not None and found.lower > 1:
        return f"{above}: {name} is above 1"
    if found.upper is not None and found.upper < 0:
        return f"Type IV, less is eaten where there is more: {name} is below 0"
    if found.upper is not None and found.upper < 1:
        return f"{below}: {name} is below 1"
    return f"{neither}: {name} can't be told from 1"
