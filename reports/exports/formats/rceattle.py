"""Rceattle: the sheet diet_data, by age through the modeller's age-length key, and starting values of log_phi."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from io import BytesIO
from itertools import cycle, islice
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from catalog.errors import PreyfieldError
from catalog.units import GRAMS_IN
from reports.exports.age_keys import AgeKey, age_keys
from reports.exports.feeding import feeding_of
from reports.exports.files import Files, table_file
from reports.exports.formats.base import READER_RAN, StockFormat
from reports.exports.predator import Predator, about
from reports.exports.profile import Profile, title_of
from reports.exports.questions import Question, UnansweredError
from reports.exports.strata import require_weighed, within_model
from reports.stats.shares import Shares

_KEY = ["Pred", "Prey", "Pred_sex", "Prey_sex", "Pred_age", "Prey_age", "Year"]
_SHARE = "Stomach_proportion_by_weight"
_ALL_AGES, _ALL_YEARS = -1, 0
# A sum above 1 stops the run, with no tolerance, so shares are rounded down from just under their value.
_PLACES, _JUST_UNDER = 1e9, 1 - 1e-10


def _keys(profile: Profile) -> dict[str, AgeKey]:
    title = "[rceattle] `age_length_key`"
    if profile.rceattle.age_length_key is None:
        why = "Rceattle takes diets by age. Its columns are group, length_cm, age and proportion."
        raise UnansweredError([Question(None, ("rceattle", "age_length_key"), why)])
    return age_keys(profile.rceattle.age_length_key, title, [group.label for group in profile.species])


def _problems(profile: Profile) -> Iterator[str]:
    keys = _keys(profile)
    for group in profile.species:
        if group.predator and group.label not in keys:
            yield f"[rceattle] `age_length_key` has no rows for the predator {group.label}."
        if group.label in keys and group.max_age is not None and keys[group.label].ages.max() > group.max_age:
            yield f"[rceattle] `age_length_key` has ages above the `max_age` of {title_of(group)}."


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    keys, rows, preferences = _keys(profile), [], []
    for predator in predators:
        with about(predator.results.run):
            rows += _rows(predator, keys)
            preferences += _log_phi(predator) if predator.fit else []
    table = pd.DataFrame([*rows, *_placeholders(profile, rows, predators[0])])[[*_KEY, "Sample_size", _SHARE]]
    table = table.sort_values(["Pred", "Year", "Pred_age", "Prey", "Prey_age"])
    _warn_of_unreached_rows(table, predators[0])
    files = {"diet_data.csv": table_file(table, key=_KEY), "diet_data.xlsx": _workbook(table)}
    if preferences:
        files["log_phi.csv"] = table_file(pd.DataFrame(preferences), key=["Pred", "Prey"])
    return files


def _placeholders(profile: Profile, rows: list[dict[str, Any]], first: Predator) -> list[dict[str, Any]]:
    """data_check compares the oldest age of the nth predator, and of the nth prey, with species n's number of ages."""
    numbers = [profile.number_of(group) for group in profile.species]
    as_predator, as_prey = ([n for n in numbers if all(row[role] != n for row in rows)] for role in ("Pred", "Prey"))
    if not (as_predator or as_prey):
        return []
    first.note.remarks.append(
        "data_check needs every species as a predator and as a prey, so the rows with a Sample_size of 0 only name "
        "those that are missing. List all of the model's species in the profile."
    )
    blank = dict.fromkeys([*_KEY, "Sample_size"], 0) | {"Pred_age": 1, "Prey_age": 1, _SHARE: 0.0}
    if as_predator:
        count = max(len(as_predator), len(as_prey))
        pairs = islice(zip(cycle(as_predator), cycle(as_prey or numbers)), count)
        return [blank | {"Pred": pred, "Prey": prey} for pred, prey in pairs]
    # Every species is a predator, so the zeros join a sampled stratum.
    return [rows[0] | {"Prey": prey, "Prey_age": 1, _SHARE: 0.0} for prey in as_prey]


