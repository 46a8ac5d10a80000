"""All that scaling up needs of one run, as tables that the run can keep."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
import pandas as pd

OTHER_FOOD = "(other food)"
UNKNOWN_CLASS = -1


@dataclass(frozen=True)
class BodySize:
    """What intake is taken to be in proportion to, within a length class: weight, or length cubed, or nothing.

    Evacuation gives an intake near the 0.9th power of weight, and a class's samples are seldom of its mean size.
    """

    by_weight: bool = False
    a: float = 1.0
    b: float = 0.0
    """Without a weight, the size is a length^b."""

    def of(self, predators: pd.DataFrame) -> np.ndarray:
        length_cm, weight_g = (predators[name].where(predators[name] > 0) for name in ("length_cm", "weight_g"))
        from_length = self.a * length_cm.to_numpy(float) ** self.b
        return np.where(self.by_weight & weight_g.notna(), weight_g.to_numpy(float), from_length)


@dataclass(frozen=True)
class WholeStock:
    """Each frame is declared in `fitting.tables`, under its name with `stock_` in front."""

    method: pd.DataFrame
    classes: pd.DataFrame
    demand: pd.DataFrame
    stomachs: pd.DataFrame
    food: pd.DataFrame
    prey_rows: pd.DataFrame
    size_choice: pd.DataFrame
    caveats: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def restored(cls, stored: Callable[[str], pd.DataFrame]) -> "WholeStock":
        return cls(*(stored(f"stock_{each.name}") for each in fields(cls)))

    def frames(self) -> dict[str, pd.DataFrame]:
        return {f"stock_{each.name}": getattr(self, each.name) for each in fields(self)}

    @property
    def prey(self) -> list[str]:
        """The assessment's, and last all other food."""
        return list(self.food.columns)

    @property
    def by_ration(self) -> bool:
        return bool(self.method["by_ration"].item())

    @property
    def by_size(self) -> bool:
        return bool(self.method["by_size"].item())

    @property
    def seed(self) -> int:
        return int(self.method["seed"].item())

    @cached_property
    def body(self) -> BodySize:
        return BodySize(*(self.method[name].item() for name in ("by_weight", "a", "b")))

    def class_of(self, length_cm: pd.Series) -> np.ndarray:
        return class_of(length_cm, self.classes["from_cm"].to_numpy(float))


def class_of(length_cm: pd.Series, from_cm: np.ndarray) -> np.ndarray:
    """Numbered from 0. Where there is only one class, a predator needs no length to be in it."""
    lengths = length_cm.to_numpy(float)
    if len(from_cm) == 1:
        return np.zeros(len(lengths), int)
    return np.where(lengths > 0, np.searchsorted(from_cm, lengths, side="right") - 1, UNKNOWN_CLASS)
