"""A simulated survey north of Finnmark, whose cod feed by a type II response with the parameters below."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.stats import tweedie
from preyfield.examples import simulated_stocks


@dataclass(frozen=True)
class Prey:
    taxon: str
    cmax_g_per_kg: float
    nhalf_kg_per_nmi: float
    typical_kg_per_nmi: float
    weight_g: float
    length_mm: float


PREY = {
    "capelin": Prey("Mallotus villosus", 30.0, 20.0, 12.0, weight_g=14.0, length_mm=140.0),
    "herring": Prey("Clupea harengus", 20.0, 15.0, 5.0, weight_g=40.0, length_mm=180.0),
    "shrimp": Prey("Pandalus borealis", 6.0, 10.0, 6.0, weight_g=5.0, length_mm=85.0),
}
YEARS, YEAR_WITHOUT_STOMACHS = (2023, 2024, 2025), 2022
TRANSECT_LONS = np.linspace(22, 34, 9)
SOUTH, NORTH = 71.5, 74.0
HAULS_PER_TRANSECT = 9
STOMACHS_PER_HAUL = 6
HAUL_EFFECT_SHAPE = 10  # Gamma, of mean 1: stomachs of one haul are alike.
TWEEDIE_POWER = 1.4
SURVEY_DAYS = 18
CATCH_PER_NMI_TO_KG_PER_NMI2 = 1500.0  # What ties the echo to the trawl's index.
NMI_PER_DEGREE = 60.0


def simulate(seed: int = 1) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(seed)
    years = [_survey(year, rng) for year in YEARS]
    hauls_only = _survey(YEAR_WITHOUT_STOMACHS, rng)
    years.insert(0, {table: hauls_only[table] for table in ("stations", "catches", "stocks")})
    return {table: pd.concat([year.get(table) for year in years], ignore_index=True) for table in hauls_only}


class _Sea:
    """One year's prey: for each, a smooth random field of log density, made of long waves."""

    def __init__(self, rng: np.random.Generator, waves: int = 8) -> None:
        self._per_nmi = rng.normal(0, 1 / 65, (len(PREY), waves, 2))
        self._phase = rng.uniform(0, 2 * np.pi, (len(PREY), waves))
        self._level = np.log([prey.typical_kg_per_nmi for prey in PREY.values()]) + rng.normal(0, 0.3, len(PREY))

    def kg_per_nmi(self, places: pd.DataFrame) -> np.ndarray:
        """(place, prey)"""
        east = (places["lon"] - TRANSECT_LONS.mean()) * np.cos(np.radians(places["lat"]))
        points_nmi = np.column_stack([east, places["lat"] - SOUTH]) * NMI_PER_DEGREE
        waves = np.cos(np.einsum("sx,pwx->spw", points_nmi, self._per_nmi) + self._phase)
        return np.exp(self._level + 0.7 * waves.sum(axis=2))


