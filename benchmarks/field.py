"""The Pacific cod's field and totals, against sdmTMB where R has it, and else against mgcv.

Both sides get one thread, and the best of three runs in CPU seconds. Ours includes the mesh, the checks and the maps.
`./run bench field baltic` times the Baltic cod instead, over more and more years.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pandas as pd

import preyfield
from benchmarks._measuring import peak_memory_mb
from benchmarks._observations import data_folder

RUNS = 3
PEER = Path(__file__).parent / "peers" / "field.R"


def main() -> None:
    warnings.simplefilter("ignore")
    if "baltic" in sys.argv:
        return _baltic()
    folder = data_folder() / "data/pacific-cod-tables"
    hauls, grid = pd.read_csv(folder / "stations.csv"), pd.read_csv(folder / "grid.csv")
    caught_kg = pd.read_csv(folder / "catches.csv").set_index("station").weight_kg
    hauls["density"] = hauls.station.map(caught_kg).fillna(0) / hauls.swept_area_km2
    seconds = []
    for _ in range(RUNS):
        start = time.process_time()
        fit = preyfield.fit_field(hauls, grid, covariates={"depth_m": "dome"})
        seconds.append(time.process_time() - start)
    nodes, mean_kg = len(fit.field.model.mesh), fit.totals.total.mean()
    print(f"Preyfield  {min(seconds):.2f} s, {nodes} nodes, mean total {mean_kg:,.0f} kg")

    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = ["Rscript", str(PEER), str(data_folder() / "data/pacific-cod"), str(RUNS)]
    answer = subprocess.run(command, env=one_thread, check=True, stdout=subprocess.PIPE, text=True)
    peer, peer_seconds, peer_kg = answer.stdout.splitlines()[-3:]
    print(f"{peer}  {float(peer_seconds):.2f} s, mean total {float(peer_kg):,.0f} kg")
    print(json.dumps({"peer": peer, "ratio": round(float(peer_seconds) / min(seconds), 2)}))
    return None


def _baltic() -> None:
    hauls = pd.read_csv(data_folder() / "data/baltic/cod_hauls.csv").rename(columns={"depth": "depth_m"})
    print("| Years | Hauls | Folds | CPU s | Peak MB so far |\n|--:|--:|--:|--:|--:|")
    for years, folds in ((8, None), (16, None), (31, None), (31, 5)):
        recent, start = hauls[hauls.year > hauls.year.max() - years], time.process_time()
        preyfield.fit_field(recent, covariates={"depth_m": "dome", "oxy": "dome"}, folds=folds)
        seconds = time.process_time() - start
        print(f"| {years} | {len(recent):,} | {folds or 0} | {seconds:.1f} | {peak_memory_mb():,.0f} |", flush=True)


if __name__ == "__main__":
    main()
