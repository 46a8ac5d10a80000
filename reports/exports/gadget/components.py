"""Diet data cut into likelihood components that hold no unsampled stratum."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from reports.exports.predator import Predator, about
from reports.exports.profile import Area
from reports.exports.strata import STRATUM_KEY, Stratum, strata_of, strata_table


@dataclass(frozen=True)
class Component:
    """Every one of its areas and length classes has a diet at every one of its times."""

    name: str
    predator: Predator
    areas: list[Area]
    sizes: tuple[int, ...]
    strata: list[Stratum]

    def lengths_cm(self, size: int) -> tuple[float, ...]:
        return self.predator.group.length_classes_cm[size : size + 2]

    @property
    def stocks(self) -> list[str]:
        """Those of the predator's that have lengths in its range. Gadget2 stops at any other."""
        group, low, high = self.predator.group, self.lengths_cm(self.sizes[0])[0], self.lengths_cm(self.sizes[-1])[1]
        ranges = {name: group.stock_lengths_cm.get(name, (low, high)) for name in group.names_in_model}
        return [name for name, (least, most) in ranges.items() if least < high and low < most]


def components_of(predators: Sequence[Predator]) -> tuple[list[Component], pd.DataFrame]:
    """And the table of sample sizes."""
    components: list[Component] = []
    tables = []
    for predator in predators:
        edges_cm, steps = predator.group.length_classes_cm, predator.profile.step_months
        if predator.fit and len(steps) > 1 and predator.stomachs.samples["month"].isna().all():
            predator.note.warnings.append(
                "Only the response is exported. No stomach has a month, so the diet can't be put in the model's steps."
            )
            continue
        with about(predator.results.run):
            strata = strata_of(predator, edges_cm, steps)
        components += _split(predator, [stratum for stratum in strata if stratum.shares])
        tables.append(strata_table(predator, strata, edges_cm))
    return components, pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=STRATUM_KEY)


def _split(predator: Predator, strata: list[Stratum]) -> Iterator[Component]:
    """Gadget scores a stratum without rows as a diet of zeros, if its component has any data at that time."""
    areas_of = defaultdict(list)
    for area in predator.profile.area:
        times = [
            frozenset((each.year, each.step) for each in strata if (each.area, each.size) == (area, size))
            for size in range(len(predator.group.length_classes_cm) - 1)
        ]
        for shared, sizes in groupby(range(len(times)), times.__getitem__):
            if shared:
                areas_of[shared, tuple(sizes)].append(area)
    if len(areas_of) > 1:
        predator.note.remarks.append(
            f"The diet is in {len(areas_of)} components, so that no unsampled stratum is scored as a diet of zeros."
        )
    for place, ((_, classes), areas) in enumerate(areas_of.items(), 1):
        name = predator.group.label + (f"_{place}" if len(areas_of) > 1 else "")
        own = [stratum for stratum in strata if stratum.area in areas and stratum.size in classes]
        yield Component(name, predator, areas, classes, own)
