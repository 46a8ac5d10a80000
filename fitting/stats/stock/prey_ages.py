"""Sharing out the tonnes eaten of a prey among the ages, or lengths, of its stock.

A predator of length L takes prey of length l in proportion to their number times exp(b1 x + b2 x^2), x = log(l / L).
b1 and b2 are fitted to the prey that were measured in the stomachs, against the stock of the same year and quarter.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from diets.stats.contents import cell_codes
from fitting.stats.stock import uncertain
from fitting.stats.stock.predation import Eaten
from fitting.stats.stock.uncertain import Uncertain, resampled, summed

FEWEST_MEASURED = 30
LENGTH_CV = 0.1
"""Of the prey's lengths about the mean of their row."""

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_RIDGE, _STEPS = 1e-2, 50
_PERIOD = ["year", "quarter"]


class _Menu:
    """The prey rows that each of some predators could choose among. Arrays are (pair, node)."""

    def __init__(self, predators: pd.DataFrame, rows: pd.DataFrame) -> None:
        """`predators` has year, quarter and length_cm, which is NaN throughout where their size is not known."""
        sides = (
            predators[_PERIOD].assign(predator=np.arange(len(predators))),
            rows[_PERIOD].assign(row=np.arange(len(rows))),
        )
        self.predator, self.row = sides[0].merge(sides[1])[["predator", "row"]].to_numpy(int).T
        ratio = rows["length_cm"].to_numpy()[self.row] / predators["length_cm"].fillna(1).to_numpy()[self.predator]
        self.x = np.log(ratio)[:, None] + LENGTH_CV * _NODES
        self._count = len(predators)

    def chances(self, b: np.ndarray, amount: np.ndarray) -> np.ndarray:
        """Each predator's add up to 1. `amount` is (row,)."""
        logs = b[0] * self.x + b[1] * self.x**2
        highest = np.full(self._count, -np.inf)
        np.maximum.at(highest, self.predator, logs.max(axis=1))
        liked = np.exp(logs - highest[self.predator, None]) * _NODE_WEIGHTS * amount[self.row, None]
        return liked / np.bincount(self.predator, liked.sum(axis=1), self._count)[self.predator, None]

    def moments(self, b: np.ndarray, number: np.ndarray) -> np.ndarray:
        """(predator, 4): the means of x, x^2, x^3 and x^4 in the prey that it takes."""
        chances = self.chances(b, number)
        powers = np.column_stack([(chances * self.x**power).sum(axis=1) for power in range(1, 5)])
        return summed(powers, self.predator, self._count)


def size_choice(measured: pd.DataFrame, rows: pd.DataFrame, seed: int) -> pd.DataFrame | None:
    """b1 and b2: the estimates, and then their replicates. None with too few measured in the years of the stock.

    `measured` has a row for each prey record: year, quarter, station, the predator's length_cm, and prey_cm.
    """
    rows = rows[rows["number"] > 0]
    spans = rows.groupby(_PERIOD, as_index=False).agg(least=("length_cm", "min"), most=("length_cm", "max"))
    measured = measured.reset_index(names="record").merge(spans, on="year", suffixes=("_seen", ""))
    measured = measured.iloc[
        np.argsort((measured["quarter"] - measured["quarter_seen"]).abs().fillna(0), kind="stable")
    ]
    measured = measured.drop_duplicates("record")
    if len(measured) < FEWEST_MEASURED:
        return None
    # A prey outside the stock's lengths would drive the fit to a limit.
    reach = np.exp(2 * LENGTH_CV)
    prey_cm = measured["prey_cm"].clip(measured["least"] / reach, measured["most"] * reach)
    measured = measured.assign(length_cm=np.exp(np.log(measured["length_cm"]).round(1)))
    seen = np.log(prey_cm / measured["length_cm"].fillna(1)).to_numpy()[:, None] ** [1, 2]
    kind = cell_codes(measured, [*_PERIOD, "length_cm"])
    menu, b = _Menu(measured.iloc[np.unique(kind, return_index=True)[1]], rows), np.zeros(2)
    for _ in range(_STEPS):
        x1, x2, x3, x4 = menu.moments(b, rows["number"].to_numpy())[kind].T
        scores, across = seen - np.column_stack([x1, x2]), np.sum(x3 - x1 * x2)
        information = np.array([[np.sum(x2 - x1**2), across], [across, np.sum(x4 - x2**2)]]) + _RIDGE * np.eye(2)
        step = np.linalg.solve(information, scores.sum(axis=0) - _RIDGE * b)
        # No step may change the odds of the prey that were seen more than a few times over.
        b += step / max(1.0, (seen @ step).std())
    totals = resampled(scores, np.zeros(len(scores), int), 1, measured["station"].to_numpy(int), seed)
    moves = np.linalg.solve(information, (totals.replicates[uncertain.STOMACHS][:, 0] - totals.estimate).T).T
    return pd.DataFrame(np.vstack([b, b + moves]), columns=["b1", "b2"])


def shared_out(eaten: Eaten, prey: str) -> tuple[pd.DataFrame, Uncertain]:
    """The prey's rows in the years of `eaten`, and (row,) the tonnes eaten of each."""
    stock = eaten.stock
    rows = stock.prey_rows.query("prey == @prey and biomass_t > 0")
    rows = rows[rows["year"].isin(eaten.years)].reset_index(drop=True)
    menu, tonnes = _Menu(eaten.demand, rows), eaten.tonnes.map(lambda all_prey: all_prey[..., stock.prey.index(prey)])
    estimate, *replicates = stock.size_choice.loc[stock.size_choice["prey"] == prey, ["b1", "b2"]].to_numpy()

    def shares(b: np.ndarray) -> sparse.csr_array:
        chances = menu.chances(b, rows["biomass_t"].to_numpy()).sum(axis=1)
        return sparse.csr_array((chances, (menu.row, menu.predator)), (len(rows), len(eaten.demand)))

    likeliest = shares(estimate)
    by_row = tonnes.map(lambda of_demand: (likeliest @ of_demand.T).T)
    others = np.array([shares(b) @ tonnes.estimate for b in replicates])
    return rows, Uncertain(by_row.estimate, {**by_row.replicates, uncertain.PREY_LENGTHS: others})
