"""Which prey group a record belongs to, in a stomach or a catch. It is never more than one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from catalog.errors import PreyfieldError
from catalog.scope import Scope
from diets.stats.taxonomy import fish_ids, lineages
from surveys.stats.catches import PreyClasses


@dataclass(frozen=True)
class Claim:
    """A group's claim on one taxon, between inclusive lengths."""

    prey: int
    ranks_up: int
    """How far above the taxon the one stands that the group names."""
    min_mm: float = 0
    max_mm: float = math.inf

    def clashes_with(self, other: "Claim") -> bool:
        """Neither is narrower than the other, and they share more than an edge."""
        overlap = self.min_mm < other.max_mm and other.min_mm < self.max_mm
        return self.ranks_up == other.ranks_up and (overlap or self.min_mm == other.min_mm)


def bands_of(claims: Iterable[Claim]) -> Iterator[tuple[int, float, float]]:
    """Disjoint (prey, from_mm, below_mm). The nearest named taxon wins, and a shared edge goes to the upper class."""
    ranked = sorted(claims, key=lambda claim: (claim.ranks_up, -claim.min_mm))
    spans = [(claim.prey, claim.min_mm, math.nextafter(claim.max_mm, math.inf)) for claim in ranked]
    edges = sorted({edge for _, low, high in spans for edge in (low, high)})
    winners = [next((prey for prey, low, high in spans if low <= edge < high), None) for edge in edges]
    changes = [i for i in range(len(edges)) if i == 0 or winners[i] != winners[i - 1]]
    for start, end in pairwise(changes):
        if (prey := winners[start]) is not None:
            yield prey, edges[start], edges[end]


def group_of(taxon_id: ArrayLike, length_mm: ArrayLike, bands: pd.DataFrame, *, other: int, unsized: int) -> np.ndarray:
    """Each record's `prey` in `bands`; `other` outside them; `unsized` where it takes a length that is missing."""
    taxa, lengths = np.asarray(taxon_id), np.asarray(length_mm, float)
    group = np.full(len(taxa), other)
    unmeasured = np.isnan(lengths)
    for (prey, from_mm, below_mm), band in bands.groupby(["prey", "from_mm", "below_mm"]):
        of_taxon = np.isin(taxa, band["taxon_id"])
        group[of_taxon & (lengths >= from_mm) & (lengths < below_mm)] = prey
        group[of_taxon & unmeasured] = prey if (from_mm, below_mm) == (0, math.inf) else unsized
    return group


def size_bands(scope: Scope) -> pd.DataFrame:
    """taxon_id, prey (its place in `scope.prey`), from_mm and below_mm. What no band covers belongs to `rest`."""
    taxa, rows = scope.taxa, []
    for taxon_id, claims in _claims(scope, lineages(taxa["parent_id"])).items():
        for first, second in combinations(claims, 2):
            if first.clashes_with(second):
                raise PreyfieldError(
                    f'[[prey]] "{scope.prey[first.prey].name}" and "{scope.prey[second.prey].name}" both take '
                    f"{taxa['name'][taxon_id]} of the same length, and a prey can count in only one group. Take it "
                    "out of one, or give them `min_length_mm` and `max_length_mm` that share no more than an edge."
                )
        rows += [(taxon_id, *band) for band in bands_of(claims)]
    types = {"taxon_id": int, "prey": int, "from_mm": float, "below_mm": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _claims(scope: Scope, ancestors: dict[int, tuple[int, ...]]) -> dict[int, list[Claim]]:
    claims = defaultdict(list)
    for prey, group in enumerate(scope.prey):
        members = scope.prey_ids[group.name]
        limits = (group.min_length_mm or 0, math.inf if group.max_length_mm is None else group.max_length_mm)
        # From the top down, so that a clash is reported for the taxon that the file names.
        for taxon_id in sorted(members, key=lambda member: (len(ancestors[member]), member)):
            claims[taxon_id].append(Claim(prey, len(members.intersection(ancestors[taxon_id])), *limits))
    return claims


def prey_classes(scope: Scope) -> PreyClasses:
    """The bands by which stomach contents are grouped, so that a fish is the same prey in the trawl."""
    bands = size_bands(replace(scope, prey=(*scope.prey, *scope.unsurveyed)))
    is_fish = bands["taxon_id"].isin(fish_ids(scope.taxa)).groupby(bands["prey"]).all()
    fish = tuple(prey for prey in range(len(scope.prey)) if is_fish.get(prey, False))
    bands["taxon"] = bands.pop("taxon_id").map(scope.taxa["name"]).astype("str")
    rest = next((prey for prey, group in enumerate(scope.prey) if group.rest), None)
    return PreyClasses(bands, len(scope.prey), rest, fish)
