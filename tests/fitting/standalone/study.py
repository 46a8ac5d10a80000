"""A made-up study of seals, as plain tables and an assessment."""

import numpy as np
import pandas as pd

from fitting.storage import RunTables
from tests.exchange.cruise import bring
from tests.runs import assess_here

SEAL, CAPELIN, HERRING = "Phoca vitulina", "Mallotus villosus", "Clupea harengus"
HEAD = f"""name = "seals"
datasets = ["cruise"]
predator.taxon = "{SEAL}"
prey = [{{ name = "capelin", taxa = ["{CAPELIN}"] }}, {{ name = "herring", taxa = ["{HERRING}"] }}]
"""
MIXING = '[[model]]\nname = "skin"\nkind = "mixing"\ndraws = 200\n'
DYNAMICS = '[[model]]\nname = "series"\nkind = "dynamics"\ntime = "continuous"\ntype = "I"\nmethod = "ml"\n'
SOURCES = """source,tracer,mean,sd,n,discrimination
capelin,d15N,8,0.3,30,3
herring,d15N,14,0.3,30,3
"""
ATTACK = np.array([0.002, 0.001])


def history(years=10):
    """By year, the abundances of both prey and the seals, and capelin's share of what is being eaten."""
    rng = np.random.default_rng(2)
    seals = rng.lognormal(6, 0.4, years)
    growth = [0.85, 0.4] - np.outer(seals[:-1], ATTACK) + rng.normal(0, 0.05, (years - 1, 2))
    prey = 1000 * np.exp(np.vstack([[0, 0], growth.cumsum(axis=0)]))
    table = pd.DataFrame({CAPELIN: prey[:, 0], HERRING: prey[:, 1], SEAL: seals}, 2001 + np.arange(years))
    return table.rename_axis("year"), pd.Series(prey[:, 0] * ATTACK[0] / (prey @ ATTACK), table.index)


def tables(years=10):
    abundance, share = history(years)
    indices = abundance.melt(var_name="taxon", ignore_index=False).assign(se=lambda table: table["value"] / 50)
    samples, tracers, prey = ["sample,predator,time,kind"], ["sample,tracer,value"], ["sample,taxon,weight_g"]
    shares = ["year,predator,prey,share,sd"]
    for year, capelin in share.items():
        shares += [f"{year},{SEAL},Capelin,{capelin},0.02", f"{year},{SEAL},{HERRING},{1 - capelin},0.02"]
        for number, error in enumerate((-0.03, 0.0, 0.03)):
            skin, stomach, own = f"skin {year} {number}", f"stomach {year} {number}", capelin + error
            samples += [f"{skin},{SEAL},{year},tissue", f"{stomach},{SEAL},{year},stomach"]
            tracers.append(f"{skin},d15N,{17 - 6 * own}")
            prey += [f"{stomach},{CAPELIN},{100 * own}", f"{stomach},{HERRING},{100 * (1 - own)}"]
    lines = {"samples": samples, "tracers": tracers, "prey": prey, "diet_shares": shares}
    return {name: "\n".join(rows) for name, rows in lines.items()} | {"indices": indices.to_csv(), "sources": SOURCES}


def assessed(models, head=HEAD):
    return assess_here(head + models)


def store(tmp_path, files):
    assert bring(tmp_path, files).errors == []


def table_of(run, name):
    return RunTables(run).combined(name)


def by_name(entries):
    return {entry["name"]: entry for entry in entries}
