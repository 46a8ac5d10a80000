"""How often the 95% intervals of a field's totals, and of a response fitted on a field, hold the simulated truth."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import preyfield
from benchmarks._patchy_sea import PatchySea
from benchmarks._studies import chosen, generators, rate, recovery, recovery_line
from catalog.stats import tweedie
from fitting.stats.contract import Observations
from fitting.stats.models.holling import Holling
from surveys.stats.fields.availability import field_draws

SEAS = {
    "totals: 150 hauls a year": PatchySea(),
    "totals: 40 hauls a year": PatchySea(hauls=40),
    "totals: strong, small patches": PatchySea(lasting=(1.5, 40.0), yearly=(1.3, 20.0), dispersion=2.0),
    "totals: no pattern at all": PatchySea(lasting=(0.0, 70.0), yearly=(0.0, 45.0), depth_effect=0.0),
    "totals: a year without a survey": PatchySea(hauls=80, years=7, correlation=0.7),
}
SPARSE = SEAS["totals: 40 hauls a year"]
RESPONSES: dict[str, dict[str, Any]] = {
    "response: stomachs from the 40 hauls of each year": {},
    "response: stomachs from 40 other places": {"elsewhere": 40},
    "response: stomachs from 100 other places": {"elsewhere": 100},
    "response: the same, blind to the shared error": {"elsewhere": 100, "shared": False},
}
TRUTH = {"cmax[prey]": 10.0, "nhalf[prey]": 1.5}
_STOMACHS_A_STATION = 5


def main() -> None:
    warnings.simplefilter("ignore")
    model = Holling(name="type II", kind="holling", method="ml", exponent=1)
    with threadpool_limits(1):
        for name, replicates in chosen(__doc__, dict.fromkeys([*SEAS, *RESPONSES], 100)):
            if name in SEAS:
                found = np.array([_totals(SEAS[name], rng) for rng in generators(replicates)])
                ratios = f"estimate over truth {found[:, 1].mean():.2f}, for the area {np.median(found[:, 2]):.2f}"
                print(f"{name}: covers {rate(found[:, 0])}; {ratios}", flush=True)
            else:
                table = recovery(partial(stomachs, **RESPONSES[name]), model, TRUTH, replicates)
                print(f"{name}: {recovery_line(table)}", flush=True)


def stomachs(rng: np.random.Generator, elsewhere: int = 0, *, shared: bool = True) -> Observations:
    """With the field of a sparse survey. They come from its hauls, or from that many other places each year."""
    truth, grid = SPARSE.truth(rng), SPARSE.grid()
    hauls = SPARSE.surveyed(truth, rng)
    field = preyfield.fit_field(hauls, grid, covariates={"depth_m": "dome"}).field
    year = np.repeat(np.arange(SPARSE.years), elsewhere or SPARSE.hauls)
    cell = rng.integers(len(grid), size=len(year)) if elsewhere else hauls.cell.to_numpy()
    sites, station = grid.iloc[cell].assign(period=year), np.repeat(np.arange(len(year)), _STOMACHS_A_STATION)
    mean = TRUTH["cmax[prey]"] * truth[year, cell] / (TRUTH["nhalf[prey]"] + truth[year, cell])
    return Observations(
        prey=("prey",),
        eaten=tweedie.random(mean[station, None], 2.0, 1.5, rng),
        stomachs=np.ones(len(station)),
        station=station,
        site=station,
        density=field_draws([field], sites, kernel_nmi=0, form="gaussian", draws=32, rng=rng).density,
        unit="g",
        density_units=("kg/km2",),
        smoothed=shared,
    )


def _totals(sea: PatchySea, rng: np.random.Generator) -> tuple[float, float, float]:
    """Where years are linked, only the middle one counts, and its hauls are taken away."""
    truth = sea.truth(rng)
    hauls, scored = sea.surveyed(truth, rng), [sea.years // 2] if sea.correlation else list(range(sea.years))
    if sea.correlation:
        hauls = hauls[hauls.year != 2001 + scored[0]]
    linked = "ar1" if sea.correlation else "independent"
    totals = preyfield.fit_field(hauls, sea.grid(), covariates={"depth_m": "dome"}, years_linked=linked).totals
    totals, true = totals.iloc[scored], sea.totals(truth)[scored]
    occupied_km2 = true**2 / sea.totals(truth**2)[scored]
    covered = ((totals.lower < true) & (true < totals.upper)).mean()
    return covered, (totals.total / true).mean(), (totals.area_occupied_km2 / occupied_km2).median()


if __name__ == "__main__":
    main()
