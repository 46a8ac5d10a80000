"""Fitting a field in space and time to frames."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from catalog.errors import PreyfieldError
from catalog.wording import counted
from preyfield.interface.frames import numbers, require_columns, tell
from reports.figures.field_maps import field_maps
from reports.figures.style import house_style
from surveys.spec import FieldSettings
from surveys.stats.fields.estimation import estimate_field
from surveys.stats.fields.field import FittedField
from surveys.stats.fields.frame import SurveyFrame
from surveys.stats.fields.periods import labels, periods_of
from surveys.stats.fields.report import report_of
from surveys.stats.skill import folds_of, losing, skill_table

_WHEN = ["year", "quarter"]


def fit_field(
    hauls: pd.DataFrame,
    grid: pd.DataFrame | None = None,
    *,
    density: str = "density",
    unit: str = "kg/km2",
    covariates: Mapping[str, str] | None = None,
    catchability: Sequence[str] = (),
    years_linked: str = "independent",
    nodes: int | None = None,
    folds: int | None = None,
    seed: int = 1,
) -> "FieldFit":
    """Fit one model of density to the hauls of all years, exactly as a run does under a `field` scenario.

        log E[density] = mean of the year + covariates + catchability + lasting(place) + yearly(year, place)

    The errors are Tweedie, and both fields are Matern fields that stop at land.

    Parameters
    ----------
    hauls
        A row for each haul: `lat`, `lon`, the density, any covariate or catchability, and either `year` (with
        `quarter` if there are several seasons) or `time`. `station` names it. A haul with no catch is a zero, and one
        with a blank density is left out, with a warning.
    grid
        Where to predict: `lat`, `lon`, `area_km2` and the covariates. Where these vary in time, repeat each cell with
        its `year` and `quarter`. By default a grid is laid over the surveyed water, with covariates from the hauls.
    density, unit
        The column that holds the density, and its unit. With a unit per area, such as "kg/km2", totals are in kg.
    covariates
        By column, the shape of its effect: "linear", "dome" or "smooth". `depth_m` acts through its log.
    catchability
        Columns, such as "gear", that change the catch and not the density. Results are for the commonest of each.
    years_linked
        "independent", or "ar1" or "walk", which also fill the years without a survey.
    nodes
        How finely the fields are resolved. By default 150 to 400, by the size of a survey.
    folds, seed
        Hold out the hauls in this many folds, by their rank among the names. The same seed gives the same intervals.
    """
    try:
        keys = {"covariates": covariates or {}, "catchability": catchability, "years_linked": years_linked}
        settings = FieldSettings.model_validate(keys | {"nodes": nodes})
    except ValidationError as error:
        raise PreyfieldError(
            "\n".join(f"`{'.'.join(map(str, each['loc']))}`: {each['msg']}" for each in error.errors())
        ) from None
    if folds is not None and folds < 2:
        raise PreyfieldError("`folds` must be at least 2.")
    points = _points(hauls, density, settings)
    observed = points.pop("observed").to_numpy()
    cells, environment = (None, None) if grid is None else _cells(grid, list(settings.covariates))
    frame = SurveyFrame.of(points.assign(fold=folds_of(points, folds)), settings, cells=cells, environment=environment)
    problem = frame.problem(observed)
    with threadpool_limits(1):
        fit = FieldFit(FittedField(frame, observed, problem, estimate_field(problem)), unit, density, seed)
    tell([f"Left out {counted(lost, 'haul')} with no `{density}`."] if (lost := np.isnan(observed).sum()) else [])
    tell(fit.warnings)
    return fit


class FieldFit:
    """A finished field. Read its `checks` before its `totals`. The tables' columns are in docs/tables.md."""

    def __init__(self, field: FittedField, unit: str, name: str, seed: int) -> None:
        self.field, self._name = field, name
        report = report_of(field, unit, np.random.default_rng(seed))
        self.totals, self.cells, self.effects = report.totals, report.cells, report.effects
        self.parameters, self.checks = report.parameters.set_index("parameter"), report.checks.set_index("check")
        self.predictions = report.predictions.drop(columns=["survey", "weight"])
        skill = skill_table(report.predictions.assign(prey=name))
        self.skill = skill.iloc[0].drop("prey") if len(skill) else None
        """Held out, against each year's plain mean. None without `folds`."""
        self.warnings = [*field.frame.warnings, *losing(skill, "field", "Try other covariates.")]

    def predict(self, places: pd.DataFrame) -> pd.DataFrame:
        """The expected density (`mean`) and the standard error of its log, at each `lat`, `lon`, `year` and `quarter`.

        Covariates come from the grid where `places` has none. A place outside the field's water gets NaN.
        """
        periods, names = self.field.frame.periods, list(self.field.frame.habitat)
        require_columns(places, "places", ["lat", "lon", "year", *["quarter"] * (periods.quarter.nunique() > 1)])
        given = numbers(places.reindex(columns=["lat", "lon", *_WHEN, *names]), "places", signed=True)
        _require_filled(given, "places", ["lat", "lon", "year"])
        asked = labels(given.fillna({"quarter": periods.quarter.iloc[0]}).astype({"year": int}))
        if unknown := sorted(set(asked) - set(known := periods.label[self.field.is_known])):
            raise PreyfieldError(f"There is no field for {unknown[0]}. There is one for: {', '.join(known)}.")
        found = np.full((len(places), 2), np.nan)
        for period, label in enumerate(periods.label):
            if (rows := (asked == label).to_numpy()).any():
                located, inside = self.field.places_in(period, given[rows])
                law = self.field.posterior.at(located)
                found[rows] = np.where(inside, [law.mean, law.log_se], np.nan).T
        return pd.DataFrame(found, places.index, ["mean", "log_se"])

    def plot(self) -> Figure:
        """A map for each year, all on one colour scale."""
        with house_style():
            return field_maps(self.cells, self._name)

    def __repr__(self) -> str:
        failed = [f"Failed `{name}`: {row['message']}" for name, row in self.checks.iterrows() if not row["passed"]]
        totals = self.totals[["survey", "total", "lower", "upper", "unit"]].to_string(index=False)
        return "\n".join([f"A field of {counted(len(self.predictions), 'haul')}", totals, *failed, *self.warnings])


