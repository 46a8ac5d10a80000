"""The stocks behind the simulated survey: how many cod there are, and how much of each prey, by age."""

import numpy as np
import pandas as pd

COD = "Gadus morhua"
LENGTHS_CM_BY_AGE: dict[str, dict[float, float]] = {
    COD: {3: 38.0, 4: 48.0, 5: 58.0, 6: 67.0, 7: 76.0, 8: 85.0},
    "Mallotus villosus": {2: 12.0, 3: 14.0, 4: 16.0},
    "Clupea harengus": {1: 14.0, 2: 18.0, 3: 22.0},
    "Pandalus borealis": {np.nan: 8.5},
}
YOUNGEST_COD, SURVIVAL = 1.2e8, 0.6
RATION_G_DAY_AT_1_KG = 12.0
TONNES_PER_KG_PER_NMI = 1e5
NUMBER_CV = 0.12
COD_PER_NMI, GATHERING = 8.0, 0.5
"""The catch rate of cod follows this power of capelin's density."""
LIKED_LENGTH_RATIO, LIKING_SD = 0.22, 0.3


def cod_weight_g(length_cm: pd.Series) -> pd.Series:
    return 0.009 * length_cm**3


def stocks_table(year: int, prey: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """`prey` has a row for each taxon: its mean kg_per_nmi, and the weight_g and length_mm of a typical one."""
    rows = pd.DataFrame(
        {"year": year, "taxon": taxon, "age": age, "length_cm": length_cm, "number": SURVIVAL**order}
        for taxon, ages in LENGTHS_CM_BY_AGE.items()
        for order, (age, length_cm) in enumerate(ages.items())
    )
    typical, is_cod = prey.reindex(rows["taxon"]).reset_index(), rows["taxon"] == COD
    weight_g = typical["weight_g"] * (10 * rows["length_cm"] / typical["length_mm"]) ** 3
    rows["weight_g"] = weight_g.mask(is_cod, cod_weight_g(rows["length_cm"])).round(1)
    grams = (rows["number"] * rows["weight_g"]).groupby(rows["taxon"]).transform("sum")
    scale = (TONNES_PER_KG_PER_NMI * 1e6 * typical["kg_per_nmi"] / grams).mask(is_cod, YOUNGEST_COD)
    errors = dict(zip(LENGTHS_CM_BY_AGE, rng.lognormal(0, NUMBER_CV, 4), strict=True))
    number = (rows["number"] * scale * rows["taxon"].map(errors)).round(-4)
    ration = (RATION_G_DAY_AT_1_KG * (rows["weight_g"] / 1000) ** 0.8).where(is_cod).round(2)
    return rows.assign(number=number, se=NUMBER_CV * number, ration_g_day=ration)


def cod_catches(stations: pd.DataFrame, capelin_kg_per_nmi: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    expected = COD_PER_NMI * capelin_kg_per_nmi**GATHERING * stations["distance_nmi"]
    count = 6 + rng.poisson(expected * rng.gamma(10, 0.1, len(stations)))
    return stations[["station"]].assign(taxon=COD, count=count, weight_kg=2.0 * count)


def eaten_lengths_mm(taxon: pd.Series, cod_cm: pd.Series, rng: np.random.Generator) -> pd.Series:
    """For prey records: each cod meets some prey of the stock, and takes one by how well it likes their lengths."""
    lengths_mm = pd.Series(np.nan, taxon.index)
    for name, rows in taxon.groupby(taxon).groups.items():
        at_age = np.array(list(LENGTHS_CM_BY_AGE[str(name)].values()))
        chances = SURVIVAL ** np.arange(len(at_age))
        met_cm = rng.choice(at_age, (len(rows), 30), p=chances / chances.sum()) * rng.lognormal(0, 0.1, (len(rows), 30))
        liking = -0.5 * (np.log(met_cm / cod_cm[rows].to_numpy()[:, None] / LIKED_LENGTH_RATIO) / LIKING_SD) ** 2
        taken = (liking + rng.gumbel(size=liking.shape)).argmax(axis=1)
        lengths_mm[rows] = (10 * met_cm[np.arange(len(rows)), taken]).round()
    return lengths_mm
