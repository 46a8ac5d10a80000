"""Names for a sheet's stations and samples that tell each from all others, even those of other years."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from exchange.mappings.spec import Value
from exchange.mappings.suggestions.draft import MappingDraft
from exchange.mappings.suggestions.headers import Header

# A column is a record's own if its lines disagree in no more than this share of the records: some slips are usual.
_SLIPS = 0.2
_SCOPES = ["survey", "year", "date"]


@dataclass(frozen=True)
class Name:
    parts: tuple[Header, ...]

    @property
    def value(self) -> Value:
        return Value("-".join(part.template for part in self.parts))

    @cached_property
    def records(self) -> pd.Series:
        """For each line, the number of its record."""
        cells = pd.DataFrame({number: part.cells.ffill() for number, part in enumerate(self.parts)})
        return cells.groupby(list(cells), dropna=False).ngroup()

    def disagreements(self, header: Header) -> int:
        return int((header.cells.groupby(self.records).nunique() > 1).sum())

    @cached_property
    def with_several_lines(self) -> int:
        return int((self.records.value_counts() > 1).sum())

    def own(self, header: Header | None) -> Header | None:
        """The column, if it is about the record and not about each of its lines."""
        return header if header and self.disagreements(header) <= max(1, _SLIPS * self.with_several_lines) else None


def station_name(draft: MappingDraft) -> Name | None:
    if not (own := _most_telling(draft.all("station"))):
        return None
    name = _scoped(draft, own, [], [role for role in _SCOPES if _all_sheets_share(draft, own, role)])
    facts = [header for role in ("date", "lat", "lon") if (header := draft.find(role))]
    others = [*map(draft.find, ("platform", "date")), *draft.all("station"), *draft.all("clock")]
    return _filled_down(draft, _told_apart(name, facts, others), is_long=True)


def shared_place(draft: MappingDraft, samples: Name | None) -> Name | None:
    """Fish of one day and position are of one haul, named or not. As stations by themselves they would seem surer."""
    parts = [header for role in ("date", "lat", "lon") if (header := draft.find(role)) and header.cells.notna().all()]
    if len(parts) < 3:
        return None
    name = Name(tuple(parts))
    fish = samples.records.nunique() if samples else len(name.records)
    if name.records.nunique() > fish / 2 or (samples and any(map(samples.disagreements, parts))):
        return None
    draft.note("No column names the hauls, so the stomachs of one date and position are taken to be of one haul.")
    return name


def sample_name(draft: MappingDraft, station: Name | None, *, is_long: bool) -> Name | None:
    unique = [h for h in draft.headers if "id" in h.words and not is_long and h.is_label]
    candidates = draft.all("sample", "predator", "") or [h for h in unique if h.meaning.role != "station"][:1]
    if not (own := _most_telling(candidates)):
        return None
    name = _scoped(draft, own, list(station.parts) if station else [], _SCOPES)
    predator = draft.taxon("predator") or (draft.taxon() if draft.taxon("prey") or not is_long else None)
    facts = [*(station.parts if station else ()), predator, draft.find("date"), draft.find("length", "predator")]
    if not is_long:
        facts.append(replace(own, cells=pd.Series(own.cells.index, own.cells.index)))
    others = [*(station.parts if station else ()), predator, draft.find("date"), draft.find("group")]
    name = _told_apart(name, list(filter(None, facts)), others)
    # Where a line is a fish, a column that repeats itself so often is no label.
    is_label = is_long or name.records.nunique() > len(own.cells) / 2
    return _filled_down(draft, name, is_long=is_long) if is_label else None


def numbered(draft: MappingDraft, what: str, *, by_date: bool = True) -> Value:
    """By the date where there is one, so that next year's sheet doesn't take this year's names."""
    draft.note(f"No column names each {what}, so the lines are numbered. Keep their order in a corrected file.")
    scopes = [draft.find("date") if by_date else None, draft.find("survey"), draft.find("year")]
    parts = [scope.template for scope in scopes if scope and len(scope.filled)]
    whole = next((scope.template for scope in scopes if scope and scope.cells.notna().all()), "{#file}")
    return Value(" | ".join(f"{part}-{{#}}" for part in dict.fromkeys([*parts[:1], whole])))


def _most_telling(headers: list[Header]) -> Header | None:
    return max((header for header in headers if len(header.filled)), key=lambda h: h.filled.nunique(), default=None)


def _all_sheets_share(draft: MappingDraft, own: Header, role: str) -> bool:
    """The lab's sheet and the ship's must give a haul the same name, so it holds only what both write alike."""
    ours = _scopes_by_station(draft, own, role)
    for other in draft.others:
        if station := _most_telling(other.all("station")):
            theirs = _scopes_by_station(other, station, role)
            agree = [bool(ours[name] & theirs[name]) for name in ours.keys() & theirs.keys()]
            if sum(agree) < (1 - _SLIPS) * len(agree):
                return False
    return True


def _scopes_by_station(draft: MappingDraft, station: Header, role: str) -> dict[str, set[str]]:
    scopes: dict[str, set[str]] = {name: set() for name in station.filled}
    if scope := draft.find(role):
        for name, cell in pd.concat([station.cells, scope.cells], axis=1).dropna().itertuples(index=False):
            scopes[name].add(cell)
    return scopes


def _scoped(draft: MappingDraft, own: Header, within: list[Header], roles: list[str]) -> Name:
    """A bare number is used again on the next cruise."""
    if own.number_share < 0.8:
        return Name((own,))
    scope = within or [header for role in roles if (header := draft.find(role))][:1]
    if not scope:
        draft.note(f"{own.name} is a bare number. If the next cruise uses it again, put the cruise's name before it.")
    return Name((*scope, own))


def _told_apart(name: Name, facts: list[Header], others: list[Header | None]) -> Name:
    """Adds columns to the name until its lines agree. A few that don't are slips, which the import will point out."""
    for other in others:
        faults = sum(map(name.disagreements, facts))
        if faults <= max(1, 0.02 * name.records.nunique()):
            break
        if other and other not in name.parts and other.cells.notna().mean() > 0.9:
            longer = Name((*name.parts[:-1], other, name.parts[-1]))
            name = longer if sum(map(longer.disagreements, facts)) < faults else name
    return name


def _filled_down(draft: MappingDraft, name: Name, *, is_long: bool) -> Name:
    """Where a line is a fish, a blank label is no sign that it is the fish above."""
    for part in name.parts if is_long else name.parts[:-1]:
        # Those who leave a cell blank for "as above" don't write it out on other lines.
        is_written_out = (part.cells == part.cells.shift()).sum() > part.cells.isna().sum()
        has_gaps = part.cells.isna().any() and part.cells.iloc[:1].notna().all()
        if has_gaps and not is_written_out and part.name not in draft.mapping.fill_down:
            draft.note(f"Where {part.name} is blank, the one above is used.")
            draft.mapping.fill_down.append(part.name)
    return name
