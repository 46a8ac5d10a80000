"""The taxonomy to and from the database. It holds a few thousand taxa at most, so it is read whole."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db import IntegrityError, transaction
from django.db.models import ForeignKey, ManyToOneRel

from catalog.errors import PreyfieldError
from catalog.locks import lock_until_commit
from catalog.models import Taxon, TaxonAlias
from catalog.taxa.names import Key
from catalog.taxa.table import TRAITS
from catalog.taxa.tree import Node, Taxonomy

Result = TypeVar("Result")

_FIELDS = ("name", "aphia_id", "rank", "confirmed", *TRAITS)


def taxonomy_read() -> Taxonomy:
    rows = list(Taxon.objects.order_by("pk").values("pk", "parent_id", *_FIELDS))
    nodes = {row["pk"]: Node(pk=row["pk"], **{name: row[name] for name in _FIELDS}) for row in rows}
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
    return Taxonomy(nodes.values())


def taxonomy_change(change: Callable[[Taxonomy], Result]) -> tuple[Result, int]:
    """Apply `change` and store what it altered. Returns its result, and how many taxa were added or altered.

    Most imports name no new taxon, and those take no lock. The others wait their turn, and then start afresh.
    """
    draft = _Draft()
    result = change(draft.taxonomy)
    if not draft.altered():
        return result, 0
    with transaction.atomic():
        lock_until_commit("taxonomy")
        current = _Draft()
        if current.as_read() != draft.as_read():
            draft, result = current, change(current.taxonomy)
        return result, draft.store()


class _Draft:
    """A taxonomy that remembers how it was when it was read."""

    def __init__(self) -> None:
        self.taxonomy = taxonomy_read()
        self._as_read = {node: _state(node) for node in self.taxonomy.nodes}

    def as_read(self) -> list[tuple[Any, ...]]:
        return list(self._as_read.values())

    def altered(self) -> list[Node]:
        return [node for node in self.taxonomy.nodes if _state(node) != self._as_read.get(node)]

    def store(self) -> int:
        altered = self.altered()
        for keep, drop in self.taxonomy.merges:
            _hand_over(keep=keep, drop=drop)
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
        return len(altered)


def _state(node: Node) -> tuple[Any, ...]:
    parent = node.parent and (node.parent.pk or node.parent.name)
    return node.pk, parent, frozenset(node.keys), *(getattr(node, name) for name in _FIELDS)


def _as_taxon(node: Node) -> Taxon:
    parent_id = node.parent.pk if node.parent else None
    return Taxon(pk=node.pk, parent_id=parent_id, **{name: getattr(node, name) for name in _FIELDS})


def _store_aliases(nodes: list[Node]) -> None:
    aliases: dict[Key, int | None] = {key: node.pk for node in nodes for key in node.keys - node.own_keys()}
    TaxonAlias.objects.filter(taxon__in=[node.pk for node in nodes]).delete()
    TaxonAlias.objects.bulk_create(
        [TaxonAlias(taxon_id=pk, scheme=scheme, value=value) for (scheme, value), pk in aliases.items() if pk],
        update_conflicts=True,
        unique_fields=["scheme", "value"],
        update_fields=["taxon"],
    )


def links_to_taxa() -> list[ForeignKey]:
    """Every foreign key to a taxon, in any app. History keeps the ids that it saw, and its keys are not enforced."""
    relations = Taxon._meta.get_fields(include_hidden=True)
    links = [relation.field for relation in relations if isinstance(relation, ManyToOneRel)]
    return [link for link in links if link.db_constraint]  # type: ignore[attr-defined]


def _hand_over(*, keep: int, drop: int) -> None:
    """Point every record of one taxon to another, and delete the first."""
    for link in links_to_taxa():
        try:
            with transaction.atomic():
                link.model._base_manager.filter(**{link.name: drop}).update(**{link.name: keep})
        except IntegrityError:
            names = " and ".join(Taxon.objects.filter(pk__in=[keep, drop]).values_list("name", flat=True))
            raise PreyfieldError(
                f"{names} can't be merged while both have {link.model._meta.verbose_name_plural} for the same year "
                "and dataset. Delete one of each such pair first."
            ) from None
    Taxon.objects.filter(pk=drop).delete()
