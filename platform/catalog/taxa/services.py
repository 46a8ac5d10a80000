"""Changes to the taxa."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from django.db import transaction

from catalog.errors import PreyfieldError
from catalog.models import Taxon, TaxonAlias
from catalog.taxa.names import TaxonRef, name_key
from catalog.taxa.placing import describe, place_by_nodc
from catalog.taxa.selectors import known_taxon
from catalog.taxa.store import taxonomy_change
from catalog.taxa.suggestions import Suggester
from catalog.taxa.table import TaxonRow
from catalog.taxa.tree import TaxonNode, Taxonomy
from catalog.taxa.usage import EVERYWHERE, Reach

_NAMED_IN_A_WARNING = 8


@dataclass(frozen=True)
class Resolution:
    ids: dict[TaxonRef, int]
    refused: dict[TaxonRef, str]
    warnings: list[str]
    slips: dict[str, TaxonRef]
    """The warnings that are about one name that looks misspelt, each with that name."""


@dataclass(frozen=True)
class Loaded:
    changed: int = 0
    refused: dict[int, str] = field(default_factory=dict)  # by the row's place, from 0
    warnings: list[str] = field(default_factory=list)


def taxa_resolve(refs: Iterable[TaxonRef], reach: Reach = EVERYWHERE) -> Resolution:
    """The taxon of each reference. New ones are made, and those shown to be the same are merged.

    A merge retires an id, so resolve all of an import's references in one call.
    """
    # The fullest first, so that the outcome doesn't depend on the order of a file's rows.
    ordered = sorted(set(refs), key=lambda ref: (not ref.aphia_id, not ref.name, str(ref)))

    def resolve(taxonomy: Taxonomy) -> tuple[Taxonomy, dict[TaxonRef, TaxonNode], dict[TaxonRef, str]]:
        found, refused = {}, {}
        for ref in ordered:
            try:
                found[ref] = taxonomy.identify(ref)
            except PreyfieldError as error:
                refused[ref] = str(error)
        place_by_nodc(taxonomy)
        return taxonomy, {ref: node.survivor for ref, node in found.items()}, refused

    (taxonomy, found, refused), _ = taxonomy_change(resolve, reach)
    ids = {ref: node.pk for ref, node in found.items() if node.pk}
    unknown, refs_by_name = _unknown_taxa(taxonomy, set(found.values())), {n.name: ref for ref, n in found.items()}
    slips = {warning: refs_by_name[name] for warning, name in unknown.items() if name}
    return Resolution(ids, refused, [*taxonomy.warnings, *unknown], slips)


def taxa_load(rows: Iterable[TaxonRow], reach: Reach = EVERYWHERE) -> Loaded:
    """Add a taxon table's names, codes, parents and traits to what is stored."""
    table = list(rows)

    def load(taxonomy: Taxonomy) -> tuple[Taxonomy, dict[int, str]]:
        nodes, refused = {}, {}
        for place, row in enumerate(table):
            try:
                nodes[place] = taxonomy.identify(row.ref)
            except PreyfieldError as error:
                refused[place] = str(error)
        for place, node in nodes.items():
            try:
                describe(taxonomy, node.survivor, table[place])
            except PreyfieldError as error:
                refused[place] = str(error)
        place_by_nodc(taxonomy)
        return taxonomy, refused

    (taxonomy, refused), changed = taxonomy_change(load, reach)
    left = f"Other datasets use these taxa, so they were left as they are: {_some(taxonomy.left_alone)}."
    return Loaded(changed, refused, taxonomy.warnings + [left] * bool(taxonomy.left_alone))


def taxa_merge(*, keep: str, drop: Sequence[str], reach: Reach = EVERYWHERE) -> None:
    """Give the taxon named `keep` all the records, names and codes of those in `drop`, for later files too."""

    def merge(taxonomy: Taxonomy) -> None:
        for name in drop:
            kept, dropped = known_taxon(taxonomy, keep), known_taxon(taxonomy, name)
            if kept is dropped:
                raise PreyfieldError(f"{keep} and {name} are one taxon already.")
            taxonomy.merge(kept, dropped)

    with transaction.atomic():
        # A bundled taxon is stored first, so that the merge has a row to bring back when it is undone.
        taxonomy_change(lambda taxonomy: [known_taxon(taxonomy, name) for name in (keep, *drop)], reach)
        taxonomy_change(merge, reach)


def taxon_save(*, taxon: Taxon) -> None:
    """Store an admin's edit. A renamed taxon still answers to its old name, which next year's file will use."""
    with transaction.atomic():
        old_name = Taxon.objects.filter(pk=taxon.pk).values_list("name", flat=True).first()
        taxon.save()
        if old_name and name_key(old_name) != name_key(taxon.name):
            scheme, value = name_key(old_name)
            TaxonAlias.objects.update_or_create(scheme=scheme, value=value, defaults={"taxon": taxon})


def _unknown_taxa(taxonomy: Taxonomy, used: set[TaxonNode]) -> dict[str, str]:
    """Each warning, with the taxon's name if it is about only one."""
    unknown = sorted((node for node in used if not node.confirmed), key=lambda node: node.name)
    if not unknown:
        return {}
    suggester = Suggester((node.name, node.common_name) for node in taxonomy.nodes if node.confirmed)
    nearest = {node.name: suggester.nearest(node.name) for node in unknown if node.named}
    warnings = {
        f'The taxon "{name}" is unknown, and was kept. If it means {known}, an admin can merge the two.': name
        for name, known in nearest.items()
        if known
    }
    for what, names in (
        ("Unknown taxa were kept", [name for name, known in nearest.items() if not known]),
        ("Taxa are known only by a code", [node.name for node in unknown if not node.named]),
    ):
        if names:
            until = "until you import a taxon table or run `preyfield taxa lookup`"
            warnings[f"{what}: {_some(names)}. Wider prey groups may not take them in {until}."] = ""
    return warnings


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED_IN_A_WARNING} more" if len(names) > _NAMED_IN_A_WARNING else ""
    return ", ".join(names[:_NAMED_IN_A_WARNING]) + more
