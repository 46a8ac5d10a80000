"""SMS: stomcon_list.dat, which the modeller's converter turns into the model's own files."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from diets.stats.contents import cell_codes
from reports.exports.files import Files, number, require_unique, table_file, text_file
from reports.exports.formats.base import READER_RAN, StockFormat
from reports.exports.predator import Predator, about, require_whole_classes
from reports.exports.prey_sizes import PreySizes
from reports.exports.profile import Group, Profile, title_of
from reports.exports.questions import Question, UnansweredError
from reports.exports.sheets import ExportSheet
from reports.exports.strata import STRATUM_KEY, Stratum, strata_of, strata_table
from reports.stats.shares import Shares

_QUARTERS = (3, 3, 3, 3)
_UNKNOWN_MM, _FILLER = 9999, 1e-4
_KEY = ["SMS_area", "year", "quarter", "pred.no", "pred.size.class", "prey.no", "prey.size.class"]
_IN_THE_KEY = ["SMS_area", "year", "quarter", "prey", "prey.size.class"]
_COLUMNS = [
    *("SMS_area", "year", "quarter", "pred", "pred.no", "pred.size", "pred.size.class", "pred.mean.length"),
    *("haul.no", "stom.no", "phi", "prey", "prey.no", "prey.size", "prey.size.class", "prey.mean.length"),
    *("prey.mean.length.ALK", "stomcon", "type", "mean.weight", "haul.prey.no", "calc.prey.number", "used.prey.number"),
]
_UNUSED = {"prey.mean.length.ALK": -9, "haul.prey.no": 1, "calc.prey.number": -1, "used.prey.number": -1}
_OTHER_FOOD = {
    "prey": "OTH",
    "prey.no": 0,
    "prey.size": f"{_UNKNOWN_MM}-{_UNKNOWN_MM}",
    "prey.size.class": 0,
    "prey.mean.length": float(_UNKNOWN_MM),
    "mean.weight": float(_UNKNOWN_MM),
}


def _problems(profile: Profile) -> Iterator[str | Question]:
    edges_mm = profile.sms.size_classes_mm
    if not edges_mm:
        yield Question(None, ("sms", "size_classes_mm"), "the edges of the size classes in the model's age-length key.")
    for group in profile.species:
        if not re.fullmatch(r"[A-Za-z][\w.-]*", group.label, re.ASCII) or group.label.upper() == "OTH":
            yield f"{title_of(group)}: an SMS code has only letters a to z, digits, and _ . or -. OTH is other food."
        if group.length_classes_cm and edges_mm:
            ours = [round(10 * edge, 6) for edge in group.length_classes_cm]
            if ours != [edge for edge in edges_mm if ours[0] <= edge <= ours[-1]]:
                yield f"{title_of(group)}: `length_classes_cm` must be adjoining classes of [sms] `size_classes_mm`."
    yield from (f"{title_of(area)} can have only one number." for area in profile.area if len(area.numbers) > 1)
    _age_length_key(profile)


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    rows: list[dict[str, Any]] = []
    preferences: list[dict[str, Any]] = []
    sampling = []
    eaten = [group for group in profile.species if any(group in predator.prey for predator in predators)]
    if lacking := [group for group in eaten if not group.length_weight and _is_eaten(group, predators)]:
        why = "[a, b] of g = a cm^b, for the mass of one prey."
        raise UnansweredError(Question(group, ("length_weight",), why) for group in lacking)
    for predator in predators:
        with about(predator.results.run):
            edges_cm = predator.group.length_classes_cm or tuple(edge / 10 for edge in profile.sms.size_classes_mm)
            require_whole_classes(predator.results.spec.predator, predator.group, edges_cm)
            strata = strata_of(predator, edges_cm, profile.step_months or _QUARTERS)
            preferences += _size_preference(predator)
            rows += _rows(predator, strata, profile.sms.size_classes_mm.index(round(10 * edges_cm[0])))
            sampling.append(strata_table(predator, strata, edges_cm))
    table = pd.DataFrame(rows).assign(**_UNUSED).sort_values(_KEY)[_COLUMNS]
    require_unique(table, _KEY)
    _require_in_key(table[table["prey.no"] > 0], profile)
    lines = [" ".join(number(cell) if isinstance(cell, float) else str(cell) for cell in row) for row in table.values]
    files = {
        "stomcon_list.dat": text_file([" ".join(_COLUMNS), *lines]),
        "sms-strata.csv": table_file(pd.concat(sampling), key=STRATUM_KEY),
    }
    return files | ({"size-preference.csv": table_file(pd.DataFrame(preferences), key=["pred"])} if preferences else {})


def _is_eaten(group: Group, predators: Sequence[Predator]) -> bool:
    return any(each.stomachs.share_of(each.stomachs.records["label"] == group.label) for each in predators)


def _size_preference(predator: Predator) -> Iterator[dict[str, Any]]:
    """Under the names that sms.tpl gives them."""
    if sizes := PreySizes.of(predator):
        predator.note.remarks.append(str(sizes))
        yield {
            "pred": predator.group.label,
            "pred.no": predator.profile.number_of(predator.group),
            "init_pref_size_ratio": np.log(sizes.preference.ratio),
            "var_size_ratio_ini": sizes.preference.sd_log**2,
        }


def _rows(predator: Predator, strata: list[Stratum], first_size: int) -> Iterator[dict[str, Any]]:
    profile, samples = predator.profile, predator.stomachs.samples
    prey = [group for group in predator.prey if not group.other_food]
    amounts = _by_size(predator, prey, strata)
    classes = len(profile.sms.size_classes_mm) - 1
    for stratum in (stratum for stratum in strata if stratum.shares):
        shares = Shares.of(amounts[stratum.rows], predator.stomachs.station[stratum.rows])
        lengths_cm, weights = (samples[name].to_numpy(float)[stratum.rows] for name in ("length_cm", "examined"))
        precision = shares.effective_size(stratum.fed) - 1
        head = {
            "SMS_area": profile.numbers_of(stratum.area)[0],
            "year": stratum.year,
            "quarter": stratum.step,
            "pred": predator.group.label,
            "pred.no": profile.number_of(predator.group),
            "pred.size": _size_label(profile, first_size + stratum.size),
            "pred.size.class": profile.sms.first_class + first_size + stratum.size,
            "pred.mean.length": round(10 * float(np.average(lengths_cm, weights=weights)), 1),
            "haul.no": stratum.hauls,
            "stom.no": stratum.stomachs,
            "phi": round(precision, 3) if precision >= 1e-3 else -9.0,
        }
        cells = [(_OTHER_FOOD, shares.share[-1])]
        for group, own in zip(prey, shares.share[:-1].reshape(len(prey), classes), strict=True):
            if (seen := np.flatnonzero(own)).size:
                cells += [(_prey_cell(profile, group, size), own[size]) for size in range(seen[0], seen[-1] + 1)]
        # The likelihood takes the log of each share, so an empty class between observed ones gets a trace.
        total = sum(share or _FILLER for _, share in cells)
        for cell, share in cells:
            yield head | cell | {"stomcon": (share or _FILLER) / total, "type": "obs" if share else "mid"}
    if unnumbered := [group for group in profile.species if group in (predator.group, *prey) and not group.number]:
        listed = ", ".join(f"{group.label} {profile.number_of(group)}" for group in unnumbered)
        predator.note.warnings.append(f"Check these species numbers, which are only places in the profile: {listed}.")
    predator.note.remarks.append(
        "SMS takes no share of 0: a prey that a sampled stratum lacks has no row, and other food gets a `mid` filler."
    )


def _by_size(predator: Predator, prey: list[Group], strata: list[Stratum]) -> np.ndarray:
    """(sample, column): each prey's size classes, and last other food."""
    stomachs, edges_mm = predator.stomachs, predator.profile.sms.size_classes_mm
    cells = pd.DataFrame(-1, stomachs.samples.index, ["stratum", "size"])
    for place, stratum in enumerate(strata):
        cells.loc[stratum.rows] = place, stratum.size
    patterns = [cell_codes(cells, ["stratum"]), cell_codes(cells, ["size"])]

    def key(length_mm: np.ndarray) -> np.ndarray:
        return np.eye(len(edges_mm) + 1)[np.searchsorted(edges_mm, length_mm, "right")]

    columns, other = [], stomachs.raised(predator.labels)[:, [group.other_food for group in predator.prey]].sum(axis=1)
    for group in prey:
        if group.length_weight and not stomachs.measured_share(group.label):
            stomachs.lengths_from_weights(group.label, group.length_weight)
            predator.note.warnings.append(
                f"No {group.label} was measured, so its lengths are worked out from the mass of those that were "
                "counted. Digestion has made them too short."
            )
        if not (measured := stomachs.measured_share(group.label)):
            raise PreyfieldError(
                f"No {group.label} was measured or counted, and SMS takes prey by size. Send it to the [[group]] of "
                "other food."
            )
        if measured < 1:
            predator.note.warnings.append(
                f"{1 - measured:.0%} of {group.label} by weight has no length. It is shared among the size classes as "
                "the measured prey of its stratum is, or else of its predator size, or else of the run."
            )
        sized = stomachs.by_size(group.label, key, patterns)
        if (outside := sized[:, [0, -1]].sum(axis=1)).any():
            share = outside.sum() / sized.sum()
            predator.note.warnings.append(
                f"{share:.1%} of {group.label} is outside the size classes: it is other food."
            )
        columns.append(sized[:, 1:-1])
        other += outside
    return np.column_stack([*columns, other])


