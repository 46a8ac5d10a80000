"""Where a stock's predators are, and what prey they have around them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fitting.stats.contract import Observations


@dataclass(frozen=True)
class Predators:
    """A plain value, which samples or the cells of a grid can fill. Both frames have a plain index."""

    places: pd.DataFrame
    """A row for each place in each year.

    year, lon, lat: NaN where not known.
    area: how much the place counts in the year's mean density of prey, on any scale.
    station: numbered from 0. Only where the places are a sample, whose error then enters every interval.
    """
    density: np.ndarray
    """(place, draw, prey): as in `Observations`."""
    groups: pd.DataFrame
    """A row for the predators of one size at one place.

    place: its row of `places`.
    number: how many they are, on any scale.
    length_cm, weight_g, quarter, and any other covariate of a model: NaN where not known.
    appetite: how much one of them eats, on any scale. Only a model of shares needs it, and 1 will do.
    """
    drawn_numbers: np.ndarray | None = None
    """(place, draw): factors on its predators, where those come from a field."""

    @classmethod
    def sampled(cls, observations: Observations, samples: pd.DataFrame | None = None) -> "Predators":
        """The samples stand for the stock: a group for each. `samples` gives their `raising` and `quarter`."""
        count = len(observations.eaten)
        more = (pd.DataFrame(index=range(count)) if samples is None else samples).reindex(
            columns=["raising", "quarter"]
        )
        lon, lat = np.full((2, count), np.nan) if observations.position is None else observations.position.T
        year = np.nan if observations.year is None else observations.year
        where = pd.DataFrame(
            {"station": observations.station, "site": observations.site, "year": year, "lon": lon, "lat": lat}
        )
        place = where.groupby(list(where), dropna=False).ngroup().to_numpy()
        places = where.iloc[np.unique(place, return_index=True)[1]].reset_index(drop=True)
        # A station counts once, even where each of its samples has a prey field of its own.
        places["area"] = 1 / places.groupby(["station", "year"], dropna=False)["site"].transform("size")
        groups = pd.DataFrame(
            {
                **{"length_cm": np.nan, "weight_g": np.nan, **observations.covariates},
                "place": place,
                "number": observations.stomachs * more["raising"].astype(float).fillna(1).to_numpy(),
                "quarter": more["quarter"].astype(float).to_numpy(),
                "appetite": observations.eaten.sum(axis=1),
            }
        )
        return cls(places.drop(columns="site"), observations.density[places["site"]], groups)

    @classmethod
    def joined(cls, parts: Sequence["Predators"]) -> "Predators":
        """A part whose densities have one draw has it repeated."""
        starts = np.cumsum([0, *(len(part.places) for part in parts)])
        draws = np.arange(max(part.density.shape[1] for part in parts))
        groups = [part.groups.assign(place=part.place + start) for part, start in zip(parts, starts, strict=False)]
        return cls(
            pd.concat([part.places for part in parts], ignore_index=True),
            np.concatenate([part.density[:, draws % part.density.shape[1]] for part in parts]),
            pd.concat(groups, ignore_index=True),
        )

    @property
    def place(self) -> np.ndarray:
        return self.groups["place"].to_numpy(int)

    @property
    def number(self) -> np.ndarray:
        return self.groups["number"].to_numpy(float)

    @property
    def year(self) -> np.ndarray:
        """(group,)"""
        return self.places["year"].to_numpy(float)[self.place]

    @property
    def years(self) -> list[int]:
        """Those that have predators."""
        return [int(year) for year in np.unique(self.year[self.number > 0]) if not np.isnan(year)]

    @property
    def year_of_place(self) -> np.ndarray:
        """(place,): numbered from 0, an unknown year being one of them."""
        return np.unique(self.places["year"].to_numpy(float), return_inverse=True)[1]

    def in_year(self, year: int) -> "Predators":
        kept = (self.places["year"] == year).to_numpy()
        groups = self.groups[kept[self.place]].reset_index(drop=True)
        renumbered = groups.assign(place=(kept.cumsum() - 1)[groups["place"]])
        drawn = None if self.drawn_numbers is None else self.drawn_numbers[kept]
        return Predators(self.places[kept].reset_index(drop=True), self.density[kept], renumbered, drawn)

    def of_lengths(self, from_cm: float, below_cm: float) -> "Predators":
        """Every place stays, since the prey's field is the same for predators of any size."""
        inside = self.groups["length_cm"].between(from_cm, below_cm, inclusive="left")
        return replace(self, groups=self.groups[inside].reset_index(drop=True))

    def stations(self, cell: np.ndarray, cells: int) -> np.ndarray:
        """(cell,): how many stations the groups of each cell come from. Endless where the places are no sample."""
        if "station" not in self.places:
            return np.full(cells, np.inf)
        pairs = pd.DataFrame({"cell": cell, "station": self.places["station"].to_numpy()[self.place]})
        return np.bincount(pairs[self.number > 0].drop_duplicates()["cell"], minlength=cells).astype(float)
