"""Stomachs simulated from a known Holling response."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from catalog.stats import tweedie
from fitting.stats.contract import Estimate, Observations

PREY = ("capelin", "herring", "krill")
CMAX, NHALF = np.array([30.0, 12.0, 5.0]), np.array([8.0, 40.0, 150.0])
PHI, POWER = np.array([3.0, 2.5, 1.5]), 1.45


@dataclass(frozen=True)
class Survey:
    stations: int = 150
    stomachs_per_station: float = 8
    haul_cv: float = 0.6
    """Of a factor with mean 1 on each prey's content, shared by the stomachs of a haul."""
    density_sd: float = 0.6
    """Of the true log density about what is known of it."""
    draws: int = 16
    exponents: tuple[float, ...] = (1.0, 1.0, 1.0)
    abundance: tuple[float, ...] = (1.0, 1.0, 1.0)
    """Factors on each prey's usual density."""

    def usual_density(self) -> np.ndarray:
        return NHALF / 2 * np.exp((1.5**2 + self.density_sd**2) / 2)

    def truth(self) -> dict[str, float]:
        named = {"cmax": CMAX, "nhalf": NHALF, "m": np.array(self.exponents)}
        return {f"{stem}[{prey}]": values[i] for stem, values in named.items() for i, prey in enumerate(PREY)}

    def simulate(self, rng: np.random.Generator) -> Observations:
        known = np.log(NHALF / 2 * self.abundance) + rng.normal(0, 1.5, (self.stations, 3))
        x = (np.exp(known + rng.normal(0, self.density_sd, known.shape)) / NHALF) ** np.array(self.exponents)
        mean = CMAX * x / (1 + x.sum(axis=1, keepdims=True))
        if self.haul_cv:
            mean *= rng.gamma(self.haul_cv**-2, self.haul_cv**2, mean.shape)
        sizes = 1 + rng.poisson(self.stomachs_per_station - 1, self.stations)
        station = np.repeat(np.arange(self.stations), sizes)
        return Observations(
            prey=PREY,
            eaten=tweedie.random(mean[station], PHI, POWER, rng),
            stomachs=np.ones(len(station)),
            station=station,
            site=station,
            density=np.exp(known[:, None] + self.density_sd * stratified_normals(self.stations, self.draws, 3, rng)),
            unit="g",
            density_units=("kg/nmi",) * 3,
            smoothed=True,
        )


def stratified_normals(sites: int, draws: int, prey: int, rng: np.random.Generator) -> np.ndarray:
    """(site, draw, prey): one draw from each of `draws` equally likely slices, in random order."""
    slices = rng.permuted(np.tile(np.arange(draws)[:, None], (sites, 1, prey)), axis=1)
    return ndtri((slices + rng.random(slices.shape)) / draws)


PREFERENCE = np.array([1.0, 0.3, 0.05])


@dataclass(frozen=True)
class CountedSurvey:
    """Prey counted in stomachs, with shares in proportion to preference times a power of density."""

    stations: int = 100
    stomachs_per_station: int = 5
    items_per_stomach: float = 4
    concentration: float = 8
    """Of the Dirichlet that scatters a haul's shares about their mean; 0 for no haul effects."""
    measurement_sd: float = 0.0
    """Of the measured log density about the true one."""
    exponents: tuple[float, ...] = (1.0, 1.0, 1.0)
    abundance: tuple[float, ...] = (1.0, 1.0, 1.0)

    def usual_density(self) -> np.ndarray:
        return 2 / PREFERENCE * np.exp(0.5)

    def shares(self, density: np.ndarray) -> np.ndarray:
        weight = PREFERENCE * density ** np.array(self.exponents)
        return weight / weight.sum(axis=-1, keepdims=True)

    def simulate(self, rng: np.random.Generator) -> Observations:
        density = rng.lognormal(np.log(2 / PREFERENCE * self.abundance), 1.0, (self.stations, 3))
        shares, sd = self.shares(density), self.measurement_sd
        if self.concentration:
            shares = np.array([rng.dirichlet(self.concentration * mean) for mean in shares])
        station = np.repeat(np.arange(self.stations), self.stomachs_per_station)
        measured = density[:, None] * rng.lognormal(-(sd**2) / 2, sd, (self.stations, 1, 3))
        if sd:
            factors = np.exp(sd * stratified_normals(self.stations, 16, 3, rng))
            measured = measured * factors / factors.mean(axis=1, keepdims=True)
        return Observations(
            prey=PREY,
            eaten=rng.multinomial(rng.poisson(self.items_per_stomach, len(station)), shares[station]).astype(float),
            stomachs=np.ones(len(station)),
            station=station,
            site=station,
            density=measured,
            unit="items",
            density_units=("kg/nmi",) * 3,
            measure="count",
        )


def holds(interval: Estimate, truth: float) -> bool:
    return (interval.lower is None or interval.lower <= truth) and (interval.upper is None or truth <= interval.upper)


@dataclass(frozen=True)
class YearlySurvey:
    """Two prey whose content depends on the predator's size, the haul and the year, and on a power of density."""

    power: float = 0.0
    years: int = 20
    stations_a_year: int = 8
    stomachs_per_station: int = 6
    field: str = "year"
    """What has a density of its own: each "year", each "station", or each place of a smooth "map"."""
    year_sd: float = 0.4
    haul_sd: float = 0.6
    place_sd: float = 0.0
    """Of a smooth effect of position on the diet, which has nothing to do with density."""

    def simulate(self, rng: np.random.Generator) -> Observations:
        stations = self.years * self.stations_a_year
        year, position = np.repeat(np.arange(self.years), self.stations_a_year), rng.uniform(0, 4, (stations, 2))
        log_density = rng.normal(0, 0.8, (self.years, 2))[year]
        if self.field != "year":
            log_density += _smooth(position, rng) if self.field == "map" else rng.normal(0, 1, (stations, 2))
        effects = rng.normal(0, self.year_sd, (self.years, 2))[year] + rng.normal(0, self.haul_sd, (stations, 2))
        effects += self.power * log_density + self.place_sd * _smooth(position, rng)
        station = np.repeat(np.arange(stations), self.stomachs_per_station)
        length_cm = rng.uniform(30, 60, stations)[station] * rng.lognormal(0, 0.15, len(station))
        mean = 2 * np.exp(effects[station]) * (length_cm[:, None] / 45) ** np.array([2.0, 3.5])
        return Observations(
            prey=PREY[:2],
            eaten=tweedie.random(mean, PHI[:2], POWER, rng),
            stomachs=np.ones(len(station)),
            station=station,
            site=station,
            density=np.exp(log_density)[:, None],
            unit="g",
            density_units=("kg/nmi",) * 2,
            year=2000 + year[station],
            covariates={"length_cm": length_cm},
            position=(position * (2, 1) + (15, 55))[station],
            smoothed=self.field == "map",
        )


def _smooth(position: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(place, 2): two random fields with an SD of 1, which change over about a unit of position."""
    waves = np.cos(position @ rng.normal(0, 1.5, (2, 60)) + rng.uniform(0, 2 * np.pi, 60))
    return waves @ rng.normal(0, np.sqrt(2 / 60), (60, 2))
