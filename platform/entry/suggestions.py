"""What a field offers as one types, and which taxon a common name or a code stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, TypedDict

from django.db.models import Q, QuerySet

from catalog.models import Dataset, Taxon, TaxonAlias
from catalog.taxa import taxa_search
from catalog.taxa.names import CODE_LABELS, name_key
from catalog.taxa.table import bundled_by_key, bundled_rows
from diets.models import PreyItem, Sample, Tracer
from entry.kinds import SAMPLE, STATION, RecordKind
from entry.values import Cells
from surveys.models import Catch, Station, Survey

# "Frequent" is judged on the latest records, so that it costs the same in a dataset of any size.
RECENT_RECORDS = 1_000
FREQUENT_SENT = 300
FOUND_SENT = 12


class Suggestion(TypedDict):
    value: str
    note: str
    # Codes, and the common name as people say it: "cod" for the Atlantic cod.
    aliases: list[str]


def frequent(dataset: Dataset, kind: RecordKind, cells: Cells) -> dict[str, list[Suggestion]]:
    """By column, what a form takes along for use without a connection. Its survey's commonest values come first."""
    stations = Station.objects.filter(dataset=dataset)
    if kind is STATION:
        survey = cells.get("survey") or stations.order_by("pk").values_list("survey__name", flat=True).last()
        recent = _recent(stations, Q(survey__name=survey))
        return {
            "survey": _plain(_latest_names(Survey.objects.filter(dataset=dataset))),
            "taxon": _taxa_by_use(Catch, "station", "taxon", recent),
            **{
                name: _plain(_by_use(Station, "pk", name, recent))
                for name in ("country", "platform", "gear", "stratum")
            },
        }
    if kind is not SAMPLE:
        return {}
    here = stations.filter(name=cells["station"]) if "station" in cells else stations
    survey_id = here.order_by("pk").values_list("survey_id", flat=True).last()
    recent = _recent(Sample.objects.filter(dataset=dataset), Q(station__in=stations.filter(survey=survey_id)))
    return {
        "station": _plain(_latest_names(stations)),
        "predator": _taxa_by_use(Sample, "pk", "predator", recent),
        "group": _plain(_by_use(Sample, "pk", "group", recent)),
        "taxon": _taxa_by_use(PreyItem, "sample", "taxon", recent),
        "tracer": _plain(_by_use(Tracer, "sample", "tracer", recent)),
    }


def bundled() -> list[Suggestion]:
    """The taxa that ship with Preyfield. A form takes these along too, after the frequent ones."""
    return [_taxon(row.name, row.common_name, [code for _, code in row.ref.code_keys()]) for row in bundled_rows()]


def search(dataset: Dataset, column: str, text: str) -> list[Suggestion]:
    if column in ("taxon", "predator"):
        return _search_taxa(text)
    model: Any = {"station": Station, "survey": Survey}.get(column)
    if model is None:
        return []
    return _plain(_latest_names(model.objects.filter(dataset=dataset, name__icontains=text))[:FOUND_SENT])


def taxa_meant(texts: Iterable[str]) -> dict[str, str]:
    """The scientific name for each text that is the code or the common name of exactly one taxon."""
    texts = set(texts)
    names = set(Taxon.objects.filter(name__in=texts).values_list("name", flat=True))
    meant = {}
    for text in texts - names:
        found = _search_taxa(text) + [one for one in bundled() if text.lower() in one["aliases"]]
        exact = {one["value"] for one in found if text.lower() in (one["note"].lower(), *one["aliases"])}
        if len(exact) == 1 and not any(one["value"].lower() == text.lower() for one in found):
            meant[text] = exact.pop()
    return meant


def _search_taxa(text: str) -> list[Suggestion]:
    by_code = [row for scheme in CODE_LABELS if (row := bundled_by_key().get((scheme, text)))]
    found = dict([(row.name, row.common_name) for row in by_code] + taxa_search(text, limit=FOUND_SENT))
    return _with_codes(found)


def _with_codes(common_names: dict[str, str]) -> list[Suggestion]:
    codes: dict[str, set[str]] = defaultdict(set)
    aliases = TaxonAlias.objects.filter(taxon__name__in=common_names, scheme__in=CODE_LABELS)
    numbered = Taxon.objects.filter(name__in=common_names, aphia_id__isnull=False)
    for name, code in [*aliases.values_list("taxon__name", "value"), *numbered.values_list("name", "aphia_id")]:
        codes[name].add(str(code))
    for name in common_names:
        if row := bundled_by_key().get(name_key(name)):
            codes[name].update(code for _, code in row.ref.code_keys())
    return [_taxon(name, common_name, sorted(codes[name])) for name, common_name in common_names.items()]


def _taxon(name: str, common_name: str, codes: list[str]) -> Suggestion:
    first, _, rest = common_name.lower().partition(" ")
    short = [rest] if rest and first in ("atlantic", "european", "common") else []
    # One crab is one of the "crabs", and no particular crab.
    singular = [common_name.lower().removesuffix("s").replace("fishe", "fish")] if common_name.endswith("s") else []
    return Suggestion(value=name, note=common_name, aliases=codes + short + singular)


def _recent(records: QuerySet[Any], in_survey: Q) -> list[list[int]]:
    """The ids of the survey's latest records, and then of the dataset's."""
    return [
        list(some.order_by("-pk").values_list("pk", flat=True)[:RECENT_RECORDS])
        for some in (records.filter(in_survey), records)
    ]


def _by_use(model: Any, link: str, column: str, recent: list[list[int]]) -> list[Any]:
    ranked: list[Any] = []
    for pks in recent:
        uses = Counter(model.objects.filter(**{f"{link}__in": pks}).values_list(column, flat=True))
        ranked += [value for value, _ in uses.most_common() if value]
    return list(dict.fromkeys(ranked))[:FREQUENT_SENT]


def _taxa_by_use(model: Any, link: str, column: str, recent: list[list[int]]) -> list[Suggestion]:
    ids = _by_use(model, link, column, recent)
    taxa = Taxon.objects.in_bulk(ids)
    return _with_codes({taxa[pk].name: taxa[pk].common_name for pk in ids if pk in taxa})


def _latest_names(records: QuerySet[Any]) -> list[str]:
    return list(records.order_by("-pk").values_list("name", flat=True)[:RECENT_RECORDS])


def _plain(values: Iterable[str]) -> list[Suggestion]:
    return [Suggestion(value=value, note="", aliases=[]) for value in values]
