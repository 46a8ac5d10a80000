"""From simulated hauls and stomachs, through fitted surfaces, to the response: how often do the intervals cover?"""

import argparse

import numpy as np
import pandas as pd

from fitting.stats.contract import Observations
from fitting.stats.models import MODEL_KINDS
from preyfield.examples.simulated_survey import PREY, simulate
from surveys.stats.kernel import kernel_draws
from surveys.stats.surface_fit import fit_surface

TAXA = [prey.taxon for prey in PREY.values()]
TRUTH = {f"cmax[{name}]": prey.cmax_g_per_kg for name, prey in PREY.items()} | {
    f"nhalf[{name}]": prey.nhalf_kg_per_nmi for name, prey in PREY.items()
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=40)
    model = MODEL_KINDS["holling"].model_validate({"name": "type II", "kind": "holling", "method": "ml", "exponent": 1})
    rows = []
    for seed in range(1, parser.parse_args().surveys + 1):
        found = model.fit(observations_of(simulate(seed)), seed=1, progress=lambda share: None).parameters
        for name, truth in TRUTH.items():
            covered = (found[name].lower or 0) < truth < (found[name].upper or np.inf)
            rows.append({"parameter": name, "ratio": found[name].estimate / truth, "covered": covered})
    summary = (
        pd.DataFrame(rows).groupby("parameter").agg(median_ratio=("ratio", "median"), coverage=("covered", "mean"))
    )
    print(summary.round(3))


def observations_of(tables: dict[str, pd.DataFrame], draws: int = 32) -> Observations:
    stations, samples = tables["stations"].set_index("station"), tables["samples"].set_index("sample")
    stations = stations[stations.index.isin(samples["station"])]
    kg_per_nmi = _by_taxon(tables["catches"], "weight_kg", stations).div(stations["distance_nmi"], axis=0)
    g_per_kg = _by_taxon(tables["prey"], "weight_g", samples).div(samples["weight_g"] / 1000, axis=0)
    density = []
    for _, hauls in stations.groupby("survey"):
        lon, lat = hauls["lon"].to_numpy(), hauls["lat"].to_numpy()
        surfaces = [fit_surface(lon, lat, caught) for caught in kg_per_nmi.loc[hauls.index].to_numpy().T]
        density.append(kernel_draws(surfaces, lon, lat, kernel_nmi=2, draws=draws, seed=1).density)
    station = stations.index.get_indexer(pd.Index(samples["station"]))
    return Observations(
        prey=tuple(PREY),
        eaten=g_per_kg.to_numpy(),
        stomachs=np.ones(len(samples)),
        station=station,
        site=station,
        density=np.concatenate(density),
        unit="g/kg",
        density_units=("kg/nmi",) * len(PREY),
        measure="fullness",
        smoothed=True,
    )


def _by_taxon(rows: pd.DataFrame, weight: str, owners: pd.DataFrame) -> pd.DataFrame:
    wide = rows.pivot(index=owners.index.name, columns="taxon", values=weight)
    return wide.reindex(index=owners.index, columns=TAXA).fillna(0)


if __name__ == "__main__":
    main()
