"""A run's main figures for each year, in one long table. Reports quote them, compare them and draw trends from them."""

import hashlib
import json
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from catalog.wording import in_spans
from diets.stats.tabulating import ALL_PREY
from fitting import tables
from fitting.results import Results
from fitting.stats.stock.whole_stock import OTHER_FOOD

SHARES = {"weight_share": "Share by weight", "number_share": "Share by number", "occurrence": "Occurrence"}
OF_THE_STOCK = {"eaten": "Eaten by the stock", "m2": "Predation mortality, M2"}
QUANTITIES = (
    SHARES
    | OF_THE_STOCK
    | {
        "tracer_share": "Share by tracers",
        "content": "Mean content",
        "intake": "Intake",
        "consumption": "Consumption",
        "density": "Prey density",
    }
)
FRACTION = "fraction"
COLUMNS = ["year", "quantity", "prey", "estimate", "lower", "upper", "unit", "area_nmi2", "basis"]
"""`basis` is a digest of the settings behind a figure, as its run stored them. Compare two by `bases_today`."""

_Z95 = 1.96
_ONLY_FOR_FITS = ("measure", "unit", "fasting_hours", "fresh_digestion")
_ONLY_FOR_RATES = ("hours", "evacuation", "consumption")


def indicators_of(results: Results, scenario: str | None) -> pd.DataFrame:
    """With the prey densities of this scenario. A figure that is unknown, or has no year, has no row."""
    parts = [*_of_the_stock(results), *_of_the_diet(results), *_of_tracers(results)]
    parts += [_densities(results, scenario)] if scenario else []
    table = pd.concat([part.reindex(columns=COLUMNS) for part in parts]) if parts else pd.DataFrame(columns=COLUMNS)
    return typed(table.dropna(subset=["year", "estimate"]))


def typed(table: pd.DataFrame) -> pd.DataFrame:
    numbers = dict.fromkeys(["estimate", "lower", "upper", "area_nmi2"], float)
    return table.astype({"year": int, **numbers}).reset_index(drop=True)


def bases_today(results: Results) -> dict[str, str]:
    """For each `basis` that a run's figures can have, what it would be had this version stored the same settings."""

    def bases(definition: dict[str, Any]) -> Iterator[str]:
        named = [
            table_named(definition, key, each["name"]) for key in ("scenario", "model") for each in definition[key]
        ]
        settings_used = [*_diet_settings(definition), _stock_settings(definition), *named]
        for settings, prey in product(settings_used, [*results.prey, ALL_PREY]):
            yield _basis(definition, settings, prey)

    return dict(zip(bases(results.run.definition), bases(results.definition), strict=True))


def change_interval(now: pd.Series, then: pd.Series) -> tuple[float, float]:
    """The 95% bounds of now - then, from two independent intervals that may be skewed (Zou and Donner's MOVER)."""
    change = now["estimate"] - then["estimate"]
    below = np.hypot(now["estimate"] - now["lower"], then["upper"] - then["estimate"])
    above = np.hypot(now["upper"] - now["estimate"], then["estimate"] - then["lower"])
    return change - below, change + above


def sample_years(results: Results) -> pd.Series:
    """By sample name."""
    return results.samples["year"]


def sampling_dates(results: Results) -> pd.Series:
    """Of the samples that have more than a year."""
    samples = results.samples
    return samples.loc[samples["time_precision"] != "year", "time"].dropna()


def main_surveys(results: Results, scenario: str) -> pd.Series:
    """By year, the survey that gave the most samples their prey field."""
    coverage = results.require(tables.COVERAGE, scenario=scenario)
    by_year = coverage["survey"].groupby(coverage["sample"].map(sample_years(results)))
    return by_year.agg(lambda surveys: surveys.mode().iloc[0])


def _of_the_stock(results: Results) -> Iterator[pd.DataFrame]:
    """From the stomachs alone, so that a year's figures don't rest on the choice of a model."""
    if (predation := results.predation()) is None:
        return
    rows, quarters = predation.by_year[predation.by_year["prey"] != OTHER_FOOD], predation.quarters
    part = "" if len(quarters) == 4 else f" in quarter{'s' * (len(quarters) > 1)} {in_spans(quarters)}"
    settings = _stock_settings(results.run.definition)
    yield _rows(results, rows, "tonnes", "eaten", f"t{part}", settings)
    yield _rows(results, rows, "m2", "m2", f"a season{part}" if part else "a year", settings)


