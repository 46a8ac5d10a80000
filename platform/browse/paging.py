"""One page of a table, in the same few queries however long the table is."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.db.models.expressions import OrderBy

from browse.columns import ListCell, ListColumn, cells_of, expressions_of

PAGE_ROWS = 50
# Counting every match would be the slowest part of the page, so beyond this it is done only when asked for.
COUNTED_ROWS = 10_000


@dataclass(frozen=True)
class ListPage:
    number: int
    rows: list[list[ListCell]]
    has_next: bool
    total: int | None
    """None if there are more than COUNTED_ROWS."""

    @property
    def first_row(self) -> int:
        return (self.number - 1) * PAGE_ROWS + 1

    @property
    def last_row(self) -> int:
        return self.first_row + len(self.rows) - 1


def page_of(
    rows: QuerySet,
    columns: tuple[ListColumn, ...],
    *,
    number: int,
    order: OrderBy | None = None,
    count_all: bool = False,
) -> ListPage:
    """`rows` are in an order that is cheap to get; `order` is the one that the user asked for."""
    start = (number - 1) * PAGE_ROWS
    stop = max(start + PAGE_ROWS, COUNTED_ROWS) + 1
    # One pass over the keys both counts and finds the page. Only its rows are then joined to their names.
    keys = rows.values_list("pk", flat=True)
    onward = list(keys[start:stop])
    shown = list(keys.order_by(order, "pk")[start : start + PAGE_ROWS]) if order else onward[:PAGE_ROWS]
    values = {row["pk"]: row for row in rows.model.objects.filter(pk__in=shown).values("pk", **expressions_of(columns))}
    reached = start + len(onward)
    return ListPage(
        number=number,
        rows=[cells_of(columns, values[key]) for key in shown if key in values],
        has_next=len(onward) > PAGE_ROWS,
        total=reached if reached < stop else rows.count() if count_all else None,
    )
