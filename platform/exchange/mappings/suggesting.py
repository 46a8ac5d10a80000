"""A first mapping for an unknown sheet. It first settles what a line is, and asks where it can't tell."""

import re
from collections.abc import Callable
from pathlib import PurePosixPath

from exchange.cells.text import header_key
from exchange.mappings.spec import LINES, SheetMapping, Value
from exchange.mappings.suggestions.draft import TO_FILL_IN, MappingDraft
from exchange.mappings.suggestions.hauls import catch_lines, haul_lines, length_lines
from exchange.mappings.suggestions.headers import Header, headers_of
from exchange.mappings.suggestions.naming import station_name
from exchange.mappings.suggestions.stomachs import fish_lines, prey_lines
from exchange.mappings.suggestions.wide import share_columns, taxon_columns
from exchange.mappings.vocabulary import scientific_name
from exchange.sheets import Sheet

MEAN_WORDS, ERROR_WORDS = {"mean", "avg", "average"}, {"se", "sd", "error"}
INDEX_WORDS = {"biomass", "abundance", "index", "estimate", "value"}
DERIVED_WORDS = MEAN_WORDS | {"sd", "scaled", "scaled2", "log", "ln", "sqrt", "centered", "centred"}
NEVER_VALUES = ("-999", "-9999")
EFFORT_ROLES = ("distance", "duration", "swept_area", "spread", "door_spread", "density", "valid", "end_lat")


def suggest_mapping(sheets: list[Sheet], line: str | None = None) -> list[SheetMapping]:
    """`line` is the user's word on a lone sheet, or on those of several that don't show what their lines are."""
    drafts, mappings = list(map(_blank_draft, sheets)), []
    for sheet, draft in zip(sheets, drafts, strict=True):
        shown = line_of(_blank_copy(draft, []))
        chosen = (line or shown) if len(sheets) == 1 else (shown or line)
        mappings.append(_suggested(_blank_copy(draft, drafts), chosen, name_in_mapping(sheet, sheets)))
    return mappings


def suggest_each_way(sheets: list[Sheet]) -> list[dict[str, SheetMapping]]:
    """For each sheet, by what a line is."""
    drafts = list(map(_blank_draft, sheets))
    return [
        {line: _suggested(_blank_copy(draft, drafts), line, name_in_mapping(sheet, sheets)) for line in LINES}
        for sheet, draft in zip(sheets, drafts, strict=True)
    ]


def _blank_draft(sheet: Sheet) -> MappingDraft:
    return MappingDraft(headers_of(sheet), sheet.title.lower())


def _blank_copy(draft: MappingDraft, drafts: list[MappingDraft]) -> MappingDraft:
    """Only a sheet without positions takes its stations from another. Two cruises' logs are named each by itself."""
    has_positions = bool(draft.find("lat"))
    others = [other for other in drafts if bool(other.find("lat")) != has_positions]
    return MappingDraft(draft.headers, draft.title, others)


def name_in_mapping(sheet: Sheet, sheets: list[Sheet]) -> str:
    if len(sheets) == 1:
        return ""
    return sheet.title if sheet.delimiter is None else PurePosixPath(sheet.file.name).name


def line_of(draft: MappingDraft) -> str | None:
    """One of `LINES`, if the sheet shows which."""
    words = {word for header in draft.headers for word in header.words}
    if tracers := [header for header in draft.headers if header.tracer]:
        return "summary" if any("mean" in header.name.lower() for header in tracers) else "fish"
    if draft.find("lat") and (any(map(draft.find, ("nasc", "log_start", "frequency"))) or "nasc" in draft.title):
        return "interval"
    if draft.taxon("prey") or (draft.taxon("predator") and draft.taxon() and _names_differ(draft)):
        return "prey"
    is_named = any(draft.all(role, "", "predator") for role in ("station", "sample", "lat", "rectangle", "id"))
    if draft.find("year") and not is_named and not draft.all("length", "", "predator"):
        return "summary"
    has_predator = any(header.meaning.owner == "predator" and "fish" not in header.words for header in draft.headers)
    if (
        has_predator
        or words & {"stomach", "gut", "prey", "content", "contents"}
        or draft.find("fullness")
        or re.search("stomach|diet|gut", draft.title)
    ):
        has_prey_column = (
            draft.taxon() and not (taxon_columns(draft) or share_columns(draft)) and not draft.taxon("predator")
        )
        return None if has_prey_column else "fish"
    return _line_of_survey(draft)


