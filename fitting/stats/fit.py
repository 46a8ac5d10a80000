"""One whole fit: estimate, predict, validate, check, and work out what follows."""

from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fitting.stats.analyses import consequences, findings, robustness, scores
from fitting.stats.analyses.aggregation import aggregation_table
from fitting.stats.analyses.comparison import aicc
from fitting.stats.analyses.inverse import inverse_table
from fitting.stats.analyses.prey_effect import prey_effect
from fitting.stats.analyses.retrospective import (
    forecasts_table,
    mohns_rho_table,
    retrospective_check,
    retrospective_table,
)
from fitting.stats.analyses.robustness import MovableFit
from fitting.stats.contract import Check, FitResult, Observations, Progress
from fitting.stats.engine import data_checks, parameter_checks, predictive_checks
from fitting.stats.engine.density_error import density_error_check
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.inference import Inference, average, by_maximum_likelihood, by_sampling, part
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.priors import priors_for
from fitting.stats.engine.rival import Rival
from fitting.stats.engine.sampler import Effort
from fitting.stats.engine.tables import binned_table, curves_table, draws_table, priors_table
from fitting.stats.engine.validation import Skill, held_out, shares_years_fields, year_groups

_POINTS_FOR_BANDS = 1000
_EFFORT = Effort(chains=4, draws=1000)
# A small fit is cheap, and its posterior has long tails that take many draws to measure.
_EFFORT_IF_SMALL, _SMALL = Effort(chains=4, draws=4000, tune=500, target_accept=0.93), 400


def fit_model(model: Estimable, measured: Observations, seed: int, progress: Progress) -> FitResult:
    # Fits run side by side, one to a core.
    with threadpool_limits(1):
        estimating, validating, inverting, testing, peeling = np.random.default_rng(seed).spawn(5)
        observations = model.prepared(measured)
        likelihood = model.set_up(observations)
        inference = infer(model, likelihood, estimating, part(progress, 0, 0.6))
        fitted, rival = average(likelihood.predictor(observations), inference.central), Rival(model, observations)
        effect = prey_effect(
            rival, measured, _surveyed(model, measured), either_way=model.can_fall_with_density(), rng=testing
        )
        skills = _skills(model, observations, validating, part(progress, 0.6, 0.8))
        judged_by = "year" if shares_years_fields(observations) else "station" if skills else ""
        constant = likelihood.constant_diet(observations, observations)
        skill = skills.get(judged_by) or Skill.of(
            observations, likelihood.predicts, fitted, constant, rival.predict(observations)
        )
        checks = _estimation_checks(model, likelihood, inference) | _data_checks(
            model, measured, MovableFit(model, likelihood, inference.widening)
        )
        checks |= _prediction_checks(likelihood, inference, fitted) | {"prey_effect": effect.check()}
        checks["skill"] = predictive_checks.gain(
            skill.deviance, skill.rival_deviance, held_out=judged_by, has_effect=effect.detected
        )
        tables = {
            "scores": scores.scores_table(likelihood, inference, model.method, fitted, skills),
            "prey_effect": effect.table(),
        }
        tables |= _parameter_tables(model, likelihood, inference)
        if observations.peels:
            tables |= _retrospective_tables(model, observations, peeling, part(progress, 0.8, 0.9))
            checks["retrospective"] = retrospective_check(tables["mohns_rho"])
        exponents = {
            name: found for name, found in inference.estimates.items() if name.partition("[")[0] == model.exponent_stem
        }
        if model.method == "ml":
            if exponents:
                tables["tests"] = findings.tests_table(likelihood, inference, list(exponents))
            at_odds = findings.at_odds(exponents, tables["tests"]) if exponents else []
            checks["intervals"] = parameter_checks.intervals(list(dict.fromkeys([*inference.unresolved, *at_odds])))
        tables["findings"] = findings.findings_table(
            exponents, checks, one_prey=len(observations.prey) == 1, effect=effect
        )
        tables |= _response_tables(model, likelihood, inference)
        if model.inverse:
            points, fixed = inference.thinned(_POINTS_FOR_BANDS), model.prey_not_inferred(observations)
            tables["availability_index"] = inverse_table(likelihood, points, fixed, inverting, part(progress, 0.9, 1))
    progress(1.0)
    log_likelihood = tables["scores"]["log_likelihood"].item()
    return FitResult(
        parameters=inference.estimates,
        checks=checks,
        log_likelihood=_finite(log_likelihood),
        aicc=_finite(aicc(log_likelihood, len(likelihood.space), likelihood.size)) if model.method == "ml" else None,
        fitted=fitted,
        held_out=skills["station"].predicted if "station" in skills else None,
        tables=tables,
        warnings=likelihood.warnings,
    )