def _points(hauls: pd.DataFrame, density: str, settings: FieldSettings) -> pd.DataFrame:
    require_columns(hauls, "hauls", ["lat", "lon", density, *settings.covariates, *settings.catchability])
    points = numbers(hauls[list(dict.fromkeys(["lat", "lon", *settings.covariates]))], "hauls", signed=True)
    points = points.assign(**_periods(hauls), weight=1.0, observed=numbers(hauls[[density]], "hauls")[density])
    _require_filled(points, "hauls", ["lat", "lon", "year"])
    rows = pd.Series(np.arange(1, len(hauls) + 1), hauls.index)
    station = hauls["station"].astype("str") if "station" in hauls else rows
    points = points.assign(station=station, **hauls[list(settings.catchability)])
    return points.astype({"year": int}).reset_index(drop=True)


def _periods(hauls: pd.DataFrame) -> pd.DataFrame:
    if "year" in hauls or "time" not in hauls:
        require_columns(hauls, "hauls", ["year"])
        return numbers(hauls.reindex(columns=_WHEN), "hauls")
    written = hauls["time"].astype("str")
    time = pd.to_datetime(written, format="ISO8601", utc=True, errors="coerce")
    if time.isna().any():
        raise PreyfieldError(
            f'`hauls` has the `time` "{written[time.isna()].iloc[0]}". Write it as 2021-09-30 or 2021.'
        )
    return periods_of(
        pd.DataFrame({"time": time, "time_precision": np.where(written.str.len() == 4, "year", "day")}), "survey"
    )


def _cells(grid: pd.DataFrame, covariates: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    require_columns(grid, "grid", ["lat", "lon", "area_km2"])
    rows = numbers(grid.reindex(columns=list(dict.fromkeys(["lat", "lon", *_WHEN, *covariates]))), "grid", signed=True)
    rows = rows.assign(area_km2=numbers(grid[["area_km2"]], "grid")["area_km2"])
    _require_filled(rows, "grid", ["lat", "lon", "area_km2"])
    if rows.duplicated(["lat", "lon", *_WHEN]).any():
        raise PreyfieldError("`grid` has two rows for one place and time, so that place would count twice.")
    rows["cell"] = grid["cell"] if "cell" in grid else rows.groupby(["lat", "lon"], sort=False).ngroup() + 1
    cells = rows.drop_duplicates(["lat", "lon"])[["cell", "lat", "lon", "area_km2"]]
    environment = rows.melt(["cell", *_WHEN], covariates).dropna(subset="value")
    return cells.sort_values(["lat", "lon"], ignore_index=True), environment


def _require_filled(frame: pd.DataFrame, name: str, columns: list[str]) -> None:
    for column in columns:
        if (blank := frame[column].isna()).any():
            raise PreyfieldError(f'`{name}` has no "{column}" in row {frame.index[blank][0]}.')