def _names_differ(draft: MappingDraft) -> bool:
    """Beside the predator's name, "Species" is the prey's unless it only says the same in another language."""
    predator, other = draft.taxon("predator"), draft.taxon()
    assert predator
    assert other
    same = [
        scientific_name(a) == scientific_name(b) != "" for a, b in set(zip(predator.filled, other.filled, strict=False))
    ]
    return not any(same) or other.cells.groupby(predator.cells).nunique().max() > 1


def _line_of_survey(draft: MappingDraft) -> str | None:
    """Nothing speaks of stomachs."""
    name, taxon, wide = station_name(draft), draft.taxon(), taxon_columns(draft)
    length, sample = draft.find("length", "", "predator"), draft.find("sample", "predator", "")
    if wide and length:
        return "fish"
    if not (name or draft.where()["lat"]):
        return None
    if taxon and not wide:
        if length:
            return "length" if draft.find("count") or re.search("catch|length", draft.title) else None
        return "catch" if not sample and any(map(draft.find, ("weight", "count", "density", "total_count"))) else None
    is_fishing = any(map(draft.find, EFFORT_ROLES)) or re.search("catch|haul|trawl|tow|station", draft.title)
    is_one_each = name is None or name.with_several_lines <= 0.05 * name.records.nunique()
    is_weighed_in_kg = any(header.unit.partition("/")[0] in ("kg", "t", "n") for header in wide)
    return (
        "haul"
        if is_one_each and not (taxon or length or sample) and (is_fishing or is_weighed_in_kg or (name and not wide))
        else None
    )


def _suggested(draft: MappingDraft, line: str | None, file: str) -> SheetMapping:
    headers = draft.headers
    if line:
        _LAYOUTS[line](draft)
    mapping = draft.mapping
    mapping.file, mapping.line = file, (line or "") if mapping.blocks else ""
    used = set(map(header_key, mapping.headers))
    cells = [header.cells for header in headers if header_key(header.name) in used]
    mapping.missing = [word for word in NEVER_VALUES if any((column == word).any() for column in cells)]
    for header in draft.headers:
        if header_key(header.name) not in used and mapping.blocks:
            (mapping.implied if _is_implied(header, draft, used) else mapping.unread).append(header.name)
    return mapping


def _is_implied(header: Header, draft: MappingDraft, used_keys: set[str]) -> bool:
    """Only by what its header means: cells that happen to follow from others this year may not do so next year."""
    used = [other for other in draft.headers if header_key(other.name) in used_keys]
    roles, meaning = {other.meaning.role for other in used}, header.meaning
    if meaning.role in ("year", "month", "day", "calendar"):
        return bool({"date", "day"} & roles) or any(other.share(r"\d{4}-\d\d-\d\d.*") for other in used)
    if meaning.role in ("projected", "rectangle"):
        return "lat" in roles
    if meaning.role == "taxon" or (meaning.role, meaning.owner) == ("group", "prey"):
        return any(
            other.meaning.role == "taxon" and (other.meaning.owner == "prey") == (meaning.owner == "prey")
            for other in used
        )
    if meaning.role in ("station", "sample"):
        return meaning.role in roles
    if meaning.role == "presence":
        return any(block.amount_source for block in draft.mapping.blocks)
    if meaning.unit == "%":
        return any(meaning.subject and other.meaning.subject == meaning.subject for other in used) or (
            not meaning.subject and draft.mapping.makes("diet_shares")
        )
    if header is draft.headers[0] and header.name == "column_1":
        return bool(header.numbers.is_monotonic_increasing and header.numbers.is_unique)
    rest = [word for word in header.words if word not in DERIVED_WORDS]
    return rest != header.words and any(rest == other.words for other in used)


