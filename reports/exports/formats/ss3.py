"""Stock Synthesis: each predator as a fleet of type 4, whose consumption is given as its discards."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from catalog.errors import PreyfieldError
from reports.exports.files import Files, joined, number, table_file, text_file
from reports.exports.formats.base import READER_RAN, StockFormat
from reports.exports.mortality import Removals, m2_file, removals_of
from reports.exports.predator import Predator
from reports.exports.profile import Profile, file_name_problems
from reports.exports.questions import Question

_PREDATOR, _ALL_SEASON, _BIOMASS, _LOGNORMAL, _MID_YEAR = 4, -1, 1, -2, 7


def _problems(profile: Profile) -> Iterator[str | Question]:
    yield from file_name_problems(profile)
    if len(profile.step_months) > 1:
        yield "Tonnes eaten are written for whole years, so the model must have one season: `step_months = [12]`."
    if len(profile.area) > 1:
        yield "Tonnes eaten are of the whole stock, and a fleet has one area. Give the profile only that [[area]]."
    for group in profile.group:
        if group.predator and not group.fleet:
            yield Question(group, ("fleet",), "its number as a fleet, which comes after those that the model has.")


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    removals, files = removals_of(predators), []
    for label, of_prey in removals.items():
        fleets = [(each.predator, rows) for each in of_prey if len(rows := _observations(each))]
        if fleets:
            fleets.sort(key=lambda fleet: fleet[0].group.fleet or 0)
            table = pd.concat(rows for _, rows in fleets)
            files.append({f"{label}-predators.ss": text_file(_lines(profile, [each for each, _ in fleets], table))})
            files.append({f"{label}-discard.csv": table_file(table, key=["year", "fleet"])})
    if not files:
        raise PreyfieldError("No prey of the profile has tonnes eaten with an interval, in any year.")
    return joined([*files, m2_file(removals)])


def _observations(removals: Removals) -> pd.DataFrame:
    """Under the names that r4ss gives the columns. The interval is symmetric in logs, so its width gives the error."""
    rows = removals.by_year
    error = np.log(rows["upper"] / rows["lower"]) / (2 * ndtri(0.975))
    usable = (rows["tonnes"] > 0) & np.isfinite(error) & (error > 0)
    if not usable.all():
        removals.warn(
            f"{removals.prey.label} has no row for {', '.join(map(str, rows.index[~usable]))}: none was eaten, or the "
            "tonnes have no interval, and a lognormal error needs both."
        )
    fleet = removals.predator.group.fleet
    table = pd.DataFrame({"month": _MID_YEAR, "fleet": fleet, "obs": rows["tonnes"], "stderr": error})
    return table[usable].reset_index()


def _lines(profile: Profile, predators: list[Predator], table: pd.DataFrame) -> Iterator[str]:
    area = profile.numbers_of(profile.area[0])[0]
    yield "# Add to the fleets, and raise their number: type, timing, area, units, catch multiplier, name"
    yield from (f"{_PREDATOR} {_ALL_SEASON} {area} {_BIOMASS} 0 {each.group.label}" for each in predators)
    yield "# The discard section, or add these to yours. First the number of its fleets"
    yield str(len(predators))
    yield "# fleet, units, error type"
    yield from (f"{each.group.fleet} {_BIOMASS} {_LOGNORMAL}" for each in predators)
    yield "# year, month, fleet, tonnes eaten, standard error of their log"
    yield from (" ".join(map(number, row)) for row in table.itertuples(index=False))
    yield "-9999 0 0 0 0"


SS3 = StockFormat(
    title="Stock Synthesis",
    write=_write,
    problems=_problems,
    units="tonnes eaten in a year by the predator's whole stock, with the standard error of their log.",
    usage="put the two parts of PREY-predators.ss in the data file, or give r4ss PREY-discard.csv as `discard_data`. A "
    "new fleet also needs its row in the sections on indices and compositions. In the control file, give it an M2 "
    "parameter with yearly deviations and a selectivity, for which m2.csv has M2 by age. Lower M to the mortality from "
    "other causes, and don't use Pope's approximation.",
    evidence=READER_RAN.format("r4ss 1.55's reader of data files"),
    parameters=False,
    other_food="other food",
    takes_diet=False,
)
