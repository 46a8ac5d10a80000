"""The main prey of a predator, and which of them a survey or a supplied table covers."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from diets.stats.taxonomy import lineages
from fitting.proposal.holdings import Holdings

MOST_PREY = 4
LEAST_SHARE = 0.02
FEWEST_HAULS_WITH_PREY = 10
# A prey must be in a twentieth of the samples, but never need be in more than the upper figure.
_FEWEST_SAMPLES = (2, 10)
_BROAD_RANKS = ("class", "phylum", "kingdom")


@dataclass(frozen=True)
class Candidate:
    name: str
    taxon: str
    taxon_id: int
    share: float
    """Of all the prey that were identified."""


@dataclass(frozen=True)
class Larder:
    """What the predator ate, by one `amount`: a column of `Holdings.eaten`."""

    held: Holdings
    amount: str

    @cached_property
    def main_prey(self) -> list[Candidate]:
        """The most eaten first. None contains another, and a name such as "fish" gives way to the species in it."""
        found: list[Candidate] = []
        recorded = self.held.eaten[self.amount].sort_values(ascending=False, kind="stable").index
        common = list(filter(self._is_common, map(self._candidate, recorded)))
        for candidate in common:
            if not self._is_vague(candidate, common) and self._stands_apart(candidate, found):
                found.append(candidate)
        return sorted(found, key=lambda candidate: -candidate.share)

    def caught_prey(self, measured: str) -> list[Candidate]:
        hauls = self.held.caught[measured]
        return [each for each in self.main_prey if self._total(hauls, each.taxon_id) >= FEWEST_HAULS_WITH_PREY]

    def supplied_prey(self) -> list[Candidate]:
        """Under the names of the availability table, or else with a yearly index."""
        named = [self._called(name) for name in self.held.supplied["prey"].unique()]
        indexed = [self._candidate(taxon_id) for taxon_id in self.held.indices["taxon_id"].unique()]
        found: list[Candidate] = []
        for candidate in [*filter(None, named), *indexed]:
            if self._is_common(candidate) and self._stands_apart(candidate, found):
                found.append(candidate)
        return sorted(found, key=lambda candidate: -candidate.share)

    def has_energy(self, candidate: Candidate) -> bool:
        eaten = self.held.eaten.index[self._within(self.held.eaten.index, candidate.taxon_id)]
        return bool(self.held.taxa.loc[eaten, "energy_density_kj_g"].notna().any())

    @cached_property
    def _lineages(self) -> dict[int, tuple[int, ...]]:
        return lineages(self.held.taxa["parent_id"].astype(float))

    def _within(self, ids: pd.Index, top: int) -> list[bool]:
        return [top in (each, *self._lineages[each]) for each in ids]

    def _total(self, by_taxon: pd.Series, top: int) -> float:
        return float(by_taxon[self._within(by_taxon.index, top)].sum())

    def _candidate(self, taxon_id: int, name: str = "") -> Candidate:
        amounts, taxon = self.held.eaten[self.amount], self.held.taxa.loc[taxon_id]
        share = self._total(amounts, taxon_id) / (amounts.sum() or 1)
        return Candidate(name or short_name(self.held, taxon_id), str(taxon["name"]), int(taxon_id), share)

    def _called(self, name: str) -> Candidate | None:
        """The most eaten taxon that a name can mean: "herring" fits "Atlantic herring"."""
        taxa, wanted = self.held.taxa, name.casefold()
        common = taxa["common_name"].str.casefold()
        fits = (taxa["name"].str.casefold() == wanted) | (common == wanted)
        fits = fits if fits.any() else common.str.endswith(f" {wanted}")
        return max((self._candidate(each, name) for each in taxa.index[fits]), key=lambda c: c.share, default=None)

    def _is_common(self, candidate: Candidate) -> bool:
        fewest = min(max(len(self.held.samples) / 20, _FEWEST_SAMPLES[0]), _FEWEST_SAMPLES[1])
        return candidate.share >= LEAST_SHARE and self._total(self.held.eaten["samples"], candidate.taxon_id) >= fewest

    def _is_vague(self, candidate: Candidate, common: list[Candidate]) -> bool:
        """Most of it was identified further, or it is a class or wider and holds a prey that is common by itself."""
        amounts, top = self.held.eaten[self.amount], candidate.taxon_id
        is_broad = str(self.held.taxa.at[top, "rank"]).endswith(_BROAD_RANKS)
        holds_another = any(top in self._lineages[other.taxon_id] for other in common)
        return amounts[top] < self._total(amounts, top) / 2 or (is_broad and holds_another)

    def _stands_apart(self, candidate: Candidate, others: list[Candidate]) -> bool:
        line = (candidate.taxon_id, *self._lineages[candidate.taxon_id])
        return not any(
            other.taxon_id in line
            or candidate.taxon_id in self._lineages[other.taxon_id]
            or other.name.casefold() == candidate.name.casefold()
            for other in others
        )


def short_name(held: Holdings, taxon_id: int) -> str:
    return str(held.taxa.at[taxon_id, "common_name"] or held.taxa.at[taxon_id, "name"])[:100]
