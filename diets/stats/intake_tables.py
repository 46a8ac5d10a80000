"""Mean intake and satiation, and intake over series of hauls at one place."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from diets.stats.bootstrap import ratio_estimates
from diets.stats.contents import Contents
from diets.stats.intake import Intake
from diets.stats.series import find_series, haul_means, series_intake
from diets.stats.tabulating import ALL_PREY, stacked, with_total

_MEASURES = ("intake_g_h", "percent_body_weight_day", "satiation")
_COLUMNS = (
    *("prey", "stomachs", *_MEASURES, "uncorrected_g_h"),
    *(f"{measure}_{end}" for measure in _MEASURES for end in ("lower", "upper")),
)


def intake_tables(contents: Contents, intake: Intake, seed: int) -> dict[str, pd.DataFrame]:
    passed = with_total(contents, intake.passed_g_h)
    known = ~np.isnan(passed).any(axis=1)
    one, body_g = np.ones(len(passed)), contents.samples["weight_g"].to_numpy()

    def term(values: np.ndarray, per: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        usable = known & ~np.isnan(values).any(axis=1) & (per > 0)
        weight = np.where(usable, contents.predators, 0)[:, None]
        return np.nan_to_num(values) * weight, np.nan_to_num(per)[:, None] * weight

    terms = {
        "intake_g_h": term(passed, one),
        "percent_body_weight_day": term(100 * 24 * passed, body_g),
        "satiation": term(passed / intake.greatest_g_h[:, None], one),
        "uncorrected_g_h": term(with_total(contents, intake.uncorrected_g_h), one),
    }

    def describe(rows: np.ndarray) -> dict[str, ArrayLike]:
        stomachs = round(contents.samples["stomachs"].to_numpy()[rows] @ known[rows])
        estimates = ratio_estimates(terms, rows, contents.cluster, seed)
        return {"prey": [*contents.prey, ALL_PREY], "stomachs": stomachs, **estimates}

    return {
        "intake": contents.tabulate(describe, by=["year"], columns=_COLUMNS),
        "intake_by_size": contents.tabulate(describe, by=["year", "quarter", "size_class"], columns=_COLUMNS),
        "intake_series": _series_table(contents, passed, known),
    }


def _series_table(contents: Contents, passed: np.ndarray, known: np.ndarray) -> pd.DataFrame:
    samples = contents.samples[["station", "station_id", "cluster", "time", "time_precision", "lon", "lat", "stomachs"]]
    timed = known & samples["station_id"].notna() & (samples["time_precision"] == "second")
    samples = samples.assign(hour=(samples["time"] - samples["time"].min()) / pd.Timedelta(hours=1))[timed]
    hauls = samples.drop_duplicates("cluster").sort_values("cluster", ignore_index=True)
    content = with_total(contents, contents.total(contents.records["weight_g"]))
    passed_g_h, content_g = (
        haul_means(values[timed], samples["stomachs"].to_numpy(), samples["cluster"].to_numpy())
        for values in (passed, content)
    )

    def describe(run: np.ndarray) -> pd.DataFrame:
        first, hours = hauls.loc[run[0]], np.ptp(hauls["hour"].to_numpy()[run])
        evacuated, change = series_intake(passed_g_h[run], content_g[run], hours)
        where = {"first_station": first["station"], "start": first["time"], "hours": hours, "hauls": len(run)}
        rates = {"evacuated_g_h": evacuated, "change_g_h": change, "intake_g_h": evacuated + change}
        return pd.DataFrame({**where, "prey": [*contents.prey, ALL_PREY], **rates})

    return stacked(map(describe, find_series(hauls)))