def _warn_of_unreached_rows(table: pd.DataFrame, first: Predator) -> None:
    """rearrange_dat numbers the strata by their names as text. The likelihood stops where the numbers first fall."""
    ordered = table.sort_values(["Pred", "Pred_sex", "Pred_age", "Prey", "Prey_sex", "Prey_age", "Year"])
    names = ordered[["Pred", "Pred_sex", "Pred_age", "Year"]].astype(str).agg("_".join, axis=1)
    reached, sampled = (names >= names.shift(fill_value="")).cummin(), ordered["Sample_size"] > 0
    if (sampled & ~reached).any():
        first.note.warnings.append(
            f"Rceattle 3.3.1 sorts strata wrongly if there are several years, or ages of 10 and up: its diet "
            f"likelihood would reach only {(sampled & reached).sum()} of these {sampled.sum()} rows, and say nothing. "
            "In its rearrange_dat, arrange by `Pred, Pred_sex, Pred_age, Year, Prey, Prey_sex, Prey_age`, and set "
            "`stomach_id = match(stratum_id, unique(stratum_id)) - 1`. `suitMode = 0` doesn't use that likelihood."
        )


def _rows(predator: Predator, keys: dict[str, AgeKey]) -> list[dict[str, Any]]:
    profile, stomachs, key = predator.profile, predator.stomachs, keys[predator.group.label]
    within = within_model(predator, by_year=profile.rceattle.by_year)
    require_weighed(predator, within)
    at_age = key.at(stomachs.samples["length_cm"].to_numpy(float))
    predator.left_out(at_age.sum(axis=1) == 0, "have no predator length, or one below the age-length key")
    _warn_of_cut_ages(predator, key)
    columns, amounts = _by_prey_age(predator, keys)
    year = stomachs.samples["year"].to_numpy() if profile.rceattle.by_year else np.full(len(within), _ALL_YEARS)
    rows = []
    for each_year in np.unique(year[within]):
        for age, chance in zip(key.ages, at_age.T, strict=True):
            weight = chance * (within & (year == each_year))
            fed = float(weight @ stomachs.samples["fed"].to_numpy())
            if fed < 1 - 1e-9 or not weight @ amounts.sum(axis=1):
                continue
            shares = Shares.of(amounts * weight[:, None], stomachs.station)
            head = {"Pred": profile.number_of(predator.group), "Pred_sex": 0, "Prey_sex": 0, "Pred_age": int(age)}
            head |= {"Year": int(each_year), "Sample_size": round(shares.effective_size(fed))}
            rounded = np.floor(shares.share[:-1] * _JUST_UNDER * _PLACES) / _PLACES
            rows += [head | column | {_SHARE: share} for column, share in zip(columns, rounded, strict=True)]
    if not rows:
        raise PreyfieldError("No predator age has as much as one fed stomach with prey of the model's species.")
    predator.note.remarks.append(
        "An age with less than one fed stomach has no rows. Other food is 1 less the sum, and Sample_size is the "
        "effective size that the variance between hauls gives."
    )
    return rows


def _by_prey_age(predator: Predator, keys: dict[str, AgeKey]) -> tuple[list[dict[str, int]], np.ndarray]:
    """The columns' species and ages, and (sample, column) amounts with one more column for other food."""
    stomachs, note = predator.stomachs, predator.note
    whole, columns, parts = stomachs.raised(predator.labels), [], []
    sizes = pd.qcut(stomachs.samples["length_cm"].rank(), 4, labels=False, duplicates="drop").fillna(-1).to_numpy(int)
    for group, total in zip(predator.prey, whole.T, strict=True):
        if group.other_food:
            continue
        key, measured = keys.get(group.label), stomachs.measured_share(group.label)
        if key is None or not measured:
            lack = "was never measured" if key else "is not in the age-length key"
            note.warnings.append(f"{group.label} {lack}, so it is summed over ages, which `suitMode = 0` can't use.")
            ages, part = [_ALL_AGES], total[:, None]
        else:
            ages, part = key.ages.tolist(), _aged(predator, group.label, key, sizes)
            if measured < 1:
                note.warnings.append(
                    f"{1 - measured:.0%} of {group.label} by weight has no length. It is given the ages of the "
                    "measured prey in predators of like size."
                )
        columns += [{"Prey": predator.profile.number_of(group), "Prey_age": age} for age in ages]
        parts.append(part)
    other = whole.sum(axis=1) - sum(part.sum(axis=1) for part in parts)
    return columns, np.column_stack([*parts, np.maximum(other, 0)])


