"""What could mislead a conclusion from these stomachs, though every record is sound."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catalog.wording import in_order
from diets.stats.contents import Contents
from diets.stats.journal import Journal
from surveys.stats.projection import on_sphere_nmi

_NOTABLE = 0.05
_STEPS_G = (1000, 500, 100, 50, 10, 5, 1, 0.1)
# A step of this part of a weight puts a tenth of error into it.
_COARSE = 0.2
_FEWEST_A_YEAR = 20
_FAR_NMI, _OTHER_SEASON_DAYS, _OTHER_SIZE = 30.0, 45.0, 1.25
_DAYS_A_YEAR = 365.25


def warn_of_caveats(contents: Contents, journal: Journal) -> None:
    journal.warnings += [*of_the_records(contents), *_coarse_weights(contents.samples)]
    journal.warnings += _caught_together(contents.samples)
    if shifts := list(_shifts(contents.samples)):
        journal.warnings.append(
            "Sampling moves between years, which can pass for a change in diet or a response to prey. "
            + " ".join(shifts)
        )


def of_the_records(contents: Contents) -> Iterator[str]:
    records = contents.records[~contents.records["shared"]]
    for column, noun, share in (("weight_g", "weight", "weight_share"), ("count", "count", "number_share")):
        # With none measured the share is blank, and can mislead nobody.
        if _NOTABLE <= (gap := records[column].isna().mean()) < 1:
            yield f"{gap:.0%} of the prey records have no {noun}, so `{share}` describes only the others."
    if contents.samples["kind"].nunique() > 1:
        yield "Stomachs and chick deliveries are taken together. [predator] `kind` chooses one."
    for group, name in enumerate(contents.prey):
        weight_g = records.loc[records["group"] == group, "weight_g"].dropna()
        if (zeros := int((weight_g == 0).sum())) and zeros >= _NOTABLE * len(weight_g):
            yield (
                f"{zeros:,} of {len(weight_g):,} weighed records of {name} weigh 0 g, which is probably rounding. They "
                "count for occurrence and number, but shares and fits by weight take them as not eaten."
            )


def _coarse_weights(samples: pd.DataFrame) -> Iterator[str]:
    weighed = samples[(samples["weight_g"] > 0) & ~samples["weight_imputed"] & samples["year"].notna()]
    step_g = weighed.groupby("year")["weight_g"].transform(_step_g)
    coarse = weighed[step_g >= _COARSE * weighed["weight_g"]]
    by_year = coarse.groupby("year").size() / weighed.groupby("year").size()
    if len(years := by_year.index[by_year >= 2 * _NOTABLE]):
        count = coarse["year"].isin(years).sum()
        yield (
            f"{count:,} predators of {in_order(years)} were weighed in steps of a fifth of their weight or more, "
            f"up to {step_g[coarse.index].max():g} g. Fullness, condition and intake per gram are rough for them."
        )


def _caught_together(samples: pd.DataFrame) -> Iterator[str]:
    loose = samples[
        samples["station_id"].isna() & (samples["kind"] == "stomach") & (samples["time_precision"] != "year")
    ]
    if alike := int(loose[["time", "lat", "lon"]].dropna().duplicated(keep=False).sum()):
        yield (
            f"{alike:,} of {len(samples):,} samples have no station, but share their time and place with another. Each "
            "counts as a haul of its own, so the intervals are too narrow if they were caught together. Give them a "
            "station."
        )


def _step_g(weight_g: pd.Series) -> float:
    """The largest step that nearly all of them are multiples of. NaN where too few differ to tell."""
    if len(weight_g) < _FEWEST_A_YEAR or weight_g.nunique() < 3:
        return np.nan
    fits = (np.isclose(weight_g / step, np.round(weight_g / step), rtol=0, atol=1e-6) for step in _STEPS_G)
    return next((step for step, fit in zip(_STEPS_G, fits, strict=True) if fit.mean() > 1 - _NOTABLE), np.nan)


def _shifts(samples: pd.DataFrame) -> Iterator[str]:
    placed = _of_well_sampled_years(samples, ["lon", "lat"])
    points = pd.DataFrame(on_sphere_nmi(placed["lon"], placed["lat"]), placed.index)
    # A shift within the usual scatter of a year's stations is how any survey varies.
    scatter_nmi = np.sqrt(points.groupby(placed["year"]).var(ddof=0).sum(axis=1).median())
    if len(far := _apart(points, placed["year"]).loc[lambda nmi: nmi > max(_FAR_NMI, scatter_nmi)]):
        yield f"In {in_order(far.index)} its centre lay up to {far.max():,.0f} nmi from the usual one."

    dated = _of_well_sampled_years(samples[samples["time_precision"] != "year"], ["time"])
    angle = 2 * np.pi * dated["time"].dt.day_of_year / _DAYS_A_YEAR
    chord = _apart(pd.DataFrame({"x": np.cos(angle), "y": np.sin(angle)}), dated["year"])
    days = (chord / 2).clip(upper=1).map(np.arcsin) * _DAYS_A_YEAR / np.pi
    if len(unlike := days[days > _OTHER_SEASON_DAYS]):
        yield f"In {in_order(unlike.index)} it fell in other seasons than usual."

    measured = _of_well_sampled_years(samples, ["length_cm"])
    median_cm = measured.groupby("year")["length_cm"].median()
    if len(median_cm) and median_cm.max() > _OTHER_SIZE * median_cm.min():
        yield (
            f"The median predator was {median_cm.min():.0f} cm long in {median_cm.idxmin()}, and "
            f"{median_cm.max():.0f} cm in {median_cm.idxmax()}."
        )


def _of_well_sampled_years(samples: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    known = samples.dropna(subset=["year", *columns])
    return known[known.groupby("year")["stomachs"].transform("sum") >= _FEWEST_A_YEAR]


def _apart(points: pd.DataFrame, year: pd.Series) -> pd.Series:
    """By year, how far the mean of its points lies from the median year's. Of two years, the first is the usual."""
    centres = points.groupby(year).mean()
    return ((centres - centres.head(1 if len(centres) == 2 else len(centres)).median()) ** 2).sum(axis=1) ** 0.5
