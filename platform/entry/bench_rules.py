"""The rules that forms add to the import's. A file is taken at its word, but at the bench a person can be asked."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache, partial

from catalog.models import Dataset
from catalog.records import Status
from entry.kinds import SAMPLE, STATION, RecordKind
from entry.layouts import POOL_COUNTS
from entry.models import Flag
from entry.selectors import station_in_label
from entry.values import Cells, Values, name_in
from exchange.findings import Finding
from exchange.models import HeldRow

_NEW_SURVEY = "new-survey"
_NO_PREY = "No prey is listed. For prey that cannot be named, add a row with a blank taxon."


def bench_findings(dataset: Dataset, kind: RecordKind, records: list[Values]) -> Iterator[list[Finding]]:
    held, has_stations = _held_rows(dataset, kind, records), dataset.stations.exists()
    new_survey, is_plain_start = cache(partial(_new_survey, dataset)), cache(partial(_is_plain_start, dataset))
    for values in records:
        cells = values[kind.table][0]
        found = (
            [] if kind.name in cells else [Finding("error", "required", "A value is required here.", column=kind.name)]
        )
        if kind is SAMPLE:
            found += [*_contents(values), *pool_findings(values), *_label_station(dataset, cells, is_plain_start)]
            if has_stations and cells.get("kind") != "tissue" and not cells.keys() & {"station", "time"}:
                found.append(_warning("no-station", "With no station and no time, it belongs to no year.", "station"))
        if kind is STATION:
            found += [*_catch(values), *(new_survey(cells["survey"]) if "survey" in cells else ())]
        yield found + held[name_in(kind, values)]


def pool_findings(values: Values) -> list[Finding]:
    cells = values.get(SAMPLE.table, [{}])[0]
    if cells.get("kind", "stomach") != "stomach" or not cells.keys() & POOL_COUNTS:
        return []
    # A count that is no number has an error of its own.
    with suppress(ValueError):
        counts = {name: float(cells.get(name, 0)) for name in POOL_COUNTS}
        if not any(counts.values()):
            return [_warning("empty-pool", "The pool counts no stomachs at all.", "n_food")]
        if counts["n_food"] and not values["prey"]:
            return [_warning("food-without-prey", f"{cells['n_food']} had food. {_NO_PREY}", "n_food")]
        if values["prey"] and counts["n_empty"] == sum(counts.values()):
            return [_warning("empty-with-prey", "Every stomach of the pool was empty, but prey are listed.", "n_food")]
    return []


def _contents(values: Values) -> Iterator[Finding]:
    cells, has_prey = values[SAMPLE.table][0], bool(values["prey"])
    if cells.get("kind", "stomach") != "stomach" or cells.keys() & POOL_COUNTS:
        return
    state = cells.get("state")
    if state is None and not has_prey:
        cause = "List the prey, or say whether it was empty, regurgitated or not examined."
        yield Finding("error", "required", cause, column="state")
    if state == "food" and not has_prey:
        yield _warning("food-without-prey", _NO_PREY, "state")
    if state == "unknown" and has_prey:
        yield _warning("unexamined-with-prey", "It is marked as not examined, but has prey.", "state")


def _catch(values: Values) -> Iterator[Finding]:
    cells = values[STATION.table][0]
    counts_as_a_haul = cells.get("valid") != "no" and cells.get("recorded", "all") == "all"
    if counts_as_a_haul and cells.get("no_oxygen") != "yes" and not (values["catches"] or values["lengths"]):
        cause = "No catch is listed, so this counts as a haul that caught nothing. If not, choose “Not recorded”."
        yield _warning("nothing-caught", cause, "recorded")


def _label_station(dataset: Dataset, cells: Cells, is_plain_start: Callable[[str], bool]) -> Iterator[Finding]:
    """The label begins with another station's name, or with what looks like the name of one not yet entered."""
    label, station = cells.get("sample", ""), cells.get("station", "")
    if not station or re.match(rf"{re.escape(station)}(\W|_|$)", label, re.IGNORECASE):
        return
    alike = re.match(re.sub(r"\d", r"\\d", re.escape(station)) + r"(?=[\W_].)", label, re.IGNORECASE)
    named = alike[0] if alike else station_in_label(dataset, label)
    if named and not is_plain_start(label[: len(named) + 1]):
        yield _warning("label-station", f'The label begins with "{named}". Was this taken at that station?', "station")


def _is_plain_start(dataset: Dataset, start: str) -> bool:
    """Whether labels that begin so have passed at other stations, as those that begin with a year do."""
    passed = dataset.samples.filter(name__startswith=start, station__isnull=False).exclude(status=Status.DRAFT)
    return passed.exclude(station__name__iexact=start[:-1]).exists()


def _new_survey(dataset: Dataset, name: str) -> list[Finding]:
    """A survey that a draft has made stays new until someone has given a reason for it."""
    names = list(dataset.surveys.values_list("name", flat=True))
    others = [other for other in names if other.lower() != name.lower()]
    unanswered = Flag.objects.filter(dataset=dataset, code=_NEW_SURVEY, value__iexact=name, reason="")
    if not others or (len(others) < len(names) and not unanswered.exists()):
        return []
    advice = "".join(f" Did you mean {nearest}?" for nearest in get_close_matches(name, others, n=1))
    return [_warning(_NEW_SURVEY, f"This starts a new survey.{advice}", "survey")]


def _held_rows(dataset: Dataset, kind: RecordKind, records: list[Values]) -> dict[str, list[Finding]]:
    names = [name_in(kind, values) for values in records]
    held = defaultdict(list)
    for row in HeldRow.objects.filter(dataset=dataset, owner_table=kind.table, owner__in=names):
        cause = f"An import held back one of its {row.table} rows ({row}), so it may be incomplete. {row.message}"
        held[row.owner].append(Finding("warning", "held-row", cause))
    return held


def _warning(code: str, cause: str, column: str) -> Finding:
    return Finding("warning", code, cause, column=column)
