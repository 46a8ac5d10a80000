"""The taxonomy to and from the database. It holds a few thousand taxa at most, so it is read whole."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from django.db import transaction

from catalog.locks import lock_until_commit
from catalog.models import Taxon, TaxonAlias
from catalog.taxa.merges import LOCK, merge_note, records_hand_over
from catalog.taxa.names import Key
from catalog.taxa.table import TRAITS
from catalog.taxa.tree import TaxonNode, Taxonomy
from catalog.taxa.usage import EVERYWHERE, Reach, is_used_beyond

Result = TypeVar("Result")

_FIELDS = ("name", "aphia_id", "rank", "confirmed", *TRAITS)


def taxonomy_read(reach: Reach = EVERYWHERE) -> Taxonomy:
    rows = list(Taxon.objects.order_by("pk").values("pk", "parent_id", *_FIELDS))
    nodes = {row["pk"]: TaxonNode(pk=row["pk"], **{name: row[name] for name in _FIELDS}) for row in rows}
    for row in rows:
        node, parent = nodes[row["pk"]], nodes.get(row["parent_id"])
        # A loop of parents, which only a raw write can make, is cut rather than followed for ever.
        if parent and parent is not node and node not in parent.ancestors():
            node.parent = parent
        node.keys = node.own_keys()
    taken = {key for node in nodes.values() for key in node.keys}
    for pk, scheme, value in TaxonAlias.objects.values_list("taxon_id", "scheme", "value"):
        if pk in nodes and (scheme, value) not in taken:
            nodes[pk].keys.add((scheme, value))
    is_shared = _sharing(reach, {pk: node.parent.pk if node.parent else None for pk, node in nodes.items()})
    return Taxonomy(
        nodes.values(),
        is_fixed=lambda node: (node.named or not reach.names_codes) and is_shared(node.pk),
        teaches=reach.teaches,
    )


def _sharing(reach: Reach, parents: dict[int, int | None]) -> Callable[[int | None], bool]:
    """The database is asked only about the few taxa that something is about to change."""

    def lineage(pk: int | None) -> list[int]:
        return [pk, *lineage(parents[pk])] if pk else []

    @cache
    def is_shared(pk: int | None) -> bool:
        if pk is None or reach.dataset_ids is None:
            return False
        return is_used_beyond(reach, [other for other in parents if pk in lineage(other)])

    return is_shared


def taxonomy_change(change: Callable[[Taxonomy], Result], reach: Reach = EVERYWHERE) -> tuple[Result, int]:
    """Apply `change` and store what it altered. Returns its result, and how many taxa were added or altered.

    Most imports name no new taxon, and those take no lock. The others wait their turn, and then start afresh.
    """
    draft = _TaxonomyDraft(reach)
    result = draft.apply(change)
    if not (draft.altered() or draft.taxonomy.merges):
        return result, 0
    with transaction.atomic():
        lock_until_commit(LOCK)
        current = _TaxonomyDraft(reach)
        if current.as_read() != draft.as_read():
            draft, result = current, current.apply(change)
        return result, draft.store()


class _TaxonomyDraft:
    """A taxonomy that remembers how it was when it was read."""

    def __init__(self, reach: Reach) -> None:
        self.taxonomy, self._reach = taxonomy_read(reach), reach
        self._as_read = {node: _state(node) for node in self.taxonomy.nodes}
        self._copies = {node: replace(node, keys=set(node.keys)) for node in self.taxonomy.nodes}

    def apply(self, change: Callable[[Taxonomy], Result]) -> Result:
        """Whatever the change did to a shared taxon beyond its reach is taken back."""
        result = change(self.taxonomy)
        for node in () if self._reach.describes else self.altered():
            if node in self._copies and self.taxonomy.is_fixed(node):
                copy = self._copies[node]
                self.taxonomy.left_alone.append(node.name)
                for name in ("parent", *_FIELDS):
                    setattr(node, name, getattr(copy, name))
                node.keys = node.keys if self._reach.teaches else copy.keys
        return result

    def as_read(self) -> list[tuple[Any, ...]]:
        return list(self._as_read.values())

    def altered(self) -> list[TaxonNode]:
        return [node for node in self.taxonomy.nodes if _state(node) != self._as_read.get(node)]

    def store(self) -> int:
        altered = self.altered()
        merges = [(join, records_hand_over(join)) for join in self.taxonomy.merges]
        stored = [node for node in altered if node.pk]
        new = [node for node in altered if not node.pk]
        # Parents first, so that each new row is written once, and its history has one entry.
        while new:
            ready = [node for node in new if node.parent is None or node.parent.pk]
            for node, taxon in zip(ready, Taxon.objects.bulk_create(map(_as_taxon, ready)), strict=True):
                node.pk = taxon.pk
            new = [node for node in new if not node.pk]
        Taxon.objects.bulk_update(map(_as_taxon, stored), [*_FIELDS, "parent"], batch_size=100)
        _store_aliases(altered)
        for join, merge in merges:
            merge_note(merge, join)
        return len(altered)


def _state(node: TaxonNode) -> tuple[Any, ...]:
    parent = node.parent and (node.parent.pk or node.parent.name)
    return node.pk, parent, frozenset(node.keys), *(getattr(node, name) for name in _FIELDS)


def _as_taxon(node: TaxonNode) -> Taxon:
    parent_id = node.parent.pk if node.parent else None
    return Taxon(pk=node.pk, parent_id=parent_id, **{name: getattr(node, name) for name in _FIELDS})


def _store_aliases(nodes: list[TaxonNode]) -> None:
    aliases: dict[Key, int | None] = {key: node.pk for node in nodes for key in node.keys - node.own_keys()}
    TaxonAlias.objects.filter(taxon__in=[node.pk for node in nodes]).delete()
    TaxonAlias.objects.bulk_create(
        [TaxonAlias(taxon_id=pk, scheme=scheme, value=value) for (scheme, value), pk in aliases.items() if pk],
        update_conflicts=True,
        unique_fields=["scheme", "value"],
        update_fields=["taxon"],
    )
