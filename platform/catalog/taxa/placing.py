"""Where taxa go in the tree: by what a table says of them, and by the digits of a NODC code."""

from itertools import pairwise

from catalog.taxa.names import TaxonRef, implied_parent, name_key
from catalog.taxa.table import TRAITS, TaxonRow, bundled_by_key
from catalog.taxa.tree import TaxonNode, Taxonomy

# NODC numbers some groups as a run of four-digit codes with no code for the whole. Narrowest first.
_NODC_RUNS = (
    (6118, 6123, "Copepoda"),
    (6158, 6166, "Isopoda"),
    (6168, 6171, "Amphipoda"),
    (6184, 6189, "Brachyura"),
    (6175, 6189, "Decapoda"),
    (6143, 6189, "Malacostraca"),
    (8705, 8713, "Elasmobranchii"),
    (8747, 8747, "Clupeiformes"),
    (8791, 8791, "Gadiformes"),
    (8855, 8858, "Pleuronectiformes"),
    (8735, 8861, "Teleostei"),
)


def describe(taxonomy: Taxonomy, node: TaxonNode, row: TaxonRow) -> None:
    """Give a taxon what its row of a table says."""
    if row.parent:
        taxonomy.place(node, _vouched(taxonomy, row.parent), overrule=True)
    node = node.survivor
    _place_by_lineage(taxonomy, node, row)
    # The row of a synonym must not give its rank or common name to the accepted taxon.
    is_own_row = not row.name or name_key(row.name) == name_key(node.name)
    for name, value in {"rank": row.rank.strip().lower(), **{trait: getattr(row, trait) for trait in TRAITS}}.items():
        if value and (is_own_row or not getattr(node, name)):
            setattr(node, name, value)
    for synonym in row.synonyms:
        taxonomy.add_synonym(node, synonym)
    taxonomy.confirm(node)


def place_by_nodc(taxonomy: Taxonomy) -> None:
    """Place taxa of which nothing better is known: each pair of a NODC code's ten digits is one level of the tree."""
    coded = [(int(value), node) for node in taxonomy.nodes for scheme, value in node.keys if scheme == "nodc"]
    for code, node in sorted(coded, key=lambda pair: pair[0]):
        while node.parent and node.parent.name == implied_parent(node.name):
            node = node.parent
        settled = name_key(node.name) in bundled_by_key() or (node.aphia_id and node.parent)
        if not settled and (parent := _nodc_parent(taxonomy, code, node)):
            taxonomy.place(node, parent)


def _place_by_lineage(taxonomy: Taxonomy, node: TaxonNode, row: TaxonRow) -> None:
    chain = []
    for rank, name in row.lineage:
        ancestor = _vouched(taxonomy, name)
        ancestor.rank = ancestor.rank or rank.lower()
        chain.append(ancestor)
    # A lineage may leave out the genus that the name implies, which then goes under the lineage's last.
    if node.parent and node.parent.name == implied_parent(node.name) and node.parent not in chain:
        chain.append(node.parent)
    for parent, child in pairwise([*chain, node]):
        taxonomy.place(child, parent)


def _vouched(taxonomy: Taxonomy, name: str) -> TaxonNode:
    node = taxonomy.identify(TaxonRef(name))
    taxonomy.confirm(node)
    return node


def _nodc_parent(taxonomy: Taxonomy, code: int, node: TaxonNode) -> TaxonNode | None:
    def group(digits: int) -> list[tuple[str, str]]:
        return [("nodc", str(code - code % 10 ** (10 - digits)))]

    runs = [name_key(name) for first, last, name in _NODC_RUNS if first <= code // 10**6 <= last]
    for key in (*group(8), *group(6), *group(4), *runs, *group(2)):
        parent = taxonomy.find(key)
        if parent and parent is not node and node not in parent.ancestors():
            return parent
    return None
