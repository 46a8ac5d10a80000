"""Small simulated studies of cod and of seals, as plain tables."""

import numpy as np
import pandas as pd

YEARS = (2021, 2022, 2023)
HAULS, STOMACHS, INTERVALS = 16, 3, 30
PREY = pd.DataFrame(
    {
        "prey": ["capelin", "shrimp"],
        "taxon": ["Mallotus villosus", "Pandalus borealis"],
        "cmax_g_per_kg": [30, 8],
        "nhalf_kg_per_nmi": [10, 6],
        "each_g": [14, 5],
        "length_mm": [140, 80],
    }
)


def cod_tables():
    rng = np.random.default_rng(1)
    stations = _places(HAULS, rng).assign(distance_nmi=1, duration_min=20, depth_m=250, temperature_c=3)
    stations["station"] = [f"{year}-{haul:02}" for year in YEARS for haul in range(1, HAULS + 1)]

    around = stations.merge(PREY, how="cross")
    around["mean"] = _kg_per_nmi(around, around["prey"] == "capelin").round(2)
    catches = around.assign(weight_kg=(around["mean"] * rng.gamma(8, 1 / 8, len(around))).round(2))
    catches["count"] = np.ceil(catches["weight_kg"] * 1000 / catches["each_g"])
    lengths = pd.concat(
        catches.assign(length_mm=catches["length_mm"] + offset_mm, class_mm=10, count=catches["count"] / 3)
        for offset_mm in (-10, 0, 10)
    )

    samples = stations[["station"]].merge(pd.DataFrame({"fish": range(1, STOMACHS + 1)}), how="cross")
    samples["sample"] = samples["station"] + "-" + samples.pop("fish").astype(str)
    samples["length_cm"] = rng.integers(40, 80, len(samples))
    samples["weight_g"] = (0.009 * samples["length_cm"] ** 3 * rng.lognormal(0, 0.07, len(samples))).round()
    offered = samples.merge(around, on="station")
    scaled = offered["mean"] / offered["nhalf_kg_per_nmi"]
    g_per_kg = offered["cmax_g_per_kg"] * scaled / (1 + scaled.groupby(offered["sample"]).transform("sum"))
    count = rng.poisson(g_per_kg * offered["weight_g"] / 1000 / offered["each_g"])
    prey = offered.assign(count=count, weight_g=(rng.gamma(10 * count, 0.1) * offered["each_g"]).round(1))[count > 0]
    state = np.where(samples["sample"].isin(prey["sample"]), "food", "empty")

    track = _places(INTERVALS, rng).assign(category="Mallotus villosus", distance_nmi=1, frequency_khz=38)
    return {
        "stations": stations,
        "catches": catches[["station", "taxon", "weight_kg", "count"]],
        "lengths": lengths[["station", "taxon", "length_mm", "class_mm", "count"]],
        "acoustics": track.assign(nasc=(_kg_per_nmi(track, True) * rng.gamma(4, 2, len(track))).round(1)),
        "samples": samples.assign(predator="Gadus morhua", state=state),
        "prey": prey[["sample", "taxon", "weight_g", "count", "length_mm"]].assign(digestion=2),
        "availability": offered[["sample", "prey", "mean"]].assign(sd=offered["mean"] / 10, unit="t/km2"),
    }


def seal_tables():
    """Eight years of abundances, and the skin of three seals in each."""
    rng, years, attack = np.random.default_rng(2), np.arange(2001, 2009), np.array([0.002, 0.001])
    seals = rng.lognormal(6, 0.4, len(years))
    growth = [0.85, 0.4] - np.outer(seals[:-1], attack) + rng.normal(0, 0.05, (len(years) - 1, 2))
    fish = 1000 * np.exp(np.vstack([[0, 0], growth.cumsum(axis=0)]))
    by_taxon = {"Mallotus villosus": fish[:, 0], "Clupea harengus": fish[:, 1], "Phoca vitulina": seals}
    indices = pd.DataFrame(by_taxon | {"year": years}).round().melt("year", var_name="taxon")
    capelin_share = np.repeat(fish[:, 0] * attack[0] / (fish @ attack), 3) + rng.normal(0, 0.03, 3 * len(years))
    skins = pd.DataFrame({"sample": [f"skin-{number}" for number in range(len(capelin_share))]})
    sources = pd.DataFrame({"source": ["capelin", "herring"], "mean": [8, 14]})
    return {
        "indices": indices.assign(se=indices["value"] / 50),
        "samples": skins.assign(predator="Phoca vitulina", time=np.repeat(years, 3), kind="tissue"),
        "tracers": skins.assign(tracer="d15N", value=(17 - 6 * capelin_share).round(2)),
        "sources": sources.assign(tracer="d15N", sd=0.3, n=30, discrimination=3),
    }


def _places(per_year, rng):
    year, order = np.repeat(YEARS, per_year), np.tile(np.arange(per_year), len(YEARS))
    days = pd.to_datetime([f"{each}-08-20" for each in year]) + pd.to_timedelta(order * 120 // per_year, unit="h")
    places = {"lat": rng.uniform(72, 72.5, len(year)).round(3), "lon": rng.uniform(28, 29.5, len(year)).round(3)}
    return pd.DataFrame({"survey": [f"Simulated {each}" for each in year], "time": days.strftime("%FT%TZ")} | places)


def _kg_per_nmi(places, is_capelin):
    """Capelin lie to the east, and shrimp to the north."""
    return 6 * np.exp(np.where(is_capelin, 2 * (places["lon"] - 28.75), 5 * (places["lat"] - 72.25)))
