"""What all the lines of a stomach or a haul say together: its state, its effort, and whether its total holds."""

from collections import defaultdict
from dataclasses import dataclass, field

import pandas as pd

from exchange.account import figure
from exchange.cells.taxa import stomach_states
from exchange.findings import ImportFindings, shown
from exchange.mappings.spec import BY_PREY, TOTALS
from exchange.mappings.units import EFFORTS
from exchange.targets import NAME_COLUMNS

# Parts are weighed one by one, and lose water meanwhile.
TOTAL_LEEWAY, ROUNDING_LEEWAY = 0.05, 0.1
_PARTS = {"samples": ("prey", "weight_g", "g"), "stations": ("catches", "weight_kg", "kg")}


@dataclass
class RecordContents:
    fed: set[str] = field(default_factory=set)
    # By sample, the state that a word in the place of a prey gave.
    said: dict[str, str] = field(default_factory=dict)
    # By sample, the header of a cell that went unread and might say that it was not empty.
    unsure: dict[str, str] = field(default_factory=dict)
    # By the stations' column, such as duration_min, each station's value.
    efforts: dict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    _sums: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))
    _unweighed: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def add_efforts(self, stations: pd.DataFrame) -> None:
        known = stations.reindex(columns=["station", *EFFORTS, "spread_m"]).groupby("station").first().astype(float)
        known["swept_area_km2"] = known["swept_area_km2"].fillna(known["distance_nmi"] * known["spread_m"] * 1.852e-3)
        for column in EFFORTS:
            self.efforts[column] |= {str(name): effort for name, effort in known[column].dropna().items()}

    def add_parts(self, table: str, rows: pd.DataFrame) -> None:
        for owners, (parts, weight, _) in _PARTS.items():
            if table == parts and NAME_COLUMNS[owners] in rows:
                names, weights = rows[NAME_COLUMNS[owners]], rows.reindex(columns=[weight])[weight].astype(float)
                words = stomach_states(rows["taxon"]) if "taxon" in rows else pd.Series(None, rows.index, dtype="str")
                for owner, amount in weights.groupby(names.to_numpy()).sum().items():
                    self._sums[owners, str(owner)] += amount
                self._unweighed[owners].update(names[weights.isna() & words.isna()])
                if table == "prey":
                    self.fed.update(names[words.isna()])
                    for name, state in zip(names[words.notna()], words.dropna(), strict=True):
                        self.said[name] = state if self.said.get(name) != "regurgitated" else "regurgitated"

    def settled(self, table: str, records: pd.DataFrame, findings: ImportFindings) -> pd.DataFrame:
        """The records, one row each, with their totals checked and gone, and a state wherever their prey give it."""
        if TOTALS.get(table) in records and NAME_COLUMNS[table] in records:
            self._check_totals(table, records, findings)
        if {"sample", "state"} <= set(records):
            is_open = (records["state"] == BY_PREY).to_numpy()
            found = records.loc[is_open, ["sample", "_file"]].itertuples()
            records.loc[is_open, "state"] = [self._state(name, findings, file, line) for line, name, file in found]
        return records.drop(columns=list(TOTALS.values()), errors="ignore")

    def _state(self, sample: str, findings: ImportFindings, file: str, line: int) -> str:
        said = self.said.get(sample)
        if said == "regurgitated" or sample in self.fed:
            return "regurgitated" if said == "regurgitated" else "food"
        if sample not in self.unsure:
            return said or "empty"
        if header := self.unsure[sample]:
            cause = (
                f'"{shown(sample)}" has no prey, but this cell suggests that it was not empty. Its state is unknown.'
            )
            findings.warning("not-known-empty", cause, file=file, line=line, column=shown(header))
        return "unknown"

    def _check_totals(self, table: str, records: pd.DataFrame, findings: ImportFindings) -> None:
        parts, _, unit = _PARTS[table]
        given = records[[NAME_COLUMNS[table], TOTALS[table], "_file"]].dropna()
        for line, name, total, file in given.itertuples():
            found = self._sums[table, name]
            if table == "samples" and total > 0:
                self.unsure.setdefault(name, "")
            is_explained = total > found and (name in self._unweighed[table] or line in findings.causes(file))
            if abs(total - found) > max(TOTAL_LEEWAY * total, ROUNDING_LEEWAY * bool(found)) and not is_explained:
                cause = f"The total is {figure(total)} {unit}, but the {parts} add up to {figure(found)} {unit}."
                findings.doubt(table, name, "total-against-parts", cause, file=file, line=line)
