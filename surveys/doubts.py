"""What a run should say of the records that it uses, where their values disagree."""

import math
from collections.abc import Collection
from typing import Any

import pandas as pd
from django.db.models import F, Max, Q, QuerySet

from catalog.frames import frame_of
from surveys.models import Doubt, Length, Station
from surveys.stats.doubts import HAUL_COLUMNS, TIMES_LARGEST, Doubted, doubted_hauls, largest_lengths_cm, told, too_long


def doubts_about_hauls(ids: Collection[int], taxa: Collection[str] | None) -> list[str]:
    """`taxa` are those whose catches are used; None stands for all."""
    stations = Station.objects.filter(pk__in=list(ids)).order_by("name")
    lengths = Length.objects.filter(station__in=list(ids), **({} if taxa is None else {"taxon__name__in": taxa}))
    found = [
        *doubted_hauls(frame_of(stations, "name", *HAUL_COLUMNS).set_index("name")),
        *kept_doubts(stations, "stations"),
        too_long_in(lengths.annotate(cm=F("length_mm") / 10), "station__name", "taxon__name"),
    ]
    return told(found, "haul")


def kept_doubts(records: QuerySet[Any], table: str) -> list[Doubted]:
    """Those that imports found in the files of these stations or samples."""
    doubts = Doubt.objects.filter(table=table, ended_by=None, record_id__in=records.values("pk"))
    found = frame_of(doubts.order_by("pk"), "record_id", "code", "message")
    if found.empty:
        return []
    names = dict(records.filter(pk__in=found["record_id"].tolist()).values_list("pk", "name"))
    found = found.set_index(found["record_id"].map(names))
    return [Doubted(str(code), "", own["message"]) for code, own in found.groupby("code")]


def too_long_in(rows: QuerySet[Any], record: str, taxon: str) -> Doubted:
    """`rows` are annotated with their length as `cm`. `record` and `taxon` are the lookups of those names."""
    limits = {name: TIMES_LARGEST * cm for name, cm in largest_lengths_cm().items()}
    longest = rows.order_by().values_list(taxon).annotate(Max("cm", default=0))
    beyond = [Q(**{taxon: name}, cm__gt=limits[name]) for name, cm in longest if cm > limits.get(name, math.inf)]
    rows = rows.filter(Q(*beyond, _connector=Q.OR)) if beyond else rows.none()
    found = frame_of(rows, "cm", record=record, taxon=taxon)
    messages = [too_long(cm, name) for cm, name in zip(found["cm"], found["taxon"], strict=True)]
    return Doubted("length-against-species", "", pd.Series(messages, pd.Index(found["record"]), dtype="str"))
