"""Writes the tutorial's two sheets: one year of the simulated survey, laid out as a ship and a lab would keep it."""

from pathlib import Path

import pandas as pd

from preyfield.examples.simulated_survey import PREY, simulate

FOLDER = Path(__file__).parents[1] / "docs/examples"
YEAR, SEED = "2025", 2


def by_prey(rows: pd.DataFrame, key: str, amount: str, unit: str) -> pd.DataFrame:
    headers = {prey.taxon: f"{prey.taxon} ({unit})" for prey in PREY.values()}
    return rows.pivot_table(amount, key, "taxon", "sum")[list(headers)].rename(columns=headers).round(2)


def main() -> None:
    tables = simulate(SEED)
    stations = tables["stations"][tables["stations"]["station"].str.startswith(YEAR)].set_index("station")
    places = pd.DataFrame(
        {
            "Cruise": "Simulated",
            "Haul": stations.index.str[-3:].astype(int),
            "Date": stations["time"].str[:10],
            "Latitude": stations["lat"].round(3),
            "Longitude": stations["lon"].round(3),
        }
    )
    catches = by_prey(tables["catches"], "station", "weight_kg", "kg")
    hauls = places.assign(**{"Distance (nmi)": stations["distance_nmi"]}).join(catches).fillna(0)
    hauls.to_csv(FOLDER / "simulated-hauls.csv", index=False)

    cod = tables["samples"].set_index("sample").join(places, on="station", how="inner")
    sizes = cod[["length_cm", "weight_g"]].astype(int).set_axis(["Length (cm)", "Weight (g)"], axis=1)
    stomachs = cod[list(places)].assign(Fish=cod.index.str[-1], Species="Gadus morhua").join(sizes)
    stomachs.join(by_prey(tables["prey"], "sample", "weight_g", "g")).to_csv(FOLDER / "simulated-lab.csv", index=False)


if __name__ == "__main__":
    main()
