"""A record's past, read from the versions of its rows that the database's triggers keep."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import F
from pghistory.models import Context

from accounts.models import User
from entry.differences import ValueDifference, differences
from entry.kinds import RecordKind, events_of
from entry.values import Cells, Stored, Values, cells_of

_STATUS_ACTIONS = {"draft": "Sent back", "submitted": "Submitted", "approved": "Approved"}


@dataclass(frozen=True)
class HistoryEntry:
    at: datetime
    who: str
    action: str
    # Where it came from, if not from a form: "import 12".
    source: str
    note: str
    differences: list[ValueDifference]


@dataclass
class _Transaction:
    """The first and last version of each row that one transaction touched, by table and id."""

    at: datetime
    context: dict[str, Any]
    before: dict[tuple[str, int], Cells] = field(default_factory=dict)
    after: dict[tuple[str, int], Cells] = field(default_factory=dict)


def history_of(kind: RecordKind, pk: int) -> list[HistoryEntry]:
    """Newest first. A transaction that left everything as it was is not listed."""
    transactions = _transactions(kind, pk)
    names = user_names([transaction.context for transaction in transactions])
    changes: list[HistoryEntry] = []
    for transaction, who in zip(transactions, names, strict=True):
        before, after = (rows.get((kind.table, pk)) for rows in (transaction.before, transaction.after))
        found = differences(kind, _as_values(transaction.before), _as_values(transaction.after))
        action = _action(before, after, edited=bool(found), is_first=not changes)
        statuses = [(cells or {}).get("status", "").capitalize() for cells in (before, after)]
        if statuses[0] != statuses[1]:
            found.append(ValueDifference("Status", *statuses))
        if found:
            source, note = (str(transaction.context.get(key) or "") for key in ("source", "note"))
            changes.append(HistoryEntry(transaction.at, who, action, source, note, found))
    return changes[::-1]


def authors_of(kind: RecordKind, pks: list[int]) -> dict[int, list[str]]:
    """Who gave each record its values, in turn. To submit, send back, delete or restore one gives it none."""
    events = list(events_of(kind.model).filter(pgh_obj_id__in=pks).order_by("pgh_id").values())
    edits, comings_and_goings = set(), set()
    latest: dict[int, Cells] = {}
    for event, cells in zip(events, cells_of(kind, kind.table, events), strict=True):
        act = (event["id"], event["pgh_created_at"], event["pgh_context_id"])
        if cells != latest.get(event["id"]):
            edits.add(act)
        if event["pgh_label"] != "update":
            comings_and_goings.add(act)
        latest[event["id"]] = cells
    for table in kind.row_tables:
        rows = events_of(kind.models[table]).filter(**{f"{kind.link(table)}__in": pks})
        edits |= (
            set(rows.values_list(kind.link(table), "pgh_created_at", "pgh_context_id").distinct()) - comings_and_goings
        )
    contexts = dict(Context.objects.filter(pk__in={context for _, _, context in edits}).values_list("pk", "metadata"))
    in_turn = sorted(edits, key=lambda act: act[1])
    authors: dict[int, list[str]] = {pk: [] for pk in pks}
    for (pk, _, _), who in zip(in_turn, user_names([contexts.get(act[2]) for act in in_turn]), strict=True):
        if who and who not in authors[pk]:
            authors[pk].append(who)
    return authors


def user_names(contexts: list[dict[str, Any] | None]) -> list[str]:
    """Who acted in each of django-pghistory's contexts. Blank for a command or a raw write."""
    ids = [(context or {}).get("user") for context in contexts]
    users = User.objects.in_bulk(set(ids) - {None})
    return [display_name(users[pk]) if pk in users else f"User {pk} (removed)" if pk else "" for pk in ids]


def display_name(user: User) -> str:
    return user.get_full_name() or user.get_username()


def deletion_of(kind: RecordKind, pk: int) -> Stored | None:
    """The record as it was when it was deleted, if that is the last that happened to it."""
    last = events_of(kind.model).filter(pgh_obj_id=pk).order_by("pgh_id").values().last()
    return last if last and last["pgh_label"] == "delete" else None


def rows_deleted_with(deletion: Stored, model: Any, link: str) -> list[Stored]:
    together = {name: deletion[name] for name in ("pgh_label", "pgh_created_at", "pgh_context_id")}
    return list(events_of(model).filter(**together, **{link: deletion["id"]}).order_by("id").values())


def deleted_values(kind: RecordKind, deletion: Stored) -> Values:
    return {
        table: cells_of(kind, table, rows_deleted_with(deletion, model, kind.link(table)))
        if table != kind.table
        else cells_of(kind, table, [deletion])
        for table, model in kind.models.items()
    }


def _transactions(kind: RecordKind, pk: int) -> list[_Transaction]:
    found: dict[tuple[datetime, Any], _Transaction] = {}
    for table, model in kind.models.items():
        link = "pgh_obj_id" if table == kind.table else kind.link(table)
        with_context = events_of(model).filter(**{link: pk}).annotate(context=F("pgh_context__metadata"))
        events = list(with_context.order_by("pgh_id").values())
        latest: dict[int, Cells] = {}
        for event, cells in zip(events, cells_of(kind, table, events), strict=True):
            at, row = event["pgh_created_at"], (table, event["id"])
            transaction = found.setdefault((at, event["pgh_context_id"]), _Transaction(at, event["context"] or {}))
            transaction.before.setdefault(row, latest.get(event["id"], {}))
            # Never empty, which stands for no row: even a prey row with no values has a status of "".
            version = cells | {"status": event.get("status", "")}
            transaction.after[row] = latest[event["id"]] = {} if event["pgh_label"] == "delete" else version
    return sorted(found.values(), key=lambda transaction: transaction.at)


def _as_values(rows: dict[tuple[str, int], Cells]) -> Values:
    values: Values = defaultdict(list)
    for (table, _), cells in rows.items():
        if cells:
            values[table].append(cells)
    return values


def _action(before: Cells | None, after: Cells | None, *, edited: bool, is_first: bool) -> str:
    """`before` and `after` are None if only the record's rows were touched, and empty where it did not exist."""
    if before is None or after is None:
        return "Changed"
    if not before:
        return "Created" if is_first else "Restored"
    if not after:
        return "Deleted"
    return "Changed" if edited else _STATUS_ACTIONS.get(after.get("status", ""), "")
