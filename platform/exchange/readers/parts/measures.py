"""Fields that say how a length or a weight was taken."""

import pandas as pd

from exchange.columns import Cells
from exchange.readers.parts.codes import code, warn_once

# In ICES's vocabulary of length measurement types, and in that of the Institute of Marine Research.
ICES_TOTAL_LENGTH, IMR_TOTAL_LENGTH = "1", "E"


def not_total_length(cells: Cells, column: str, total: str, *, measured: pd.Series) -> pd.Series:
    """Warns of the lengths that were taken in another way, such as to the fork or across a carapace."""
    kind = code(cells, column)
    other = measured & ~kind.isin(["", total])
    message = (
        f"{column.rpartition('/')[2]} is {', '.join(sorted(set(kind[other])))}, so this is no total length. It was "
        "kept as it is: a weight at length or a target strength must be for the same measure."
    )
    warn_once(cells, other, "not-total-length", message)
    return other


def doubt_mixed_measures(rows: pd.DataFrame, taxon: pd.Series, cells: Cells) -> None:
    """Where a taxon has total lengths and others, runs would add them up, so they repeat this warning."""
    mixed = rows["other_measure"] & (~rows["other_measure"]).groupby(taxon.to_numpy()).transform("any")
    for line, station in rows.loc[mixed, "station"].drop_duplicates().items():
        message = "A taxon was measured in another way at this haul than elsewhere, so its lengths don't compare."
        cells.findings.doubt("stations", station, "mixed-measures", message, file=cells.file, line=int(str(line)))


def weight_shares(count: pd.Series, length_mm: pd.Series, pool: pd.Series) -> pd.Series:
    """Each row's share of a weight that was taken for its whole pool, by number × length³."""
    bulk = length_mm.where(length_mm > 0) ** 3
    bulk = count.where(count > 0, 1) * bulk.fillna(bulk.groupby(pool).transform("mean")).fillna(1)
    return bulk / bulk.groupby(pool).transform("sum")
