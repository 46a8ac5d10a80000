"""What a request names, if its user may have it. Anything else is not found."""

from dataclasses import dataclass
from typing import Any, cast

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from accounts.models import User
from catalog.models import Dataset, Role
from catalog.selectors import datasets_for
from entry.kinds import Record, RecordKind

PAGE_SIZE = 50


def user_of(request: HttpRequest) -> User:
    """Middleware has already turned away anyone who is not logged in."""
    return cast(User, request.user)


def dataset_for(request: HttpRequest, role: Role, pk: int) -> Dataset:
    return get_object_or_404(datasets_for(request.user, role), pk=pk)


def record_for(request: HttpRequest, role: Role, kind: RecordKind, pk: int) -> Record:
    return get_object_or_404(
        kind.model.objects.select_related("dataset"), pk=pk, dataset__in=datasets_for(request.user, role)
    )


def text_in(request: HttpRequest, name: str) -> str:
    return " ".join(request.GET.get(name, "").replace("\0", " ").split())[:200]


def whole_numbers(texts: list[str]) -> list[int]:
    return [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 16]


@dataclass(frozen=True)
class EntryPage:
    number: int
    items: list[Any]
    has_next: bool


def page_of(request: HttpRequest, *parts: tuple[QuerySet[Any], int | None]) -> EntryPage:
    """One page of several querysets, one after another. Each but the last comes with its length."""
    number = max([1, *whole_numbers(request.GET.getlist("page"))])
    start = (number - 1) * PAGE_SIZE
    items: list[Any] = []
    for part, length in parts:
        items += part[start : start + PAGE_SIZE + 1]
        start = max(0, start - (length or 0))
    return EntryPage(number, items[:PAGE_SIZE], has_next=len(items) > PAGE_SIZE)