def _survey(year: int, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    sea = _Sea(rng)
    stations = _along_transects(year, HAULS_PER_TRANSECT).drop(columns="transect")
    stations["station"] = [f"{year}-{number:03}" for number in range(1, len(stations) + 1)]
    stations["lon"] += rng.uniform(-0.3, 0.3, len(stations)).round(3)
    stations["gear"] = "simulated trawl"
    stations["distance_nmi"] = rng.uniform(0.7, 1.1, len(stations)).round(2)
    density = sea.kg_per_nmi(stations)
    tables = {"stations": stations, "acoustics": _acoustics(year, sea, rng)}
    tables |= _catches(stations, density, rng) | _stomachs(stations, density, rng)
    return tables | _with_stocks(year, tables, density, rng.spawn(1)[0])


def _with_stocks(
    year: int, tables: dict[str, pd.DataFrame], density: np.ndarray, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """What scaling up to the whole stock adds: its size, the cod in the hauls, and the lengths of the prey eaten."""
    typical = pd.DataFrame(map(vars, PREY.values())).set_index("taxon").assign(kg_per_nmi=density.mean(axis=0))
    prey, cod = tables["prey"], simulated_stocks.cod_catches(tables["stations"], density[:, 0], rng)
    cod_cm = prey["sample"].map(tables["samples"].set_index("sample")["length_cm"])
    return {
        "stocks": simulated_stocks.stocks_table(year, typical, rng),
        "catches": pd.concat([tables["catches"], cod], ignore_index=True),
        "prey": prey.assign(length_mm=simulated_stocks.eaten_lengths_mm(prey["taxon"], cod_cm, rng)),
    }


def _along_transects(year: int, per_transect: int) -> pd.DataFrame:
    """Evenly spaced places, in the order in which a ship steams up one transect and down the next."""
    lats = SOUTH + (np.arange(per_transect) + 0.5) * (NORTH - SOUTH) / per_transect
    transect = np.repeat(np.arange(len(TRANSECT_LONS)), per_transect)
    days = (np.arange(len(transect)) + 0.5) / len(transect) * SURVEY_DAYS
    times = pd.Timestamp(year, 8, 20) + pd.to_timedelta(days, unit="D")
    return pd.DataFrame(
        {
            "survey": f"Simulated {year}",
            "transect": transect + 1,
            "time": times.strftime("%Y-%m-%dT%H:%M:00Z"),
            "lat": np.concatenate([lats[:: (-1) ** number] for number in range(len(TRANSECT_LONS))]).round(4),
            "lon": TRANSECT_LONS[transect],
        }
    )


def _acoustics(year: int, sea: _Sea, rng: np.random.Generator) -> pd.DataFrame:
    """Capelin in intervals of 1 nmi, with a target strength of 19.1 log10(length in cm) - 74."""
    capelin = PREY["capelin"]
    intervals = _along_transects(year, round((NORTH - SOUTH) * NMI_PER_DEGREE))
    fish_per_nmi2 = sea.kg_per_nmi(intervals)[:, 0] * CATCH_PER_NMI_TO_KG_PER_NMI2 * 1000 / capelin.weight_g
    cross_section_m2 = 4 * np.pi * 10 ** ((19.1 * np.log10(capelin.length_mm / 10) - 74) / 10)
    nasc = tweedie.random(fish_per_nmi2 * cross_section_m2, 4.0, 1.6, rng)
    return intervals.assign(category=capelin.taxon, nasc=nasc.round(2), distance_nmi=1, frequency_khz=38)


def _by_taxon(key: str, names: pd.Series, weight: str, weights: np.ndarray) -> pd.DataFrame:
    """A row for each prey that is there."""
    taxa = [prey.taxon for prey in PREY.values()]
    rows = pd.DataFrame({key: names.repeat(len(taxa)), "taxon": taxa * len(names), weight: weights.ravel().round(3)})
    return rows[rows[weight] > 0].reset_index(drop=True)


def _catches(stations: pd.DataFrame, density: np.ndarray, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    weight_kg = tweedie.random(density, 0.8, 1.5, rng) * stations[["distance_nmi"]].to_numpy()
    catches = _by_taxon("station", stations["station"], "weight_kg", weight_kg)
    by_taxon = pd.DataFrame(map(vars, PREY.values())).set_index("taxon").loc[catches["taxon"]].reset_index()
    catches["count"] = np.ceil(catches["weight_kg"] * 1000 / by_taxon["weight_g"])
    classes = [
        catches[["station", "taxon"]].assign(
            length_mm=by_taxon["length_mm"] + offset_mm, class_mm=10, count=catches["count"] * share
        )
        for offset_mm, share in ((-15, 0.25), (-5, 0.5), (5, 0.25))
    ]
    return {"catches": catches, "lengths": pd.concat(classes, ignore_index=True)}


def _stomachs(stations: pd.DataFrame, density: np.ndarray, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    scaled = density / [prey.nhalf_kg_per_nmi for prey in PREY.values()]
    response = [prey.cmax_g_per_kg for prey in PREY.values()] * scaled / (1 + scaled.sum(axis=1, keepdims=True))
    haul_effect = rng.gamma(HAUL_EFFECT_SHAPE, 1 / HAUL_EFFECT_SHAPE, response.shape)
    g_per_kg = tweedie.random(np.repeat(response * haul_effect, STOMACHS_PER_HAUL, axis=0), 4.0, TWEEDIE_POWER, rng)
    samples = stations[["station"]].loc[stations.index.repeat(STOMACHS_PER_HAUL)].reset_index(drop=True)
    samples["sample"] = samples["station"] + "-" + (samples.index % STOMACHS_PER_HAUL + 1).astype(str)
    samples["predator"] = simulated_stocks.COD
    samples["length_cm"] = rng.integers(35, 95, len(samples))
    samples["weight_g"] = (
        simulated_stocks.cod_weight_g(samples["length_cm"]) * rng.lognormal(0, 0.07, len(samples))
    ).round()
    prey = _by_taxon("sample", samples["sample"], "weight_g", g_per_kg * samples[["weight_g"]].to_numpy() / 1000)
    samples["state"] = np.where(samples["sample"].isin(prey["sample"]), "food", "empty")
    return {"samples": samples, "prey": prey}
