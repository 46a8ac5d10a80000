"""A run's corrected stomachs, sorted into a stock model's groups."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.records import TimePrecision
from fitting import tables
from fitting.results import Results
from reports.stats.shares import filled_in


class Stomachs:
    def __init__(self, results: Results, label_of: Mapping[str, str], other: str | None) -> None:
        """`label_of` gives each of the run's prey its group. `other` takes the prey that the run doesn't name."""
        records = results.get(tables.CORRECTED_PREY)
        if records is None or not (records["weight_g"] > 0).any():
            raise PreyfieldError("No prey was weighed, and a stock model takes diets by weight.")
        samples = results.samples.reset_index()
        month = pd.to_datetime(samples["time"], utc=True).dt.month.where(
            samples["time_precision"] != TimePrecision.YEAR
        )
        self.samples = samples.assign(month=month.to_numpy(float), year=samples["year"].astype(float))
        self.is_intake = results.spec.diet.measure in ("intake", "satiation")
        if self.is_intake and "intake_g_h" not in records:
            raise PreyfieldError("The run did not keep each record's intake. Run the assessment again.")
        row = pd.Index(samples["sample"]).get_indexer(pd.Index(records["sample"]))
        label = records["prey"].astype(object).map(label_of)
        self.records = records.assign(
            row=row,
            label=label.where(label.notna(), other),
            amount=records["intake_g_h" if self.is_intake else "weight_g"] * samples["scale"].to_numpy()[row],
        )
        """`amount` is in g, or g/h of intake, for all of the sample's stomachs."""

    @cached_property
    def station(self) -> np.ndarray:
        return self.samples["station"].factorize()[0]

    @cached_property
    def item_g(self) -> pd.Series:
        """By record, the mass of one prey as it was found. NaN unless it was both counted and weighed."""
        count, weight_g = (self.records[name].astype(float) for name in ("count", "weight_g"))
        return (weight_g / count).where((count > 0) & (weight_g > 0) & ~self.records["shared"])

    def lengths_from_weights(self, label: str, length_weight: tuple[float, float]) -> None:
        """For a group that was never measured."""
        (coefficient, power), own = length_weight, self.records["label"] == label
        length_mm = 10 * (self.item_g / coefficient) ** (1 / power)
        self.records["length_mm"] = self.records["length_mm"].astype(float).mask(own, length_mm)

    def row_of(self, names: Iterable[str]) -> np.ndarray:
        return pd.Index(self.samples["sample"]).get_indexer(pd.Index(names))

    def total(self, which: pd.Series, values: pd.Series | None = None) -> np.ndarray:
        """(sample,): the sum over some records, by default of their known amounts."""
        summed = (self.records["amount"] if values is None else values)[which].fillna(0).to_numpy(float)
        return np.bincount(self.records.loc[which, "row"], summed, len(self.samples)).astype(float)

    def share_of(self, which: pd.Series) -> float:
        return float(self.records.loc[which, "amount"].sum() / self.records["amount"].sum())

    def raised(self, labels: Sequence[str]) -> np.ndarray:
        """(sample, group): its weight in the diet of the population."""
        totals = np.column_stack([self.total(self.records["label"] == label) for label in labels])
        return totals * self.samples[["raising"]].to_numpy()

    def unweighed(self, labels: Sequence[str]) -> np.ndarray:
        """(sample, group): whether it held some without a weight."""
        lacking = self.records["amount"].isna()
        return np.column_stack([self.total(self.records["label"] == label, lacking) > 0 for label in labels])

    def measured_share(self, label: str) -> float:
        """Of a group's weight, the part whose length is known."""
        own = self.records[self.records["label"] == label]
        whole = own["amount"].sum()
        return float(own.loc[own["length_mm"] > 0, "amount"].sum() / whole) if whole > 0 else 1.0

    def by_size(self, label: str, key: Callable[[np.ndarray], np.ndarray], strata: Sequence[np.ndarray]) -> np.ndarray:
        """(sample, class): a group's raised weight. `key` shares each length in mm among the classes.

        Prey without a length goes as the measured prey of the first of `strata` that has some, or else of the run.
        """
        own, has_length = self.records["label"] == label, self.records["length_mm"] > 0
        sized, raising = self.records[own & has_length], self.samples["raising"].to_numpy()
        parts = key(sized["length_mm"].to_numpy(float)) * sized[["amount"]].fillna(0).to_numpy()
        measured = np.zeros((len(raising), parts.shape[1]))
        np.add.at(measured, sized["row"].to_numpy(), parts)
        everywhere = np.zeros(len(raising), int)
        return filled_in(measured * raising[:, None], self.total(own & ~has_length) * raising, [*strata, everywhere])