def _of_the_diet(results: Results) -> Iterator[pd.DataFrame]:
    if (composition := results.get(tables.COMPOSITION)) is None:
        return
    of_contents, of_rates = _diet_settings(results.run.definition)
    for share in SHARES:
        yield _rows(results, composition, share, share, FRACTION, of_contents)
    yield _rows(results, composition, "mean_weight_g", "content", "g", of_contents)
    if (intake := results.get(tables.INTAKE)) is not None:
        yield _rows(results, intake, "intake_g_h", "intake", "g/h", of_rates)
    if (eaten := results.get(tables.CONSUMPTION)) is not None:
        yield _rows(results, eaten, "tonnes", "consumption", f"t in {eaten['days'].iloc[0]:g} days", of_rates)


def _of_tracers(results: Results) -> Iterator[pd.DataFrame]:
    """From the first mixing model that has one diet for each year."""
    for fit in results.fits:
        shares = results.fit_table(fit, tables.MIXING_SHARES)
        if shares is not None and shares["year"].notna().all() and not shares.duplicated(["year", "source"]).any():
            settings = table_named(results.run.definition, "model", fit.model)
            yield _rows(results, shares.assign(prey=shares["source"]), "estimate", "tracer_share", FRACTION, settings)
            return


def _densities(results: Results, scenario: str) -> pd.DataFrame:
    if (surfaces := results.get(tables.SURFACES, scenario=scenario)) is not None:
        table = main_surveys(results, scenario).rename_axis("year").reset_index().merge(surfaces, on="survey")
        table = _log_normal(table.assign(estimate=table["regional_mean"]), table["regional_cv"])
    elif (totals := results.get(tables.FIELD_TOTALS, scenario=scenario)) is not None:
        table = main_surveys(results, scenario).rename_axis("year").reset_index().merge(totals.drop(columns="year"))
        per_total = table["regional_mean"] / table["total"]
        ends = {end: table[end] * per_total for end in ("lower", "upper")}
        table = table.assign(estimate=table["regional_mean"], unit=table["regional_unit"], **ends)
    elif (means := results.get(tables.SURVEY_MEANS, scenario=scenario)) is not None:
        table = _log_normal(means, means["estimate_se"] / means["estimate"])
    else:
        around = results.require(tables.AVAILABILITY, scenario=scenario)
        by_year = around.groupby([around["sample"].map(sample_years(results)).rename("year"), "prey"], sort=False)
        table = by_year.agg(estimate=("mean", "mean"), unit=("unit", "first")).reset_index()
    settings = table_named(results.run.definition, "scenario", scenario)
    return _rows(results, table, "estimate", "density", table["unit"], settings)


def table_named(definition: dict[str, Any], key: str, name: str) -> dict[str, Any]:
    """The settings of one scenario or model, without its name."""
    table = next(each for each in definition[key] if each["name"] == name)
    return {setting: value for setting, value in table.items() if setting != "name"}


def _log_normal(table: pd.DataFrame, log_se: pd.Series) -> pd.DataFrame:
    with np.errstate(over="ignore"):
        factor = np.exp(_Z95 * log_se.where(table["estimate"] > 0))
    return table.assign(lower=table["estimate"] / factor, upper=(table["estimate"] * factor).where(factor < np.inf))


def _rows(
    results: Results, table: pd.DataFrame, column: str, quantity: str, unit: str | pd.Series, settings: object
) -> pd.DataFrame:
    basis = partial(_basis, results.run.definition, settings)
    bounds = {end: table.get(f"{column}_{end}", table.get(end)) for end in ("lower", "upper")}
    return table.assign(quantity=quantity, estimate=table[column], unit=unit, basis=table["prey"].map(basis), **bounds)


def _diet_settings(definition: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that bear on contents, and those that bear on rates."""
    diet = {key: value for key, value in definition["diet"].items() if key not in _ONLY_FOR_FITS}
    return {key: value for key, value in diet.items() if key not in _ONLY_FOR_RATES}, diet | {"consumption": None}


def _stock_settings(definition: dict[str, Any]) -> dict[str, Any]:
    """Those that bear on the estimates from the stomachs."""
    stock = definition.get("stock", {})
    return _diet_settings(definition)[1] | {"stock": [stock.get("intake"), stock.get("quarters")]}


def _basis(definition: dict[str, Any], settings: object, prey: str) -> str:
    groups = {group["name"]: definition["prey"] if group["rest"] else group for group in definition["prey"]}
    behind = [definition["predator"], definition["include_unapproved"], groups.get(prey), settings]
    return hashlib.sha256(json.dumps(behind, sort_keys=True).encode()).hexdigest()[:12]
