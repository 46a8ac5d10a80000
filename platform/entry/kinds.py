"""The kinds of record that are entered, each with the tables of rows that belong to it."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Model

from diets.models import PreyItem, Sample, Tracer
from surveys.models import Catch, Length, Station, Survey

# The three models share no base class, only `dataset` and `name`, and `status` where they are reviewed.
Record = Any


@dataclass(frozen=True)
class RecordKind:
    # Also the column that names a record, and the field by which its rows point to it.
    name: str
    # The model of each plain table, the record's own first.
    models: dict[str, Any]
    is_reviewed: bool = True

    @property
    def table(self) -> str:
        return next(iter(self.models))

    @property
    def row_tables(self) -> list[str]:
        return list(self.models)[1:]

    @property
    def model(self) -> Any:
        return self.models[self.table]

    def link(self, table: str) -> str:
        """The field that holds the record's id in one of its tables."""
        return "id" if table == self.table else f"{self.name}_id"


SURVEY = RecordKind("survey", {"surveys": Survey}, is_reviewed=False)
STATION = RecordKind("station", {"stations": Station, "catches": Catch, "lengths": Length})
SAMPLE = RecordKind("sample", {"samples": Sample, "prey": PreyItem, "tracers": Tracer})

KINDS = {kind.name: kind for kind in (SURVEY, STATION, SAMPLE)}
REVIEWED = [kind for kind in KINDS.values() if kind.is_reviewed]


def events_of(model: type[Model]) -> Any:
    """The manager of the model's history: one row for each version of each of its rows."""
    return model.pgh_event_model.objects  # type: ignore[attr-defined]
