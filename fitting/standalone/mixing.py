"""The `mixing` kind of model: its keys, and its data."""

from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from catalog.errors import PreyfieldError
from catalog.wording import counted
from diets.stats.journal import Journal
from fitting.standalone.base import Context, Frames, ModelData, StandaloneModel
from fitting.stats.contract import FitResult, Progress
from fitting.stats.mixing.fit import fit_mixture
from fitting.stats.mixing.mixture import EVERYONE, Mixture
from fitting.stats.mixing.sources import combined, completed, of_groups, require_known

# Stomachs miss soft prey, so a prey that they never held must stay possible.
_LEAST_STOMACH_SHARE = 0.01


class Mixing(StandaloneModel):
    """Diet shares from stable isotopes or other tracers in tissue samples. Needs no scenario."""

    kind: Literal["mixing"] = "mixing"
    by: Literal["all", "year", "group", "year and group"] = Field(
        "all", description="One diet for all the samples, or one for each year or each group of them."
    )
    tracers: tuple[str, ...] = Field((), description="The tracers to use. Blank for all that the sources have.")
    sources: tuple[str, ...] = Field((), description="The sources to use. Blank for all in the datasets.")
    combine: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = Field(
        default_factory=dict, description='Sources to pool into one, such as fish = ["capelin", "herring"].'
    )
    concentration: bool = Field(True, description="Weight the sources by their concentration and digestibility.")
    priors: dict[str, Annotated[float, Field(ge=0.01)]] = Field(
        default_factory=dict, description="By source, its weight in the Dirichlet prior on the shares. Default: 1."
    )
    priors_from: Literal["stomachs"] | None = Field(
        None, description="Centre the prior on the stomachs' weight shares. Needs a prey group named for each source."
    )
    prior_weight: float | None = Field(
        None, ge=1, description="The sum of the weights in a prior from stomachs. Default: the number of sources."
    )
    method: Literal["bayes"] = Field(
        "bayes", description="Shares are always sampled: few tracers have no one best mix."
    )
    draws: int = Field(1000, ge=100, le=100_000, description="Posterior draws in each of the four chains.")

    @model_validator(mode="after")
    def _has_one_prior(self) -> Self:
        if self.priors and self.priors_from:
            raise ValueError("give `priors` or `priors_from`, not both")
        if self.prior_weight and not self.priors_from:
            raise ValueError("`prior_weight` belongs with `priors_from`")
        return self

    def needs_stomachs(self) -> bool:
        return self.priors_from == "stomachs"

    def prepare(self, context: Context) -> ModelData:
        assert context.predator
        samples, values, has_other_consumers, warnings = context.study.diet_records.tissue(
            context.study, context.predator
        )
        journal = Journal(warnings)
        stored = of_groups(context.study.diet_records.tracer_sources(context.study), samples["group"])
        sources = self._sources(stored, set(values["tracer"]), has_other_consumers, journal)
        sources["prior"] = sources["source"].map(self._prior(context, list(sources["source"].unique()), journal))
        consumers = self._consumers(samples, values[values["tracer"].isin(sources["tracer"])], journal)
        Mixture.of(consumers, sources)
        return ModelData(
            inputs={"consumers": consumers, "sources": sources}, samples=samples, warnings=tuple(journal.warnings)
        )

    def fit(self, given: Frames, *, seed: int, progress: Progress) -> FitResult:
        mixture = Mixture.of(given["consumers"], given["sources"])
        return fit_mixture(mixture, draws=self.draws, seed=seed, progress=progress)

    def _sources(
        self, stored: pd.DataFrame, measured: set[str], has_other_consumers: bool, journal: Journal
    ) -> pd.DataFrame:
        if stored.empty:
            raise PreyfieldError("The `datasets` hold no sources. Import a `sources` table.")
        require_known("tracers", self.tracers, stored["tracer"])
        tracers = list(self.tracers) or sorted(measured & set(stored["tracer"]))
        if not tracers or not measured.issuperset(tracers):
            raise PreyfieldError(
                f"The sources have {', '.join(sorted(set(self.tracers or stored['tracer'])))}, but the tissue samples "
                f"have {', '.join(sorted(measured)) or 'no tracer values'}."
            )
        if not self.tracers and (unmatched := sorted(measured ^ set(stored["tracer"]))):
            journal.warnings.append(f"Not used, since the samples or the sources lack it: {', '.join(unmatched)}.")
        require_known("sources", self.sources, [*stored["source"], *self.combine])
        for members in self.combine.values():
            require_known("combine", members, stored["source"])
        if not self.sources and has_other_consumers:
            journal.warnings.append(
                "The `datasets` hold tissue of other predators too, yet all their sources are taken as this one's: "
                f"{', '.join(sorted(set(stored['source'])))}. If some are not, name the right ones in `sources`."
            )
        wanted = [member for name in self.sources for member in self.combine.get(name, [name])]
        stored = stored[stored["source"].isin(wanted or stored["source"])]
        if not self.concentration:
            stored = stored.assign(concentration=np.nan, digestibility=np.nan)
        sources, warnings = completed(stored, tracers)
        journal.warnings += warnings
        return combined(sources, self.combine)

    def _consumers(self, samples: pd.DataFrame, values: pd.DataFrame, journal: Journal) -> pd.DataFrame:
        labels = samples[[] if self.by == "all" else self.by.split(" and ")].astype("string").replace("", pd.NA)
        labelled = labels.notna().all(axis=1)
        if not labelled.any():
            raise PreyfieldError(f'`by = "{self.by}"`, but none of the tissue samples has a {self.by}.')
        diets = samples[labelled].assign(
            diet=[" ".join(row) or EVERYONE for row in labels[labelled].to_numpy()],
            year=samples["year"] if "year" in labels else pd.Series(pd.NA, samples.index, dtype="Int64"),
        )
        consumers = diets[["sample_id", "sample", "diet", "year"]].merge(values).drop(columns="sample_id")
        if lost := len(samples) - consumers["sample"].nunique():
            lacking = "tracer values" if self.by == "all" else f"tracer values or a {self.by}"
            journal.warnings.append(f"Left out {counted(lost, 'tissue sample')} for lack of {lacking}.")
        return consumers.sort_values(["sample", "tracer"], ignore_index=True)

    def _prior(self, context: Context, sources: list[str], journal: Journal) -> dict[str, float]:
        if not self.priors_from:
            require_known("priors", self.priors, sources)
            return dict.fromkeys(sources, 1.0) | self.priors
        if lacking := [name for name in sources if name not in context.study.prey_names]:
            raise PreyfieldError(f"`priors_from` needs a [[prey]] named for each source. Add: {', '.join(lacking)}.")
        eaten = context.diet.eaten[sources].mul(context.diet.samples["stomachs"], axis=0).dropna().sum()
        if not eaten.sum() > 0:
            raise PreyfieldError("`priors_from`: the stomachs hold none of the sources.")
        share = eaten / eaten.sum()
        if rare := list(share.index[share < _LEAST_STOMACH_SHARE]):
            journal.warnings.append(
                f"The stomachs hold little or no {', '.join(rare)}. A prior share of 0 would rule a source out, "
                f"so the prior takes {_LEAST_STOMACH_SHARE:.0%}."
            )
        share = share.clip(lower=_LEAST_STOMACH_SHARE)
        return dict(share / share.sum() * (self.prior_weight or len(sources)))
