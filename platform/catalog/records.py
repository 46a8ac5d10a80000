"""Fields, constraints and change history that the tables of field data share."""

from collections.abc import Callable
from typing import TypeVar

import pghistory
from django.contrib.gis.db import models
from django.db.models import Func, Q

AnyModel = TypeVar("AnyModel", bound=type[models.Model])

_LARGEST = 1e300


class Status(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    APPROVED = "approved"


class TimePrecision(models.TextChoices):
    """How much of a time was recorded. The stored time is the start of that year or day."""

    YEAR = "year"
    DAY = "day"
    SECOND = "second"


def status_field() -> models.CharField:
    return models.CharField(max_length=9, choices=Status, default=Status.APPROVED, db_default=Status.APPROVED)


def time_precision_field() -> models.CharField:
    default = TimePrecision.SECOND
    return models.CharField(max_length=6, choices=TimePrecision, default=default, db_default=default)


def measurement(label: str | None = None) -> "models.FloatField[float | None, float | None]":
    """A number where null means not measured, never zero."""
    return models.FloatField(label, null=True, blank=True)


def text(max_length: int = 200) -> models.CharField:
    return models.CharField(max_length=max_length, blank=True, default="", db_default="")


def note() -> models.CharField:
    return text(2000)


def position_field() -> models.GeneratedField:
    """The row's `lon` and `lat` as geography, which measures truly across the date line and near the poles."""
    point = models.PointField(geography=True, spatial_index=False)
    template = "ST_SetSRID(ST_MakePoint(%(expressions)s), 4326)::geography"
    return models.GeneratedField(
        expression=Func("lon", "lat", template=template, output_field=point), output_field=point, db_persist=True
    )


def on_the_globe(table: str, lat: str = "lat", lon: str = "lon") -> models.CheckConstraint:
    inside = Q(**{f"{lat}__range": (-90, 90), f"{lon}__range": (-180, 180)})
    both = Q(**{f"{lat}__isnull": False, f"{lon}__isnull": False})
    neither = Q(**{f"{lat}__isnull": True, f"{lon}__isnull": True})
    return models.CheckConstraint(condition=(both & inside) | neither, name=f"{table}_{lat}_{lon}_on_the_globe")


def not_negative(table: str, *fields: str) -> list[models.BaseConstraint]:
    """PostgreSQL sorts NaN above infinity, so the upper bound keeps out both."""
    return [
        models.CheckConstraint(
            condition=Q(**{f"{field}__gte": 0, f"{field}__lt": _LARGEST}), name=f"{table}_{field}_not_negative"
        )
        for field in fields
    ]


def a_quarter(table: str) -> models.CheckConstraint:
    return models.CheckConstraint(condition=Q(quarter__range=(1, 4)), name=f"{table}_quarter_from_1_to_4")


def one_of(table: str, field: str, choices: type[models.TextChoices]) -> models.CheckConstraint:
    return models.CheckConstraint(condition=Q(**{f"{field}__in": choices.values}), name=f"{table}_{field}_is_known")


def awaiting_approval(table: str) -> models.Index:
    return models.Index(
        fields=["dataset", "status", "id"], condition=~Q(status=Status.APPROVED), name=f"{table}_unapproved"
    )


def with_history(*, inserts: bool = True, deletions_index: str = "") -> Callable[[AnyModel], AnyModel]:
    """Keep every version of a row, by triggers, which also see bulk and raw writes."""

    def track(model: AnyModel) -> AnyModel:
        generated = [field.name for field in model._meta.fields if isinstance(field, models.GeneratedField)]
        first = pghistory.InsertEvent() if inserts else pghistory.UpdateEvent("before", row=pghistory.Old)
        meta = {}
        if deletions_index:
            deletions = Q(pgh_label="delete")
            meta["indexes"] = [models.Index(fields=["dataset", "pgh_id"], condition=deletions, name=deletions_index)]
        # A dump can't name PostGIS's operator in a comparison of two outlines, so such rows are compared whole.
        has_outline = any(isinstance(field, models.GeometryField) for field in model._meta.fields)
        changed = pghistory.Condition("OLD.* IS DISTINCT FROM NEW.*") if has_outline else pghistory.AnyChange()
        events = first, pghistory.UpdateEvent(condition=changed), pghistory.DeleteEvent()
        return pghistory.track(*events, exclude=generated, meta=meta)(model)

    return track
