"""What a whole population eats: the tonnes of each prey in each year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.units import GRAMS_IN, INDIVIDUALS_IN, amount_unit
from catalog.wording import in_order
from diets.intake_spec import Abundance, AbundanceUnit, ConsumptionSettings
from diets.stats.bootstrap import REPLICATES, interval, ratio, resampled_totals, station_totals
from diets.stats.contents import Contents
from diets.stats.journal import Journal
from diets.stats.tabulating import ALL_PREY, with_total

_DAYS_IN_QUARTER = 92


@dataclass(frozen=True)
class Stock:
    """The predators of one size range, and the samples that stand for them."""

    abundance: float
    cv: float
    intake: np.ndarray
    """(sample, prey): what each sample's predators eat; 0 for a sample outside the range."""
    predators: np.ndarray
    """(sample,): how much predator that is, in the unit of `abundance`."""


def consumption(stocks: Sequence[Stock], station: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(prey,): sum over stocks of abundance × intake / predators, and its 95% bounds.

    Stations are resampled, and each abundance has a lognormal error. The size ranges of one year come from one
    assessment, so they are taken to err together.
    """
    rng = np.random.default_rng(seed)
    totals = station_totals(np.hstack([np.column_stack([stock.intake, stock.predators]) for stock in stocks]), station)
    sums = np.vstack([totals.sum(axis=0), resampled_totals(totals, rng)])
    normal = rng.standard_normal(REPLICATES)
    eaten = np.zeros((1 + REPLICATES, stocks[0].intake.shape[1]))
    for stock, part in zip(stocks, np.hsplit(sums, len(stocks)), strict=True):
        sigma = np.sqrt(np.log1p(stock.cv**2))
        abundance = stock.abundance * np.append(1, np.exp(sigma * normal - sigma**2 / 2))
        eaten += abundance[:, None] * ratio(part[:, :-1], part[:, -1:])
    lower, upper = interval(eaten[1:], len(totals))
    return eaten[0], lower, np.where(eaten[0] > 0, upper, np.nan)


def abundance_table(indices: pd.DataFrame, settings: ConsumptionSettings) -> pd.DataFrame:
    """The fields of `Abundance` and a `unit`, from the assessment or else from the predator's `indices`."""
    if settings.abundance:
        return pd.DataFrame([row.model_dump() for row in settings.abundance]).assign(unit=settings.unit)
    table = indices[["year", "value", "se", "unit"]]
    if len(repeated := table["year"][table["year"].duplicated()]):
        raise PreyfieldError(
            f"[diet.consumption]: the indices table has more than one row for the predator in {repeated.min()}. "
            "Give the `abundance` to use."
        )
    table["unit"] = table["unit"].map(amount_unit)
    known = table["unit"].isin(get_args(AbundanceUnit))
    if settings.unit is None and not known.all():
        raise PreyfieldError(
            f'[diet.consumption]: the predator\'s index is in "{table["unit"][~known].iloc[0]}", which is not a number '
            f"or a biomass. If it is one, give its `unit`: {', '.join(get_args(AbundanceUnit))}."
        )
    if settings.unit and len(stated := table["unit"][known & (table["unit"] != settings.unit)]):
        raise PreyfieldError(
            f'[diet.consumption]: `unit` is "{settings.unit}", but the indices table says "{stated.iloc[0]}".'
        )
    return table.assign(unit=settings.unit or table["unit"]).sort_values("year", ignore_index=True)


def consumption_table(
    contents: Contents, eaten_g_h: np.ndarray, abundance: pd.DataFrame, days: float, seed: int, journal: Journal
) -> pd.DataFrame:
    """`eaten_g_h` is (sample, group), by all the fed stomachs of a sample."""
    tonnes = with_total(contents, eaten_g_h) * 24 * days / 1e6
    years = contents.samples["year"].to_numpy(float, na_value=np.nan)
    sampled = sorted(contents.samples["year"].dropna().unique())
    tables = []
    for year, its_rows in abundance[abundance["year"].isin(sampled)].groupby("year"):
        rows = np.flatnonzero((years == year) & ~np.isnan(tonnes).any(axis=1))
        stocks = list(_stocks(contents.samples.iloc[rows], contents.predators[rows], tonnes[rows], its_rows))
        estimate, lower, upper = consumption(stocks, contents.cluster[rows], seed)
        figures = {"tonnes": estimate, "lower": lower, "upper": upper, "days": days}
        tables.append(pd.DataFrame({"year": its_rows["year"].iloc[0], "prey": [*contents.prey, ALL_PREY], **figures}))
    if not tables:
        raise PreyfieldError(
            f"[diet.consumption] has no abundance of the predator for any sampled year ({in_order(sampled)}). Give "
            "[[diet.consumption.abundance]] rows, or import them as the indices table."
        )
    journal.warnings += _caveats(contents.samples, abundance, days)
    return pd.concat(tables, ignore_index=True)


def _stocks(
    samples: pd.DataFrame, predators: np.ndarray, tonnes: np.ndarray, abundance: pd.DataFrame
) -> Iterator[Stock]:
    for _, given in abundance.iterrows():
        row, unit = Abundance(**given.drop("unit").dropna()), given["unit"]
        low, high = row.lengths_cm
        inside = samples["length_cm"].between(low, high, inclusive="left").to_numpy() | ((low, high) == (0, np.inf))
        amount = samples["weight_g"].fillna(0).to_numpy() if unit in GRAMS_IN else np.ones(len(samples))
        weight = predators * (inside & (amount > 0))
        if not weight.any():
            raise PreyfieldError(
                f"[diet.consumption]: no sample of {row.year} from {low:g} to {high:g} cm has a known intake"
                + (" and a body weight, which an abundance in tonnes needs." if unit in GRAMS_IN else ".")
            )
        size = row.value * (INDIVIDUALS_IN | GRAMS_IN)[unit]
        yield Stock(size, (row.se or 0) / (row.value or 1), tonnes * weight[:, None], amount * weight)


def _caveats(samples: pd.DataFrame, abundance: pd.DataFrame, days: float) -> Iterator[str]:
    used = abundance[abundance["year"].isin(samples["year"].dropna().unique())]
    if missing := sorted(set(samples["year"].dropna()) - set(used["year"])):
        yield f"There is no consumption for {in_order(missing)}, for want of the predator's abundance."
    if len(exact := used["year"][used["se"].isna()].unique()):
        yield f"The abundance of {in_order(exact)} has no `se`, so consumption's interval leaves its error out."
    quarters = samples[samples["year"].isin(used["year"])].groupby("year")["quarter"].nunique()
    if len(short := quarters.index[(quarters > 0) & (quarters * _DAYS_IN_QUARTER < days)]):
        yield (
            f"Consumption is for {days:g} days, but the samples of {in_order(short)} come from too few "
            "quarters to cover them. Feeding changes with the season: set `days` to the period that they stand for."
        )
    if (samples["raising"] == 1).all() and not used["year"].duplicated().any():
        yield (
            "Consumption takes the sampled predators as typical of the population, though stomachs are often chosen by "
            "length. Set `raise = true`, or give the `abundance` by length."
        )
