"""The formula that each stock model's feeding is a case of, and that many a fitted response can be written in."""

from dataclasses import dataclass, replace

import numpy as np

# A response that never saturates is given this much saturation, since no stock model can do without any.
_TRACE_OF_SATURATION = 1e-9


@dataclass(frozen=True)
class HollingForm:
    """u_i = encounter_i (N_i / reference_i)^exponent_i        c_i = u_i / (base + sum_j handling_j u_j)

    Holling's has handling = 1 / cmax and base = 1, and a linear one no handling. With base = 0 it gives only shares.
    Food that is equally available everywhere has an exponent of 0. Every array is (prey,).
    """

    reference: np.ndarray
    encounter: np.ndarray
    exponent: np.ndarray
    handling: np.ndarray
    base: float = 1.0

    @property
    def shares_only(self) -> bool:
        return self.base == 0

    @property
    def constant(self) -> np.ndarray:
        return self.exponent == 0

    def encounters(self, density: np.ndarray) -> np.ndarray:
        return self.encounter * (density / self.reference) ** self.exponent

    def divisor(self, density: np.ndarray) -> np.ndarray:
        return self.base + self.encounters(density) @ self.handling

    def intake(self, density: np.ndarray) -> np.ndarray:
        """(field, prey), as `density` is."""
        return self.encounters(density) / self.divisor(density)[..., None]

    def as_shares(self) -> "HollingForm":
        return replace(self, handling=np.ones(len(self.handling)), base=0.0)

    def times(self, factor: np.ndarray | float) -> "HollingForm":
        """With each prey's intake multiplied, as by a change of unit."""
        scaled = replace(self, encounter=self.encounter * factor, handling=self.handling / factor)
        return scaled.as_shares() if self.shares_only else scaled

    def with_constant_food(self, encounter: float) -> "HollingForm":
        """With one more prey, last. It takes no time, so the intake of the others stays as it is."""
        return HollingForm(
            reference=np.append(self.reference, 1.0),
            encounter=np.append(self.encounter, encounter),
            exponent=np.append(self.exponent, 0.0),
            handling=np.append(self.handling, float(self.shares_only)),
            base=self.base,
        )

    def merged(self, member: np.ndarray, held: np.ndarray, density: np.ndarray, weight: np.ndarray) -> "HollingForm":
        """By group, `member` being (prey, group). A `held` group is constant food, at its mean over the fields.

        Each of the other groups must have one prey.
        """
        first = member.argmax(axis=0)
        mean = np.average(self.encounters(density), axis=0, weights=weight / self.divisor(density))
        pooled = mean @ member
        return HollingForm(
            reference=np.where(held, 1.0, self.reference[first]),
            encounter=np.where(held, pooled, self.encounter[first]),
            exponent=np.where(held, 0.0, self.exponent[first]),
            handling=np.where(held, (mean * self.handling) @ member / pooled, self.handling[first]),
            base=self.base,
        )

    def saturating(self, density: np.ndarray) -> "HollingForm":
        """The same over these fields, with a handling above zero for each prey that is not constant."""
        if self.handling[~self.constant].any():
            return self
        trace = _TRACE_OF_SATURATION * self.base / self.encounters(density).sum(axis=1).max()
        return replace(self, handling=np.where(self.constant, self.handling, trace))

    def own_pattern(self) -> np.ndarray:
        """Handling relative to the shortest, with a value for constant food that `handled_as` can meet."""
        shortest = self.handling[~self.constant].min()
        room = self._idle() / 2 / self.encounter[self.constant].sum() if self.constant.any() else np.inf
        return np.where(self.constant, min(shortest, room), self.handling) / shortest

    def handled_as(self, pattern: np.ndarray) -> "HollingForm | None":
        """The very same response with handling in proportion to `pattern`, if there is one.

        Constant food can take any handling that `base` can make up for.
        """
        varying = ~self.constant
        scales = self.handling[varying] / pattern[varying]
        handling = scales[0] * pattern
        base = self._idle() - self.encounter[self.constant] @ handling[self.constant]
        is_met = base > 0 and np.allclose(scales, scales[0], rtol=1e-9, atol=0)
        return replace(self, handling=handling, base=float(base)) if is_met else None

    def _idle(self) -> float:
        """The part of the divisor that no density changes."""
        return float(self.base + self.encounter[self.constant] @ self.handling[self.constant])
