"""SAM: each prey's natural mortality by year and age, as the modeller's residual mortality plus every predator's M2."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from reports.exports.files import Files, joined, number, text_file
from reports.exports.formats.base import READER_RAN, StockFormat
from reports.exports.mortality import Removals, m2_file, removals_of
from reports.exports.predator import Predator
from reports.exports.profile import Group, Profile, file_name_problems, title_of
from reports.exports.questions import Question, UnansweredError


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    removals = removals_of(predators)
    with_m2 = [known for of_prey in removals.values() if (known := _with_m2(of_prey))]
    if not with_m2:
        raise PreyfieldError("No prey of the profile has an M2, which needs its biomass in the stocks table.")
    if questions := [question for of_prey in with_m2 for question in _questions(of_prey)]:
        raise UnansweredError(questions)
    files = ({f"{of_prey[0].prey.label}-nm.dat": text_file(_lines(profile, of_prey))} for of_prey in with_m2)
    return joined([*files, m2_file(removals)])


def _with_m2(of_prey: list[Removals]) -> list[Removals]:
    known = [each for each in of_prey if each.by_year["m2"].notna().any()]
    for each in (each for each in of_prey if not each.by_year["m2"].notna().any()):
        each.warn(
            f"It gives no M2 of {each.prey.label}, whose biomass is not known, and adds nothing to its mortality."
        )
    return known


def _questions(of_prey: list[Removals]) -> Iterator[Question]:
    prey = of_prey[0].prey
    ages = _ages(of_prey)
    if not len(ages):
        yield Question(prey, ("ages",), "the model's first and last.")
    if not prey.residual_mortality:
        each_age = f"each age from {ages[0]} to {ages[-1]}" if len(ages) else "each age"
        why = (
            f"its yearly mortality from all natural causes but these predators. Give one value, or one for {each_age}."
        )
        yield Question(prey, ("residual_mortality",), why)


def _ages(of_prey: list[Removals]) -> range:
    if ages := of_prey[0].prey.ages:
        return range(ages[0], ages[1] + 1)
    known = pd.concat(each.by_age["age"] for each in of_prey)
    return range(int(known.min()), int(known.max()) + 1) if len(known) else range(0)


def _lines(profile: Profile, of_prey: list[Removals]) -> Iterator[str]:
    prey, ages = of_prey[0].prey, _ages(of_prey)
    known = pd.concat(each.by_year["m2"].dropna() for each in of_prey).index
    first, last = profile.years or (known.min(), known.max())
    years = range(first, last + 1)
    mortality = _residual(prey, ages) + sum(_m2(each, years, ages) for each in of_prey)
    eaters = " and ".join(each.predator.group.label for each in of_prey)
    yield f"Natural mortality of {prey.label}: residual, plus predation by {eaters}"
    # The file's type in the Lowestoft format, its years, its ages, and the code for a value in each year and age.
    yield from ("1 5", f"{first} {last}", f"{ages[0]} {ages[-1]}", "1")
    yield from (" ".join(map(number, row)) for row in mortality)


def _residual(prey: Group, ages: range) -> np.ndarray:
    if len(prey.residual_mortality) not in (1, len(ages)):
        raise PreyfieldError(
            f"{title_of(prey)}: `residual_mortality` has {len(prey.residual_mortality)} values. Give one, or one for "
            f"each age from {ages[0]} to {ages[-1]}, or else the model's `ages`."
        )
    return np.array(prey.residual_mortality)


def _m2(removals: Removals, years: range, ages: range) -> np.ndarray:
    """(year, age). SAM takes no blank."""
    label = removals.prey.label
    if removals.by_age.empty:
        removals.warn(f"The run has no M2 of {label} by age, so every age gets that of the whole stock.")
        table = pd.DataFrame(dict.fromkeys(ages, removals.by_year["m2"]))
    else:
        table = _in_ages(removals, ages)
    table = table.reindex(years).astype(float)
    if lacking := [str(year) for year in years if table.loc[year].isna().any()]:
        removals.warn(
            f"It has no M2 of {label}, at some age or at any, in {', '.join(lacking)}. Those are interpolated between "
            "the nearest years, or beyond them take the nearest one's."
        )
    return table.interpolate(limit_direction="both").to_numpy()


def _in_ages(removals: Removals, ages: range) -> pd.DataFrame:
    """The last age is a plus group, whose M2 is that of its ages weighted by their biomass."""
    rows, prey = removals.by_age, removals.prey
    rows = rows.assign(age=rows["age"].astype(int).clip(upper=ages[-1]), part=rows["m2"] * rows["biomass_t"])
    sums = rows.groupby(["year", "age"])[["part", "biomass_t"]].sum()
    table = (sums["part"] / sums["biomass_t"]).unstack()
    oldest = int(rows["age"].max())
    if lacking := [str(age) for age in ages if age < oldest and age not in table]:
        raise PreyfieldError(f"{title_of(prey)}: the run's stock has no age {', '.join(lacking)}. Narrow its `ages`.")
    if oldest < ages[-1]:
        removals.warn(f"The ages of {prey.label} above {oldest}, the oldest in the run, get the M2 of that age.")
    return pd.DataFrame({age: table[min(age, oldest)] for age in ages})


SAM = StockFormat(
    title="SAM",
    write=_write,
    problems=file_name_problems,
    units="mortality for a year, by age in years. Tonnes are those eaten by the predator's whole stock.",
    usage='`nm <- read.ices("PREY-nm.dat")`, and `natural.mortality = nm` in `setup.sam.data()`. It is your '
    "`residual_mortality` plus the M2 of m2.csv. Give the profile the model's `years` and `ages`.",
    evidence=READER_RAN.format("stockassessment 0.12's reader, read.ices,"),
    parameters=False,
    other_food="other food",
    takes_diet=False,
)
