"""The result tables of `[stock]`, for one basis."""

import numpy as np
import pandas as pd

from diets.stats.contents import cell_codes
from diets.stats.tabulating import stacked, without_the_empty
from fitting.stats.stock import uncertain
from fitting.stats.stock.predation import Eaten
from fitting.stats.stock.prey_ages import shared_out
from fitting.stats.stock.uncertain import Uncertain, adding, jointly, lognormal_factors
from fitting.stats.stock.whole_stock import OTHER_FOOD

STOMACHS_ALONE = "stomachs"
UNFOUNDED = (
    "No response to the prey can be detected, so the way that this fit's tonnes and M2 follow the prey from year to "
    "year is assumed, and not found. Prefer those from the stomachs, in the years that have any."
)


def predation_tables(eaten: Eaten, basis: str) -> dict[str, pd.DataFrame]:
    if not len(eaten.years):
        return {}
    # One station shows nothing of how stations differ, and then the stomachs alone give no interval.
    stations = eaten.stations.where((eaten.stations > 1 + 1e-9) | (basis != STOMACHS_ALONE))
    by_age = [_by_age(eaten, prey, stations) for prey in eaten.stock.size_choice["prey"].unique()]
    tables = {
        "predation": _by_year(eaten, stations),
        "predation_errors": _errors(eaten, stations),
        "predation_by_age": stacked(yearly for yearly, _ in by_age),
        "predation_by_age_and_quarter": stacked(quarterly for _, quarterly in by_age),
    }
    return {name: table.assign(basis=basis)[["basis", *table]] for name, table in without_the_empty(tables).items()}


def _figures(tonnes: Uncertain, m2: Uncertain, stations: np.ndarray) -> dict[str, np.ndarray]:
    names = ("tonnes", "lower", "upper", "m2", "m2_lower", "m2_upper")
    values = [each.ravel() for quantity in (tonnes, m2) for each in quantity.summary("log", stations).values()]
    return dict(zip(names, values, strict=True))


def _labels(eaten: Eaten) -> pd.DataFrame:
    return pd.MultiIndex.from_product([eaten.years, eaten.stock.prey], names=["year", "prey"]).to_frame(index=False)


def _by_year(eaten: Eaten, stations: pd.DataFrame) -> pd.DataFrame:
    stock, tonnes = eaten.stock, eaten.yearly_tonnes
    table = _labels(eaten).assign(**_figures(tonnes, eaten.m2, stations.loc[eaten.years].to_numpy()))
    table["biomass_t"] = eaten.biomass_t.estimate.ravel()
    table["stomachs"] = table["year"].map(stock.stomachs.groupby("year")["stomachs"].sum()).fillna(0)
    for column in ("other_quarters", "other_years"):
        part = eaten.into_years @ (eaten.tonnes.estimate * eaten.demand[[column]].to_numpy())
        table[f"from_{column}"] = part.ravel() / table["tonnes"].where(table["tonnes"] > 0)
    return table[(table["prey"] != OTHER_FOOD) | bool(stock.food[OTHER_FOOD].any())].reset_index(drop=True)


def _errors(eaten: Eaten, stations: pd.DataFrame) -> pd.DataFrame:
    """Of M2 where there is one, whose error is that of the tonnes and that of the prey's stock."""
    counts = stations.loc[eaten.years].to_numpy()
    spreads = eaten.m2.spreads("log", counts) | eaten.yearly_tonnes.spreads("log", counts)
    table = pd.concat(_labels(eaten).assign(source=source, cv=sd.ravel()) for source, sd in spreads.items())
    table = table[table["cv"] > 1e-9].sort_index(kind="stable").reset_index(drop=True)
    variance = (table["cv"] ** 2).groupby([table["year"], table["prey"]])
    return table.assign(
        share=table["cv"] ** 2 / variance.transform("sum"), dominates=table["cv"] ** 2 == variance.transform("max")
    )


def _by_age(eaten: Eaten, prey: str, stations: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By year, and by quarter. A year's M2 is the sum of its quarters', as in a stock model."""
    rows, tonnes = shared_out(eaten, prey)
    if rows.empty:
        return rows, rows
    rows = rows.assign(division=rows["age"].fillna(rows["length_cm"]))
    biomass, source = Uncertain(rows["biomass_t"].to_numpy()), uncertain.PREY_STOCK
    biomass = biomass.times(source, lognormal_factors(rows["cv"].to_numpy(), eaten.stock.seed, source))
    quarterly, (tonnes, biomass) = _added_up(rows, ["year", "quarter", "division"], tonnes, biomass)
    m2 = jointly(np.divide, tonnes, biomass)
    yearly, totals = _added_up(quarterly, ["year", "division"], tonnes, m2)
    yearly = yearly.drop(columns="quarter").assign(biomass_t=yearly["biomass_t"] / eaten.demand["quarter"].nunique())

    def table(labels: pd.DataFrame, tonnes: Uncertain, m2: Uncertain) -> pd.DataFrame:
        figures = _figures(tonnes, m2, stations[prey][labels["year"]].to_numpy())
        return labels.filter(["year", "quarter", "prey", "age", "length_cm"]).assign(
            **figures, biomass_t=labels["biomass_t"]
        )

    return table(yearly, *totals), table(quarterly, tonnes, m2)


def _added_up(rows: pd.DataFrame, keys: list[str], *values: Uncertain) -> tuple[pd.DataFrame, list[Uncertain]]:
    cell = cell_codes(rows, keys)
    into = adding(cell, cell.max() + 1, np.ones(len(cell)))
    labels = rows.iloc[np.unique(cell, return_index=True)[1]].reset_index(drop=True)
    number = into @ rows["number"].to_numpy()
    mean_cm = into @ (rows["number"] * rows["length_cm"]).to_numpy() / number
    labels = labels.assign(
        number=number,
        biomass_t=into @ rows["biomass_t"].to_numpy(),
        length_cm=labels["length_cm"].where(labels["age"].isna(), mean_cm),
    )
    return labels, [value.map(lambda each: (into @ each.T).T) for value in values]
