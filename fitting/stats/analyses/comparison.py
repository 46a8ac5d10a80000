"""One table that compares the fits of a run, ranking only what can fairly be ranked."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

_UNRELIABLE_PARETO_K = 0.7
SAME_LIKELIHOOD = ["scenario", "likelihood_of", "method"]
"""Information criteria are compared only among fits that agree in these."""
SAME_PREDICTION = ["samples_key", "predicts"]
"""Held-out deviances are compared only among fits that agree in these."""
COLUMNS = [
    *("scenario", "model", "method", "predicts", "likelihood_of", "samples", "samples_key", "parameters"),
    *("log_likelihood", "aicc", "aicc_weight", "qaicc_weight", "elpd_loo", "elpd_gap", "elpd_gap_se", "unreliable_loo"),
    *("chi_square_by_station", "chi_square_by_year"),
    *("deviance_by_station", "skill_by_station", "deviance_by_year", "skill_by_year"),
    *("gain_by_station", "gain_by_year", "place_alone"),
]


def aicc(log_likelihood: float, parameters: int, size: float) -> float:
    """NaN where there are too few data for it."""
    return -2 * log_likelihood + 2 * parameters * size / (size - parameters - 1) if size > parameters + 1 else np.nan


def comparison_table(scores: pd.DataFrame, loo: Mapping[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
    """From each fit's `scores` row, led by scenario and model, and the `loo` table of those that have one."""
    table = scores.reset_index(drop=True).reindex(columns=list(dict.fromkeys([*scores.columns, *COLUMNS])))
    for by in ("station", "year"):
        constant = table[f"constant_by_{by}"].replace(np.inf, np.nan)
        table[f"skill_by_{by}"] = 1 - table[f"deviance_by_{by}"] / constant
    for _, rivals in table[table["likelihood_of"] != ""].groupby(SAME_LIKELIHOOD):
        ranked = _by_aicc(rivals) if rivals["method"].iloc[0] == "ml" else _by_loo(rivals, loo)
        table.loc[rivals.index, ranked.columns] = ranked
    return table[COLUMNS]


def _by_aicc(rivals: pd.DataFrame) -> pd.DataFrame:
    """QAICc divides the log likelihood by the design effect of the largest model, so clustering can't favour it."""

    def criterion(divisor: float) -> pd.Series:
        values = zip(rivals["log_likelihood"] / divisor, rivals["parameters"], rivals["n"], strict=True)
        return pd.Series([aicc(*each) for each in values], rivals.index)

    def weights(criteria: pd.Series) -> pd.Series:
        support = (-(criteria - criteria.min()) / 2).map(np.exp)
        return support / support.sum() if criteria.count() > 1 else support * np.nan

    design_effect = rivals["design_effect"].iloc[int(rivals["parameters"].argmax())]
    return pd.DataFrame(
        {"aicc": criterion(1), "aicc_weight": weights(criterion(1)), "qaicc_weight": weights(criterion(design_effect))}
    )


def _by_loo(rivals: pd.DataFrame, loo: Mapping[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
    tables = [loo[pair] for pair in zip(rivals["scenario"], rivals["model"], strict=True)]
    elpd = np.array([table["elpd"] for table in tables])
    gaps = elpd - elpd[elpd.sum(axis=1).argmax()] if len(tables) > 1 else elpd * np.nan
    columns = {
        "elpd_loo": elpd.sum(axis=1),
        "elpd_gap": gaps.sum(axis=1),
        "elpd_gap_se": gaps.std(axis=1) * np.sqrt(gaps.shape[1]),
        "unreliable_loo": [float((table["pareto_k"] > _UNRELIABLE_PARETO_K).sum()) for table in tables],
    }
    return pd.DataFrame(columns, rivals.index)