def _aged(predator: Predator, label: str, key: AgeKey, sizes: np.ndarray) -> np.ndarray:
    def ages_or_too_small(length_mm: np.ndarray) -> np.ndarray:
        ages = key.at(length_mm / 10)
        return np.column_stack([ages, ~ages.any(axis=1)])

    amounts = predator.stomachs.by_size(label, ages_or_too_small, [sizes])
    if too_small := amounts[:, -1].sum():
        share = too_small / amounts.sum()
        predator.note.warnings.append(f"{share:.1%} of {label} is shorter than the age-length key: it is other food.")
    return amounts[:, :-1]


def _warn_of_cut_ages(predator: Predator, key: AgeKey) -> None:
    selection, edges = predator.results.spec.predator, predator.group.length_classes_cm or (0, np.inf)
    assert selection
    least, most = max(selection.min_length_cm or 0, edges[0]), min(selection.max_length_cm or np.inf, edges[-1])
    unsampled = (key.lengths_cm < least) | (np.append(key.lengths_cm[1:], key.lengths_cm[-1]) > most + 1)
    if len(cut := key.ages[key.shares[unsampled].any(axis=0)]):
        predator.note.warnings.append(
            f"Only predators of {least:g} to {most:g} cm were taken, so any diet at age {', '.join(map(str, cut))} is "
            "that of only some of that age's lengths."
        )


def _log_phi(predator: Predator) -> list[dict[str, Any]]:
    """share_i / share_other = exp(log_phi_i) biomass_i / other_food, at the preferred size ratio."""
    profile, feeding = predator.profile, feeding_of(predator, shares_only=True, hold_other_food=True)
    other = next((group for group in feeding.groups if group.other_food), None)
    if other is None:
        raise PreyfieldError("log_phi is measured against other food, and these stomachs held none.")
    if other.biomass is None:
        feeding.scale.ask(other, "biomass", "the model's other_food for this predator.")
    km2 = sum(area.km2 or feeding.scale.ask(area, "km2", "the fit knows densities.") for area in profile.area)
    feeding.scale.settle()
    response = feeding.restricted("Rceattle's shares are in proportion to biomass")
    feeding.judge([response.intake])
    biomass = np.where(
        response.constant, other.biomass or 0, response.reference * km2 * 1000 / GRAMS_IN[profile.mass_unit]
    )
    attack = dict(zip(feeding.labels, response.encounter / biomass, strict=True))
    predator.note.warnings.append(
        "log_phi takes all of a prey as being of the preferred size, so it is a lower bound and a starting value."
    )
    return [
        {
            "Pred": profile.number_of(predator.group),
            "Prey": profile.number_of(group),
            "log_phi": np.log(attack[group.label] / attack[other.label]),
        }
        for group in feeding.groups
        if group is not other
    ]


def _workbook(table: pd.DataFrame) -> bytes:
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        # The same export is the same bytes.
        workbook.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        sheet = workbook.add_worksheet("diet_data")
        for place, row in enumerate([list(table.columns), *table.to_numpy().tolist()]):
            sheet.write_row(place, 0, row)
    return file.getvalue()


RCEATTLE = StockFormat(
    title="Rceattle",
    write=_write,
    problems=_problems,
    units="shares by weight, by age in years. Year 0 is all years pooled. For log_phi, biomass is in {mass_unit}.",
    usage='`data_list$diet_data <- read.csv("diet_data.csv")`, or copy the sheet of diet_data.xlsx into your workbook. '
    'For any log_phi.csv: `phi <- read.csv("log_phi.csv"); inits <- build_params(data_list); '
    "inits$log_phi[cbind(phi$Pred, phi$Prey)] <- phi$log_phi`, and give `inits` to `fit_mod()`.",
    evidence=READER_RAN.format("Rceattle 3.3.1's reader, from clean_data to rearrange_dat,"),
    parameters=False,
    other_food="other food",
)
