"""Split Hamiltonian Monte Carlo (Shahbaba, Lan, Johnson and Neal 2014), for a density that is nearly standard normal.

The normal part of the motion is an exact rotation, so only what is left over needs gradients, and nothing needs tuning.
A Metropolis step makes it exact for any density. Where it would be slow, it gives up.
"""

import numpy as np

from fitting.stats.contract import Progress
from fitting.stats.engine.likelihood import LogDensity
from fitting.stats.engine.sampler import Chains, Effort

_STEPS = 2
# A quarter turn gives an independent draw. The angle varies, so that no direction can keep coming back to its start.
_TURN = (0.5 * np.pi, 0.7 * np.pi)
_WARM_UP, _DRAWS_BEFORE_JUDGING = 10, 60
_LEAST_ACCEPTANCE = 0.85
# A chain that sticks has found a tail or a funnel that it can't measure.
_LONGEST_STAY = 10


def sample_nearly_normal(
    log_density: LogDensity, size: int, effort: Effort, rng: np.random.Generator, progress: Progress
) -> Chains | None:
    """None if the density is too far from normal."""
    positions, tried, accepted = np.empty((effort.chains, _WARM_UP + effort.draws, size)), 0, 0
    for chain in positions:
        position, stay = rng.uniform(-1.5, 1.5, size), 0
        with np.errstate(all="ignore"):
            here = (position, *log_density(position))
        for draw in range(len(chain)):
            there, log_chance = _proposal(log_density, *here, rng)
            moves = bool(np.log(rng.random()) < log_chance)
            here, stay = (there, 0) if moves else (here, stay + 1)
            chain[draw], tried, accepted = here[0], tried + 1, accepted + moves
            if stay > _LONGEST_STAY or (tried >= _DRAWS_BEFORE_JUDGING and accepted < _LEAST_ACCEPTANCE * tried):
                return None
            progress(tried / positions[..., 0].size)
    return Chains(positions[:, _WARM_UP:], 0)


def _proposal(
    log_density: LogDensity, position: np.ndarray, height: float, gradient: np.ndarray, rng: np.random.Generator
) -> tuple[tuple[np.ndarray, float, np.ndarray], float]:
    """A position with its height and gradient, and the log of the chance of moving there. That may be NaN."""
    momentum, angle = rng.standard_normal(len(position)), rng.uniform(*_TURN) / _STEPS
    energy, cos, sin = momentum @ momentum / 2 - height, np.cos(angle), np.sin(angle)
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            momentum = momentum + angle / 2 * (gradient + position)
            position, momentum = cos * position + sin * momentum, cos * momentum - sin * position
            height, gradient = log_density(position)
            momentum = momentum + angle / 2 * (gradient + position)
        return (position, height, gradient), float(energy - (momentum @ momentum / 2 - height))
