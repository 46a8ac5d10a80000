"""The tree of taxa, as far as a diet needs it."""

import pandas as pd

UNIDENTIFIED = -1
"""Stands in for the taxon of unidentified prey, and is the root above all taxa."""

# Lists of taxa differ in which of these they have.
_FISHES = (
    *("Pisces", "Osteichthyes", "Actinopterygii", "Actinopteri", "Teleostei", "Chondrostei"),
    *("Chondrichthyes", "Elasmobranchii", "Holocephali", "Myxini", "Petromyzonti"),
)


def lineages(parent_id: pd.Series) -> dict[int, tuple[int, ...]]:
    """For each taxon in the index, its ancestors from the nearest up to UNIDENTIFIED."""
    parent_of = dict(zip(parent_id.index, parent_id.fillna(UNIDENTIFIED), strict=True))

    def ancestors(taxon: int) -> tuple[int, ...]:
        line = [taxon]
        while line[-1] != UNIDENTIFIED:
            parent = int(parent_of.get(line[-1], UNIDENTIFIED))
            line.append(UNIDENTIFIED if parent in line else parent)
        return tuple(line[1:])

    return {taxon: ancestors(taxon) for taxon in (UNIDENTIFIED, *parent_of)}


def fish_ids(taxa: pd.DataFrame) -> set[int]:
    """Among taxa by id, with name and parent_id."""
    tops = set(taxa.index[taxa["name"].isin(_FISHES)])
    return {taxon for taxon, above in lineages(taxa["parent_id"]).items() if tops.intersection((taxon, *above))}
