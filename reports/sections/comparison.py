"""Which fit the data support. Each table holds only fits that can fairly be ranked by its columns."""

from collections.abc import Iterator

import pandas as pd

from fitting import tables
from fitting.results import Results
from fitting.stats.analyses.comparison import SAME_LIKELIHOOD, SAME_PREDICTION
from fitting.stats.engine.wording import listed
from reports.blocks import Block, Heading, Notice, Table, Text
from reports.numbers import shown
from reports.terms import checks_in_words

_PREDICTION = {
    "model": "Model",
    "scenario": "Scenario",
    "parameters": "Parameters",
    "chi_square_by_station": "Chi-square, by station",
    "chi_square_by_year": "Chi-square, by year",
    "deviance_by_station": "Held-out deviance",
    "skill_by_station": "Skill, by station",
    "skill_by_year": "Skill, by year",
    "gain_by_station": "Gain from prey, by station",
    "gain_by_year": "Gain from prey, by year",
    "failed": "Failed checks",
}
_LIKELIHOOD = {
    "model": "Model",
    "parameters": "Parameters",
    "log_likelihood": "Log-likelihood",
    "aicc": "AICc",
    "aicc_weight": "AICc weight",
    "qaicc_weight": "Weight, allowing for clustering",
    "elpd_loo": "PSIS-LOO",
    "elpd_gap": "Behind the best by",
    "elpd_gap_se": "Its SE",
    "unreliable_loo": "Stations with Pareto k above 0.7",
}
_CLEAR_WEIGHT, _CLEAR_STANDARD_ERRORS = 0.9, 2


def blocks(results: Results) -> Iterator[Block]:
    if not results.has(tables.SCORES):
        return
    table = results.comparison()
    failed = {(fit.scenario, fit.model): len(fit.failed_checks) for fit in results.fits}
    table["failed"] = [failed[pair] for pair in zip(table["scenario"], table["model"], strict=True)]
    yield from _findings(results)
    yield from _by_prediction(table)
    for (scenario, of_what, method), rivals in table[table["likelihood_of"] != ""].groupby(SAME_LIKELIHOOD, sort=False):
        if len(rivals) > 1:
            yield Heading(f"Likelihood of the {of_what}, under {scenario}")
            yield Text(_by_weight(rivals) if method == "ml" else _by_loo(rivals))
            yield Table(
                _columns(rivals, _LIKELIHOOD), "Only fits of the same data by the same method are ranked together"
            )


def _findings(results: Results) -> Iterator[Block]:
    for fit in results.fits:
        findings = None if results.spec.is_variant(fit.scenario, fit.model) else results.fit_table(fit, tables.FINDINGS)
        if findings is not None:
            caution = findings["caution"].max()
            lines = [f"{fit}:", *findings["finding"].str.removesuffix(caution).unique(), checks_in_words(caution)]
            yield Notice("\n".join(lines).strip(), "warning" if caution or fit.no_response else "info")


def _by_prediction(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Prediction")
    skill = "Skill is how much lower the held-out deviance is than a constant diet's: 0 is no better, and 1 is perfect."
    if table[["gain_by_station", "gain_by_year"]].notna().any(axis=None):
        skill += " Only the gain is owed to prey density: it is measured against the same model with no prey in it."
    if table[["deviance_by_station", "deviance_by_year"]].isna().all(axis=None):
        skill = "No fit was tested on stations or years that it had not seen, since the assessment has no folds."
    yield Text(
        f"{skill} Chi-square is the distance of the observed shares from the fitted ones. Lower is better, but it "
        "favours larger models, so use it to compare scenarios under one model."
    )
    for (_, predicts), rivals in table.groupby(SAME_PREDICTION, sort=False):
        what = "contents" if predicts == "contents" else "shares, given each sample's total,"
        caption = f"Fits that predict the {what} of the same {rivals['samples'].iloc[0]:,} samples"
        yield Table(_columns(rivals, _PREDICTION), caption)
        if pd.notna(place := rivals["place_alone"].iloc[0]):
            yield Text(f"Position alone, with no prey density, has a skill of {shown(place)} on unseen stations.")
        if rivals["deviance_by_station"].count() > 1:
            best = rivals.sort_values("deviance_by_station").iloc[0]
            yield Text(
                f"Of these, {best['model']} under {best['scenario']} best predicts stations that it had not seen."
            )
        elif rivals["scenario"].nunique() > 1:
            yield Text(_closest_scenarios(rivals))


def _closest_scenarios(rivals: pd.DataFrame) -> str:
    closest = rivals.loc[rivals.groupby("model", sort=False)["chi_square_by_station"].idxmin()]
    models = closest.groupby("scenario", sort=False)["model"].agg(lambda names: listed([f'"{name}"' for name in names]))
    pairs = "; ".join(f'"{scenario}" for {names}' for scenario, names in models.items())
    return f"By chi-square between stations, the closest scenario is {pairs}. That describes, and is no test."


def _by_weight(rivals: pd.DataFrame) -> str:
    if rivals["qaicc_weight"].isna().all():
        return "There are too few data to weigh these models."
    best = rivals.sort_values("qaicc_weight", ascending=False).iloc[0]
    verdict = "The data support" if best["qaicc_weight"] >= _CLEAR_WEIGHT else "The data don't settle it, but lean to"
    return f"{verdict} {best['model']}: its weight is {shown(best['qaicc_weight'])}, allowing for clustering."


def _by_loo(rivals: pd.DataFrame) -> str:
    ranked = rivals.sort_values("elpd_loo", ascending=False)
    best, rest = ranked.iloc[0], ranked.iloc[1:]
    close = rest[-rest["elpd_gap"] <= _CLEAR_STANDARD_ERRORS * rest["elpd_gap_se"]]
    doubt = " Some stations weigh too much for PSIS-LOO: trust the held-out skill more." * bool(
        rivals["unreliable_loo"].any()
    )
    if close.empty:
        return f"The data support {best['model']}: it leads the others by more than two standard errors.{doubt}"
    others = " or ".join(close["model"])
    return f"The data can't tell {best['model']} from {others}: the gap is within two standard errors.{doubt}"


def _columns(rivals: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    rounded = rivals.assign(elpd_gap=rivals["elpd_gap"].abs(), unreliable_loo=rivals["unreliable_loo"].astype("Int64"))
    for name in ("log_likelihood", "aicc", "elpd_loo"):
        rounded[name] = rivals[name].map("{:,.1f}".format, na_action="ignore")
    return rounded[list(headings)].dropna(axis=1, how="all").rename(columns=headings)
