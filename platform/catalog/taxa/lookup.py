"""Filling in taxa from WoRMS."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from catalog.errors import PreyfieldError
from catalog.models import Taxon
from catalog.taxa import worms
from catalog.taxa.names import TaxonRef, name_key
from catalog.taxa.store import taxonomy_change
from catalog.taxa.table import bundled_by_key
from catalog.taxa.tree import Taxonomy
from catalog.taxa.usage import EVERYWHERE, Reach


@dataclass(frozen=True)
class LookedUp:
    name: str
    found: bool
    outcome: str

    def __str__(self) -> str:
        return f"{self.name}: {self.outcome}"


def taxa_look_up(taxa: Iterable[Taxon], reach: Reach = EVERYWHERE) -> Iterator[LookedUp]:
    """Give each taxon its accepted name, AphiaID and ancestors. Each is stored as it comes."""
    for taxon in list(taxa):
        try:
            chain = worms.classification(TaxonRef(taxon.name, taxon.aphia_id).tidy())
        except worms.NoMatchError as error:
            yield LookedUp(taxon.name, False, str(error))
            continue
        try:
            taxonomy_change(partial(_graft, name=taxon.name, chain=chain), reach)
        except PreyfieldError as error:
            yield LookedUp(taxon.name, False, str(error))
        else:
            yield LookedUp(taxon.name, True, f"{chain[-1].name}, AphiaID {chain[-1].aphia_id}")


def _graft(taxonomy: Taxonomy, *, name: str, chain: list[worms.Classified]) -> None:
    """Hang the chain from the last bundled taxon in it. Above that WoRMS would, rightly, make whales a kind of fish."""
    anchor = max((place for place, level in enumerate(chain) if _is_bundled(level)), default=0)
    parent = None
    for level in chain[anchor:]:
        node = taxonomy.identify(TaxonRef(level.name, level.aphia_id))
        node.rank = level.rank.lower() or node.rank
        if parent:
            taxonomy.place(node, parent.survivor, overrule=True)
        parent = node
    if parent and (asked := taxonomy.find(name_key(name))):
        taxonomy.merge(parent.survivor, asked)


def _is_bundled(level: worms.Classified) -> bool:
    row = bundled_by_key().get(name_key(level.name))
    return row is not None and row.name == level.name and row.aphia_id in (None, level.aphia_id)
