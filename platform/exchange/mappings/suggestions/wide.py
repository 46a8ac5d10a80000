"""Sheets that have a column for each prey or species."""

from dataclasses import replace
from itertools import pairwise

import pandas as pd

from exchange.mappings.spec import AMOUNT
from exchange.mappings.suggestions.draft import MappingDraft, Source
from exchange.mappings.suggestions.headers import Header
from exchange.mappings.units import MASS_G
from exchange.mappings.vocabulary import Meaning, meaning_of


def taxon_columns(draft: MappingDraft) -> list[Header]:
    """Those that name a taxon, and those that lie among them or beside them with the same unit of mass."""
    headers = [_as_taxon(header) for header in draft.headers]
    open_ = [n for n, header in enumerate(headers) if _may_be_one(header)]
    named = [n for n in open_ if headers[n].meaning.names_a_taxon and not _is_called_fish(draft.headers[n])]
    weighed = [n for n in open_ if headers[n].unit in MASS_G and not _is_called_fish(draft.headers[n])]
    chosen = set(named or (weighed if len(weighed) > 1 else []))
    # Neighbours, so that a column far away which happens to look like a name draws in nothing.
    for first, second in pairwise(named):
        between = range(first + 1, second)
        if len(between) <= 9 and all(n in open_ or headers[n].unit == "%" for n in between):
            chosen.update(n for n in between if n in open_)
    for step in (1, -1):
        for n in weighed[::step]:
            if n - step in chosen and headers[n - step].unit == headers[n].unit:
                chosen.add(n)
    return [headers[n] for n in sorted(chosen) if not headers[n].meaning.is_no_food]


def share_columns(draft: MappingDraft) -> dict[Header, int]:
    """Columns that share out each line's total among the prey, with what they add up to: 100, or 1."""
    total = draft.find("total", "", "prey")
    in_percent = [header for header in draft.headers if header.unit == "%" and header.meaning.subject]
    columns = in_percent or [header for header in taxon_columns(draft) if not (header.unit or header.meaning.role)]
    if not (total and columns):
        return {}
    sums = pd.concat([header.numbers for header in columns], axis=1).sum(axis=1)
    sums = sums[(sums > 0) & ((sums - total.numbers).abs() > 0.02 * sums)]
    whole = next((whole for whole in (100, 1) if len(sums) and ((sums / whole - 1).abs() < 0.02).mean() > 0.8), None)
    return dict.fromkeys(columns, whole) if whole else {}


def add_taxon_blocks(draft: MappingDraft, table: str, columns: list[Header], **owner: Source) -> None:
    """One block for each taxon, with its weight and its count. Where the headers don't say which, that is asked."""
    weight = "weight_g" if table == "prey" else "weight_kg"
    blocks: list[tuple[str, dict[str, Source]]] = []
    for header in columns:
        is_count = header.meaning.role == "count" or header.unit.startswith("n/")
        column = "count" if is_count else weight if header.unit or header.meaning.role == "weight" else AMOUNT
        beside = next((own for label, own in blocks if label == header.meaning.label and column not in own), None)
        if beside is None or AMOUNT in (column, *beside):
            blocks.append((header.meaning.label, {column: header}))
        else:
            beside[column] = header
    for label, amounts in blocks:
        draft.add(table, **owner, taxon=label, **amounts)
    if any(AMOUNT in amounts for _, amounts in blocks):
        draft.mapping.amounts = ""


def _is_called_fish(header: Header) -> bool:
    return header.words[0] == "fish" and header.meaning.role in ("sample", "weight", "count")


def _as_taxon(header: Header) -> Header:
    """Among the prey, "Fish weight" is a prey's; and "Prey capelin" is capelin anywhere."""
    meaning = header.meaning
    if _is_called_fish(header) and not meaning.is_code:
        return replace(
            header, meaning=Meaning("" if meaning.role == "sample" else meaning.role, "", "fish", meaning.unit)
        )
    if meaning.subject.startswith("prey "):
        return replace(header, meaning=replace(meaning_of(meaning.subject[5:]), unit=meaning.unit, role=meaning.role))
    return header


def _may_be_one(header: Header) -> bool:
    meaning = header.meaning
    is_amount = meaning.unit in ("", *MASS_G) or "/" in meaning.unit
    is_free = meaning.role in ("", "weight", "count") and bool(meaning.subject) and not meaning.is_of_the_body
    return is_free and is_amount and header.may_be_amounts and not meaning.subject.startswith(("column ", "per "))
