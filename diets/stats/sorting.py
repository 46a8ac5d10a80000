"""Sorting prey records into an assessment's groups, and dealing with those too vague to sort."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catalog.scope import Scope
from catalog.wording import counted
from diets.stats.contents import Contents, cell_codes
from diets.stats.grouping import group_of, size_bands
from diets.stats.journal import Journal
from diets.stats.redistribution import share_out, vague_taxa
from diets.stats.taxonomy import UNIDENTIFIED, lineages

_STRATA = (["year", "quarter", "size_class", "area"], ["year", "quarter", "size_class"], ["year"])
_WORDS_FOR_UNIDENTIFIED = r"(?i)(indet(erminat\w+|\.)?|unidentified|unknown)( (prey|food|remains))?"
_NOTABLE_UPLIFT = 1.2


class Sorter:
    def __init__(self, scope: Scope) -> None:
        self.prey = scope.prey_names
        self.taxa = scope.taxa
        self.bands = size_bands(scope)
        self._ancestors = lineages(self.taxa["parent_id"])
        self._unsized = len(self.prey) + 1
        self._other = next((i for i, group in enumerate(scope.prey) if group.rest), len(self.prey))
        nameless = self.taxa.index[self.taxa["name"].str.fullmatch(_WORDS_FOR_UNIDENTIFIED)]
        self._nameless = nameless.difference(self.bands["taxon_id"].to_list())

    def sort(self, samples: pd.DataFrame, records: pd.DataFrame, journal: Journal, *, redistribute: bool) -> Contents:
        taxon_id = records["taxon_id"].mask(records["taxon_id"].isin(self._nameless), UNIDENTIFIED)
        group = group_of(taxon_id, records["length_mm"], self.bands, other=self._other, unsized=self._unsized)
        records = records.assign(taxon_id=taxon_id, group=group, shared=False, spent=False).reset_index(drop=True)
        if redistribute:
            records = self._shared_out(
                records.assign(band=self._band(records["length_mm"])),
                [cell_codes(samples, columns) for columns in _STRATA],
            )
            spent = records[records["spent"] & ~records["shared"]]
            journal.step(
                "redistribute",
                spent["row"].nunique(),
                f"{counted(len(spent), 'prey record')} without a close enough name or a length went to the groups of "
                "the prey that they may have been, in proportion, within year, quarter, size class and area.",
            )
        else:
            self._warn_of_vague_prey(records, journal)
        unsized = records[(records["group"] == self._unsized) & ~records["spent"]]
        journal.warn(
            samples["sample"][unsized["row"]],
            "prey without the length that decides its group. It counts in the total but in no group, and they are "
            "left out of the fits"
            + ("." if redistribute else ". [diet] `redistribute = true` would share it out by the measured prey."),
        )
        return Contents(self.prey, samples, records[~records["spent"] | ~records["shared"]], self._undecided(unsized))

    def energy_kj_g(self) -> pd.Series:
        """By taxon id: its own energy density, or else that of its nearest ancestor with one."""
        known = self.taxa["energy_density_kj_g"].dropna().to_dict()
        lines = {taxon: (taxon, *above) for taxon, above in self._ancestors.items()}
        return pd.Series({taxon: next((known[t] for t in line if t in known), np.nan) for taxon, line in lines.items()})

    def _shared_out(self, records: pd.DataFrame, strata: Sequence[np.ndarray]) -> pd.DataFrame:
        for taxon in self._in_order(set(records.loc[records["group"] == self._unsized, "taxon_id"])):
            same, unsized = records["taxon_id"] == taxon, records["group"] == self._unsized
            records = share_out(records, same & unsized, same & ~unsized, strata)
        for taxon in self._in_order(vague_taxa(self.bands, self._ancestors) & set(records["taxon_id"].unique())):
            below = [candidate for candidate, above in self._ancestors.items() if taxon in above]
            usable = ~records["spent"]
            known = records["taxon_id"].isin(below) & usable & (records["group"] != self._unsized)
            records = share_out(records, (records["taxon_id"] == taxon) & usable, known, strata)
        return records

    def _band(self, length_mm: pd.Series) -> pd.Series:
        """Which of the groups' size limits each length lies between. NaN without a length, or without any limit."""
        limits = np.setdiff1d(self.bands[["from_mm", "below_mm"]], [0, np.inf])
        return pd.Series(np.searchsorted(limits, length_mm, "right"), length_mm.index).where(
            length_mm.notna() & (len(limits) > 0)
        )

    def _in_order(self, taxa: set[int]) -> list[int]:
        """From the lowest rank up, so that what was "a gadoid" is there to guide what was "a fish"."""
        return sorted(taxa, key=lambda taxon: (-len(self._ancestors[taxon]), self._name(taxon)))

    def _name(self, taxon: int) -> str:
        return self.taxa["name"].get(taxon, "unidentified")

    def _warn_of_vague_prey(self, records: pd.DataFrame, journal: Journal) -> None:
        sized = records[records["group"] != self._unsized]
        totals = sized.groupby(["taxon_id", "group"], as_index=False)[["weight_g", "count"]].sum()
        after = self._shared_out(totals.assign(row=0, band=np.nan, shared=False, spent=False), [np.zeros(1, int)])
        amount = "weight_g" if totals["weight_g"].any() else "count"
        for group, name in enumerate(self.prey):
            before, mine = totals.loc[totals["group"] == group, amount].sum(), after[after["group"] == group]
            if group != self._other and before > 0 and (uplift := mine[amount].sum() / before) >= _NOTABLE_UPLIFT:
                sources = mine[mine["shared"]].groupby("taxon_id")[amount].sum().nlargest(3).index
                journal.warnings.append(
                    f'Much prey is identified only to a rank above "{name}" ({", ".join(map(self._name, sources))}). '
                    f"Shared out by [diet] `redistribute = true`, it would add about {uplift - 1:.0%} to that group."
                )

    def _undecided(self, unsized: pd.DataFrame) -> pd.DataFrame:
        """The groups that each of these records could belong to."""
        candidates = self.bands[["taxon_id", "prey"]]
        if self._other < len(self.prey):
            after_a_gap = self.bands["from_mm"] != self.bands.groupby("taxon_id")["below_mm"].shift(fill_value=0)
            open_above = self.bands.groupby("taxon_id")["below_mm"].transform("max") < np.inf
            candidates = pd.concat([candidates, candidates[after_a_gap | open_above].assign(prey=self._other)])
        pairs = unsized[["row", "taxon_id"]].merge(candidates.drop_duplicates(), on="taxon_id")
        return pairs[["row", "prey"]].rename(columns={"prey": "group"})