def _size_label(profile: Profile, size: int) -> str:
    lower, upper = profile.sms.size_classes_mm[size : size + 2]
    return f"{lower:04d}-{upper if upper == _UNKNOWN_MM else upper - 1:04d}"


def _prey_cell(profile: Profile, group: Group, size: int) -> dict[str, Any]:
    assert group.length_weight
    (lower, upper), (coefficient, power) = profile.sms.size_classes_mm[size : size + 2], group.length_weight
    length_mm = float(lower) if upper == _UNKNOWN_MM else (lower + upper - 1) / 2
    return {
        "prey": group.label,
        "prey.no": profile.number_of(group),
        "prey.size": _size_label(profile, size),
        "prey.size.class": profile.sms.first_class + size,
        "prey.mean.length": length_mm,
        "mean.weight": coefficient * (length_mm / 10) ** power / 1000,
    }


def _age_length_key(profile: Profile) -> set[tuple] | None:
    if profile.sms.age_length_key is None:
        return None
    sheet = ExportSheet.read(profile.sms.age_length_key, "[sms] `age_length_key`", needs=_IN_THE_KEY, spaced=True)
    columns = [sheet.cells[name] if name == "prey" else sheet.numbers(name) for name in _IN_THE_KEY]
    return set(zip(*columns, strict=True))


def _require_in_key(rows: pd.DataFrame, profile: Profile) -> None:
    if (key := _age_length_key(profile)) is None:
        return
    if missing := sorted(set(rows[_IN_THE_KEY].itertuples(index=False, name=None)) - key):
        listed = "; ".join("area {}, {} quarter {}, {} class {}".format(*cell) for cell in missing[:10])
        raise PreyfieldError(f"[sms] `age_length_key` lacks {len(missing)} size classes that were eaten: {listed}.")


SMS = StockFormat(
    title="SMS",
    write=_write,
    problems=_problems,
    units="lengths in mm, mean.weight in kg, stomcon as a share by weight.",
    usage="put stomcon_list.dat beside the model's ALK_stom_list.dat, and call `SMS.data.transform(list.data.path, "
    "trans.stomach = TRUE, selected.years = ...)`. SMS estimates its own suitabilities, and its ration is an input. "
    "Any size-preference.csv has starting values for `size.selection` 1, by weight.",
    evidence=READER_RAN.format("SMS's converter, as the North Sea key run of 2020 has it,"),
    parameters=None,
    other_food="OTH",
)