def infer(model: Estimable, likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Inference:
    if model.method == "ml":
        return by_maximum_likelihood(likelihood, rng, progress)
    priors = priors_for(likelihood.space, model.priors)
    small = not likelihood.clustered and len(likelihood.rows) * likelihood.observations.density[0].size <= _SMALL
    effort = _EFFORT_IF_SMALL if small else _EFFORT
    return by_sampling(likelihood, priors, replace(effort, draws=model.draws or effort.draws), rng, progress)


def _skills(
    model: Estimable, observations: Observations, rng: np.random.Generator, progress: Progress
) -> dict[str, Skill]:
    """Where the stations of a year share their prey field, years are held out even if no folds were asked for."""
    skills, years = {}, year_groups(observations)
    if observations.fold is not None:
        skills["station"] = held_out(model, observations, observations.fold, rng, part(progress, 0, 0.6))
    if years is not None and (skills or shares_years_fields(observations)):
        skills["year"] = held_out(model, observations, years, rng, part(progress, 0.6, 1))
    return skills


def _surveyed(model: Estimable, observations: Observations) -> list[int]:
    return [prey for prey, name in enumerate(observations.prey) if name not in model.constant_prey(observations)]


def _retrospective_tables(
    model: Estimable, observations: Observations, rng: np.random.Generator, progress: Progress
) -> dict[str, pd.DataFrame]:
    peeled = retrospective_table(model, observations, rng, part(progress, 0, 0.5))
    forecasts = forecasts_table(model, observations, rng, part(progress, 0.5, 1))
    return {"retrospective": peeled, "mohns_rho": mohns_rho_table(peeled)} | (
        {"forecasts": forecasts} if len(forecasts) else {}
    )


def _estimation_checks(model: Estimable, likelihood: Likelihood, inference: Inference) -> dict[str, Check]:
    space = likelihood.space
    priors = priors_for(space, model.priors)
    checks = {
        "converged": inference.converged,
        "enough_data": data_checks.enough_data(likelihood),
        "pinned_down": parameter_checks.pinned_down(space, inference),
        "ridges": parameter_checks.ridges(space, inference),
        "bounds": parameter_checks.bounds(space, inference, priors),
    }
    if not model.clustering:
        checks["independence"] = data_checks.independence(model.likelihood(likelihood.observations))
    if model.method == "bayes":
        checks["prior_influence"] = parameter_checks.prior_influence(space, inference, priors)
        checks["prior_conflict"] = parameter_checks.prior_conflict(space, inference, priors)
    return checks | likelihood.checks(inference.central.mean(axis=0))


def _data_checks(model: Estimable, measured: Observations, answer: MovableFit) -> dict[str, Check]:
    constant = model.constant_prey(measured)
    checks = {"zero_density": robustness.zero_density(answer, measured, constant, logged=model.uses_log_density)}
    if measured.year is not None and len(np.unique(measured.year)) > 1:
        checks["missing_prey"] = robustness.missing_prey(answer, measured, constant)
    if measured.density.shape[1] > 1 and not measured.smoothed and model.density_error != "prediction":
        checks["density_error"] = density_error_check(measured, corrected=model.corrects_density(measured))
    return checks


def _prediction_checks(likelihood: Likelihood, inference: Inference, fitted: np.ndarray) -> dict[str, Check]:
    observations = likelihood.observations
    checks = {"means": predictive_checks.means(observations, fitted)}
    if scatter := likelihood.scatter(inference.central.mean(axis=0)):
        checks["zeros"] = predictive_checks.zeros(observations, scatter)
        if not likelihood.clustered:
            checks["dispersion"] = predictive_checks.dispersion(observations, fitted, scatter)
    return checks


def _parameter_tables(model: Estimable, likelihood: Likelihood, inference: Inference) -> dict[str, pd.DataFrame]:
    space = likelihood.space
    tables = {"draws": draws_table(space, inference), **model.tables(likelihood.observations, inference.estimates)}
    if len(inference.central) == 1:
        tables["modes"] = pd.DataFrame({"parameter": space.names, "value": space.values(inference.central[0])})
    if inference.profiles is not None:
        tables["profiles"] = inference.profiles
    if model.method == "bayes":
        tables["priors"] = priors_table(space, inference, priors_for(space, model.priors))
        if likelihood.of_what:
            tables["loo"] = scores.loo_table(likelihood, inference)
    return tables


def _response_tables(model: Estimable, likelihood: Likelihood, inference: Inference) -> dict[str, pd.DataFrame]:
    observations = likelihood.observations
    surveyed = _surveyed(model, observations)
    curves = curves_table(likelihood, surveyed, inference.central, inference.thinned(_POINTS_FOR_BANDS))
    tables = {"curves": curves, "binned": binned_table(observations, surveyed)}
    if likelihood.predicts == "contents":
        tables["mortality"] = consequences.mortality_table(curves, observations.hours)
    if len(surveyed) > 1:
        tables["pair_responses"] = consequences.pair_table(likelihood, surveyed, inference.central)
    if model.aggregative_response:
        tables["aggregation"] = aggregation_table(observations, surveyed)
    return tables


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