def _summary_lines(draft: MappingDraft) -> None:
    if any(header.tracer for header in draft.headers):
        _sources(draft)
    elif year := draft.find("year"):
        _years(draft, year)


def _sources(draft: MappingDraft) -> None:
    """Means and SDs of each tracer, as MixSIAR has them. Its discrimination files have the same headers."""

    def column(tracer: str, word: str) -> Header | None:
        return next((h for h in draft.headers if h.tracer == tracer and word in h.name.lower()), None)

    for tracer in dict.fromkeys(header.tracer for header in draft.headers if header.tracer):
        mean, sd, source = column(tracer, "mean"), column(tracer, "sd"), draft.find("source") or draft.headers[0]
        if mean and re.search("discr|tdf|tef|enrich", draft.title):
            draft.add("sources", source=source, tracer=tracer, discrimination=mean, discrimination_sd=sd)
        elif mean:
            more = {"n": draft.find("count"), "concentration": column(tracer, "conc")}
            draft.add("sources", source=source, tracer=tracer, mean=mean, sd=sd or TO_FILL_IN, **more)


def _years(draft: MappingDraft, year: Header) -> None:
    numbers = [header for header in draft.headers if header is not year and header.number_share > 0.8]
    errors = [header for header in numbers if ERROR_WORDS & set(header.words)]
    values = [h for h in numbers if (MEAN_WORDS | INDEX_WORDS) & set(h.words)] or [
        h for h in numbers if h not in errors
    ]
    totals = sum(header.numbers for header in values).dropna() if len(values) > 1 else None  # type: ignore[union-attr]
    whole = next((w for w in (1, 100) if totals is not None and len(totals) and (abs(totals / w - 1) < 0.02).all()), 0)
    for header in values:
        words = [word for word in header.words if word not in MEAN_WORDS | INDEX_WORDS | {header.unit}]
        name, after = " ".join(words), draft.headers[draft.headers.index(header) + 1 :][:1]
        error = next((e for e in errors if set(words) & set(e.words)), None) or next(
            (e for e in after if e in errors), None
        )
        if whole:
            unit = "%" if whole == 100 else "proportion"
            share, sd = (column and Value(column.template, unit) for column in (header, error))
            draft.add("diet_shares", year=year, predator=TO_FILL_IN, prey=name or TO_FILL_IN, share=share, sd=sd)
        else:
            taxon = draft.taxon() or scientific_name(name) or TO_FILL_IN
            draft.add("indices", year=year, taxon=taxon, value=header, se=error, unit=header.unit)


def _interval_lines(draft: MappingDraft) -> None:
    nasc, start, stop = draft.find("nasc"), draft.find("log_start"), draft.find("log_stop")
    place = {**draft.when(), **draft.where()}
    shared = {
        **place,
        **{column: place[column] or TO_FILL_IN for column in ("time", "lat", "lon")},
        "survey": draft.find("survey"),
        "transect": draft.find("transect"),
        "frequency_khz": draft.find("frequency"),
        "distance_nmi": Value(f"{stop.template} - {start.template}") if start and stop else draft.find("distance"),
    }
    if nasc:
        draft.add("acoustics", **shared, category=draft.find("category") or draft.taxon() or TO_FILL_IN, nasc=nasc)
        return
    for header in draft.all(""):
        if header.number_share > 0.8 and header.numbers.nunique() > 1 and "all" not in header.words:
            taxon = header.meaning.taxon
            draft.add("acoustics", **shared, category=header.name, taxon=taxon, nasc=header)
            if not taxon:
                draft.note(f"If {header.name} is one species, give it as taxon: its target strength will be needed.")


_LAYOUTS: dict[str, Callable[[MappingDraft], None]] = {
    "fish": fish_lines,
    "prey": prey_lines,
    "haul": haul_lines,
    "catch": catch_lines,
    "length": length_lines,
    "interval": _interval_lines,
    "summary": _summary_lines,
}
