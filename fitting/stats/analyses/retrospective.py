"""The fit as it would have been in earlier years: without its last years, and predicting each from those before."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fitting.stats.contract import Check, Observations, Progress
from fitting.stats.engine.clustering import widening
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.inference import capped, central_points, part
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.optimise import quick_maximum
from fitting.stats.engine.priors import priors_for
from fitting.stats.engine.validation import Skill, predictions_for
from fitting.stats.engine.wording import listed

_DRAWS = 200
_FEWEST_YEARS_BEFORE = 2
# The usual limit in stock assessments (Hurtado-Ferro and others 2015).
_LARGEST_RHO = 0.2


def retrospective_table(
    model: Estimable, observations: Observations, rng: np.random.Generator, progress: Progress
) -> pd.DataFrame:
    """For the whole fit and each peel: its parameters, and each prey's fitted mean in its last year.

    `whole_fit` is the same quantity from all years. Every peel has the same reference values of the covariates.
    """
    observations, tables, whole = observations.comparable(), [], None
    assert observations.year is not None
    years = np.unique(observations.year)[::-1]
    for peel, last in enumerate(years[: observations.peels + 1]):
        progress(peel / (observations.peels + 1))
        likelihood = model.set_up(observations.subset(observations.year <= last))
        point, root = _approximation(model, likelihood, rng)
        whole = whole or (likelihood, point)
        last_year = observations.subset(observations.year == last)
        quantities = _quantities(likelihood, last_year)
        drawn = pd.DataFrame([quantities(point + root @ rng.standard_normal(len(point))) for _ in range(_DRAWS)])
        table = pd.DataFrame(
            {
                "last_year": last,
                "estimate": quantities(point),
                "lower": drawn.quantile(0.025),
                "upper": drawn.quantile(0.975),
            }
        )
        tables.append(table.assign(whole_fit=_quantities(whole[0], last_year)(whole[1])).reset_index(names="quantity"))
    return pd.concat(tables, ignore_index=True)[["last_year", "quantity", "estimate", "lower", "upper", "whole_fit"]]


def mohns_rho_table(retrospective: pd.DataFrame) -> pd.DataFrame:
    """rho = the mean over the peels of (peel - whole fit) / whole fit."""
    peels = retrospective[retrospective["last_year"] < retrospective["last_year"].max()]
    relative = peels["estimate"] / peels["whole_fit"].replace(0, np.nan) - 1
    outside = ~peels["whole_fit"].between(peels["lower"], peels["upper"])
    by_quantity = pd.DataFrame({"rho": relative, "outside": outside}).groupby(peels["quantity"], sort=False)
    return by_quantity.agg(rho=("rho", "mean"), peels=("rho", "size"), outside=("outside", "sum")).reset_index()


def retrospective_check(rho: pd.DataFrame) -> Check:
    means = rho[rho["quantity"].str.startswith("fitted[")]
    drifting = means[(means["rho"].abs() > _LARGEST_RHO) & (means["outside"] > 0)]
    if drifting.empty:
        ends = f"{means['rho'].min():+.2f} to {means['rho'].max():+.2f}"
        return Check(True, f"No prey's fitted mean drifts as years are added. Mohn's rho is {ends}.")
    named = [f"{row.quantity} ({row.rho:+.2f})" for row in drifting.itertuples()]
    return Check(
        False,
        f"Each new year has revised the last one, by Mohn's rho for {listed(named)}. Something that the model lacks "
        "is changing: look at the sampling, or fit only the later years.",
    )


def forecasts_table(
    model: Estimable, observations: Observations, rng: np.random.Generator, progress: Progress
) -> pd.DataFrame:
    """Each year from the years before it: the means of each prey, and the year's deviances."""
    assert observations.year is not None
    years, predicts, tables = np.unique(observations.year), model.likelihood(observations).predicts, []
    for place, year in list(enumerate(years))[_FEWEST_YEARS_BEFORE:]:
        before, now = observations.subset(observations.year < year), observations.subset(observations.year == year)
        if not before.eaten.any(axis=0).all():
            continue
        predicted = predictions_for(
            model, before, now, rng, part(progress, place / len(years), (place + 1) / len(years))
        )
        observed, own, _, rival = (np.average(each, axis=0, weights=now.stomachs) for each in (now.eaten, *predicted))
        skill = Skill.of(now, predicts, *predicted)
        means = {"observed": observed, "predicted": own, "rival": rival, "unit": now.unit}
        tables.append(
            pd.DataFrame(
                {
                    "year": year,
                    "prey": now.prey,
                    **means,
                    "deviance": skill.deviance,
                    "rival_deviance": skill.rival_deviance,
                }
            )
        )
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _approximation(model: Estimable, likelihood: Likelihood, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The mode, and a square root of the covariance about it, widened for clustering."""
    if model.method == "ml":
        point = quick_maximum(likelihood)
    else:
        point = central_points(likelihood, priors_for(likelihood.space, model.priors), rng, lambda _: None).mean(axis=0)
    widened = widening(likelihood, point)
    return point, capped(widened.widen(widened.root), likelihood.space)


def _quantities(likelihood: Likelihood, last_year: Observations) -> Callable[[np.ndarray], pd.Series]:
    space, predict = likelihood.space, likelihood.predictor(last_year)
    names = [*np.array(space.names)[space.of_response], *(f"fitted[{name}]" for name in last_year.prey)]

    def at(point: np.ndarray) -> pd.Series:
        means = np.average(predict(point), axis=0, weights=last_year.stomachs)
        return pd.Series([*space.values(point)[space.of_response], *means], names)

    return at
