"""Questions about the taxa."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet

from catalog.errors import PreyfieldError
from catalog.models import Taxon
from catalog.taxa.names import name_key
from catalog.taxa.store import taxonomy_read
from catalog.taxa.suggestions import Suggester
from catalog.taxa.table import TRAITS, TaxonRow, bundled_rows
from catalog.taxa.tree import TaxonNode, Taxonomy
from catalog.taxa.usage import links_to_taxa


def taxon_ids_under(names: Iterable[str]) -> set[int]:
    """The named taxa and all their descendants. A synonym will do for a name, and so will "AphiaID 1128".

    A bundled taxon of which nothing has been recorded adds no id. An unknown name is refused.
    """
    taxonomy = taxonomy_read()
    tops = {known_taxon(taxonomy, name) for name in names}
    return {node.pk for node in taxonomy.nodes if node.pk and not tops.isdisjoint((node, *node.ancestors()))}


def taxa_search(text: str, *, limit: int = 12) -> list[tuple[str, str]]:
    """(name, common name) of the stored and bundled taxa that match what has been typed, the likeliest first."""
    typed = " ".join(text.replace("\0", "").lower().split())
    stored = Taxon.objects.filter(
        Q(name__icontains=typed) | Q(common_name__icontains=typed) | Q(aliases__value__startswith=typed)
    )
    found = {row.name: row.common_name for row in bundled_rows() if typed in f"{row.name}\n{row.common_name}".lower()}
    found.update(stored.values_list("name", "common_name"))

    def remoteness(pair: tuple[str, str]) -> tuple[bool, bool, str]:
        spellings = [spelling.lower() for spelling in pair]
        words = " ".join(spellings).split()
        return typed not in (*spellings, *words), not any(s.startswith(typed) for s in (*spellings, *words)), pair[0]

    return sorted(found.items(), key=remoteness)[:limit]


def taxa_rows(ids: Iterable[int]) -> list[TaxonRow]:
    """The table that makes these taxa and their ancestors again elsewhere. Unknown names are left out."""
    wanted = set(ids)
    used = [node for node in taxonomy_read().nodes if node.pk in wanted]
    nodes = {node for first in used for node in (first, *first.ancestors()) if _is_worth_a_row(node)}
    return [_as_row(node) for node in sorted(nodes, key=lambda node: node.name)]


def taxon_suggester() -> Suggester:
    return Suggester(Taxon.objects.filter(confirmed=True).values_list("name", "common_name"))


def taxa_doubtful() -> QuerySet[Taxon]:
    """The taxa that records use, and that are unknown or have no place in any wider group."""
    used = Q()
    for link in links_to_taxa():
        used |= Q(pk__in=link.model._base_manager.order_by().values(link.name).distinct())
    # A species whose name alone gave it a genus is no better placed than that genus.
    unplaced = Q(parent=None) | Q(parent__rank="genus", parent__parent=None)
    return Taxon.objects.filter(used, Q(confirmed=False) | unplaced)


def known_taxon(taxonomy: Taxonomy, name: str) -> TaxonNode:
    if node := taxonomy.find(name_key(name)):
        return node
    nearest = Suggester((node.name, node.common_name) for node in taxonomy.nodes).nearest(name)
    raise PreyfieldError(f'There is no taxon "{name}".' + (f" Did you mean {nearest}?" if nearest else ""))


def _is_worth_a_row(node: TaxonNode) -> bool:
    return node.confirmed or any(getattr(node, trait) for trait in TRAITS) or bool(node.parent and not node.named)


def _as_row(node: TaxonNode) -> TaxonRow:
    def code(wanted: str) -> int | None:
        return min((int(value) for scheme, value in node.keys if scheme == wanted), default=None)

    return TaxonRow(
        name=node.name,
        aphia_id=node.aphia_id,
        tsn=code("tsn"),
        nodc=code("nodc"),
        rank=node.rank,
        parent=node.parent.name if node.parent else "",
        **{trait: getattr(node, trait) for trait in TRAITS},
    )
