"""The lengths eaten, against the lengths in the hauls of a scenario."""

import numpy as np
import pandas as pd

from catalog.scope import Scope
from diets.stats.contents import Contents
from diets.stats.grouping import group_of, size_bands
from diets.stats.lengths import FEWEST_MEASURED, LengthClasses, eaten_lengths, kolmogorov_smirnov
from diets.stats.tabulating import judged, stacked


def size_selection_tables(scope: Scope, contents: Contents, survey: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """`survey` is a scenario's inputs."""
    eaten = eaten_lengths(contents)
    if eaten.empty or not len(survey.get("lengths", ())):
        return {}
    caught = _caught_lengths(scope, survey["hauls"], survey["lengths"])
    curves, tests = [], []
    for group, name in enumerate(scope.prey_names):
        its_curves, its_tests = _compared(
            name, eaten[eaten["group"] == group], caught[caught["group"] == group], scope.seed
        )
        curves += its_curves
        tests.append(judged(its_tests))
    return {"size_selection": stacked(curves), "size_selection_tests": stacked(tests)}


def _compared(prey: str, eaten: pd.DataFrame, caught: pd.DataFrame, seed: int) -> tuple[list[pd.DataFrame], list[dict]]:
    years = sorted(set(caught["year"]) & set(eaten["year"]))
    if not years or len(eaten) < FEWEST_MEASURED:
        return [], []
    classes = LengthClasses(pd.concat([eaten["length_mm"], caught["length_mm"]]), max(caught["class_mm"].max(), 1))
    curves, tests = [], []
    for year in years:
        diet, survey = eaten[eaten["year"] == year], caught[caught["year"] == year]
        counts = {"diet": classes.counts(diet), "survey": classes.counts(survey)}
        curves += [classes.curve(each, prey=prey, year=year, source=source) for source, each in counts.items()]
        distance, p = kolmogorov_smirnov(counts["diet"], counts["survey"], seed)
        means = {"diet_mean_mm": _mean_mm(diet), "survey_mean_mm": _mean_mm(survey)}
        tests.append({"prey": prey, "year": year, **means, "distance": distance, "p": p})
    return curves, tests


def _mean_mm(fish: pd.DataFrame) -> float:
    return float(np.average(fish["length_mm"], weights=fish["count"]))


def _caught_lengths(scope: Scope, hauls: pd.DataFrame, lengths: pd.DataFrame) -> pd.DataFrame:
    """As `eaten_lengths`: the middle of each class, and its number per unit of the effort that most hauls have."""
    efforts = hauls[["distance_nmi", "duration_min"]].where(lambda effort: effort > 0)
    effort = efforts[efforts.count().idxmax()]
    effort = effort.fillna(effort.mean()).fillna(1)
    hauls = hauls[["dataset", "station"]].assign(year=hauls["time"].dt.year, effort=effort, number=range(len(hauls)))
    fish = lengths[lengths["count"] > 0].fillna({"class_mm": 0}).merge(hauls, on=["dataset", "station"])
    middle_mm = fish["length_mm"] + fish["class_mm"] / 2
    taxon_id = fish["taxon"].map(scope.taxa.reset_index().set_index("name")["id"])
    group = group_of(taxon_id, middle_mm, size_bands(scope), other=-1, unsized=-1)
    return fish.assign(group=group, station=fish["number"], length_mm=middle_mm, count=fish["count"] / fish["effort"])
