"""Setting our sampler against another: the smallest effective sample size for each CPU second."""

import json
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fitting.stats.contract import Observations
from fitting.stats.engine.sampler import mixing
from fitting.stats.fit import infer
from fitting.stats.model import LikelihoodModel

PEERS = Path(__file__).parent / "peers"
_MOST_SD_APART = 0.3


@dataclass(frozen=True)
class Entry:
    name: str
    values: np.ndarray
    """(chain, draw, parameter)"""
    cpu_s: float

    def rate(self) -> float:
        return float(mixing(self.values)[1].min() / self.cpu_s)


def our_entry(model: LikelihoodModel, observations: Observations) -> Entry:
    """As a run samples it, with the search for the mode, the tuning and the diagnostics. Compiling is not timed."""
    with threadpool_limits(1):
        few = observations.subset(np.arange(26))
        infer(model.model_copy(update={"draws": 100}), model.set_up(few), np.random.default_rng(0), lambda _: None)
        before = time.process_time()
        likelihood = model.set_up(observations)
        points = infer(model, likelihood, np.random.default_rng(1), lambda _: None).points
        return Entry("Preyfield", likelihood.space.values(points), time.process_time() - before)


def announce(ours: Entry, peer: Entry) -> None:
    for entry in (ours, peer):
        chains, draws, _ = entry.values.shape
        print(
            f"{entry.name}: {chains} x {draws:,} draws in {entry.cpu_s:.1f} s, {entry.rate():,.1f} effective a second"
        )
    means = [entry.values.mean(axis=(0, 1)) for entry in (ours, peer)]
    apart = np.max(np.abs(means[0] - means[1]) / ours.values.std(axis=(0, 1)))
    print(f"The posterior means differ by at most {apart:.2f} SD.")
    if apart > _MOST_SD_APART:
        raise SystemExit("The two have not sampled the same posterior, so their speeds can't be compared.")
    print(json.dumps({"ratio": round(ours.rate() / peer.rate(), 2)}))
