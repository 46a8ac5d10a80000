"""The columns of the tables on screen: what each reads from the database, and how it shows it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Case, Exists, Expression, F, OuterRef, Subquery, When
from django.db.models.expressions import OrderBy
from django.urls import reverse

from catalog.records import Status, TimePrecision
from surveys.models import Station

Term = Expression | F | Subquery

_TIME_FORMATS = {TimePrecision.YEAR: "%Y", TimePrecision.DAY: "%Y-%m-%d", TimePrecision.SECOND: "%Y-%m-%d %H:%M"}


class ListCell(NamedTuple):
    text: str
    style: str = ""
    address: str = ""
    badge: str = ""


@dataclass(frozen=True)
class ListColumn:
    label: str
    path: str
    """The lookup from the table's model. It also names the column in `?sort=`."""

    style = ""

    def values(self) -> dict[str, Term]:
        """What `cell` needs. Rows are sorted by "value"."""
        return {"value": F(self.path)}

    def order(self, *, descending: bool) -> OrderBy:
        return OrderBy(self.values()["value"], descending=descending, nulls_last=True)

    def cell(self, value: Any, **_: Any) -> ListCell:
        return ListCell(value or "")


@dataclass(frozen=True)
class TaxonName(ListColumn):
    blank: str = ""

    def cell(self, value: Any, **_: Any) -> ListCell:
        return ListCell(value, "taxon") if value else ListCell(self.blank, "muted")


@dataclass(frozen=True)
class NumberColumn(ListColumn):
    style = "number"

    def cell(self, value: Any, **_: Any) -> ListCell:
        return ListCell("" if value is None else f"{value:.8g}", self.style)


@dataclass(frozen=True)
class YesNoColumn(ListColumn):
    def cell(self, value: Any, **_: Any) -> ListCell:
        return ListCell("yes") if value else ListCell("", badge="no")


@dataclass(frozen=True)
class Record(ListColumn):
    """The name of a station or a sample, linked to its page, with its status unless that is approved."""

    route: str

    def values(self) -> dict[str, Term]:
        owner = self.path.removesuffix("name")
        return {"value": F(self.path), "pk": F(f"{owner}id"), "status": F(f"{owner}status")}

    def cell(self, value: Any, pk: int | None = None, status: str = "", **_: Any) -> ListCell:
        if pk is None:
            return ListCell("")
        return ListCell(value, "name", reverse(self.route, args=[pk]), "" if status == Status.APPROVED else status)


@dataclass(frozen=True)
class SampleKind(ListColumn):
    """A pool says so, or its mean length and all its prey would pass for those of one fish."""

    def values(self) -> dict[str, Term]:
        counts = ("n_food", "n_empty", "n_regurgitated", "n_remains")
        return {"value": F(self.path), **{name: F(name) for name in counts}}

    def cell(self, value: Any, **counts: Any) -> ListCell:
        given = [count for count in counts.values() if count is not None]
        return ListCell(f"pool of {sum(given)}" if given else value)


@dataclass(frozen=True)
class AreaName(ListColumn):
    def values(self) -> dict[str, Term]:
        return {"value": F(self.path), "pk": F("id")}

    def cell(self, value: Any, pk: int | None = None, **_: Any) -> ListCell:
        return ListCell(value, address=f"{reverse('browse:map')}?area={pk}")


@dataclass(frozen=True)
class SurveyName(ListColumn):
    """Linked to its stations, or to its echoes if it has only those."""

    def values(self) -> dict[str, Term]:
        stations = Station.objects.filter(survey=OuterRef("pk"))
        return {"value": F(self.path), "dataset": F("dataset_id"), "has_stations": Exists(stations)}

    def cell(self, value: Any, dataset: int | None = None, has_stations: bool = False, **_: Any) -> ListCell:
        table = "stations" if has_stations else "acoustics"
        return ListCell(
            value, "name", reverse("browse:table", args=[table], query={"dataset": dataset, "survey": value})
        )


@dataclass(frozen=True)
class Derived(ListColumn):
    """A count or a day that is worked out from other tables."""

    expression: Term
    style: str = "number"

    def values(self) -> dict[str, Term]:
        return {"value": self.expression}

    def cell(self, value: Any, **_: Any) -> ListCell:
        return ListCell("" if value is None else f"{value:,}" if isinstance(value, int) else str(value), self.style)


@dataclass(frozen=True)
class Time(ListColumn):
    """Shown no more finely than it was recorded."""

    fallback: str = ""
    """The time that stands in where the row has none."""

    def values(self) -> dict[str, Term]:
        if not self.fallback:
            return {"value": F(self.path), "precision": F(f"{self.path}_precision")}
        return {
            key: Case(When(**{self.path: None}, then=f"{self.fallback}{suffix}"), default=f"{self.path}{suffix}")
            for key, suffix in (("value", ""), ("precision", "_precision"))
        }

    def cell(self, value: Any, precision: str = TimePrecision.SECOND, **_: Any) -> ListCell:
        return ListCell("" if value is None else value.strftime(_TIME_FORMATS[TimePrecision(precision)]), "name")


def expressions_of(columns: tuple[ListColumn, ...]) -> dict[str, Term]:
    """For `QuerySet.values`."""
    return {f"c{index}_{key}": part for index, column in enumerate(columns) for key, part in column.values().items()}


def cells_of(columns: tuple[ListColumn, ...], row: Mapping[str, Any]) -> list[ListCell]:
    return [
        column.cell(**{key: row[f"c{index}_{key}"] for key in column.values()}) for index, column in enumerate(columns)
    ]
