"""The names and codes in staged rows, resolved to taxa."""

from dataclasses import replace
from itertools import islice
from typing import Any

from catalog.errors import PreyfieldError
from catalog.records import Status
from catalog.taxa import TaxonRef, TaxonRow, taxa_load, taxa_resolve, taxon_suggester
from catalog.taxa.store import taxonomy_read
from catalog.taxa.usage import Reach
from exchange import sql
from exchange.findings import Finding, shown
from exchange.loading.policy import Policy
from exchange.loading.staging import Stage
from exchange.models import Batch
from exchange.tables import LINEAGE, TABLES, TAXON_CODES, PlainTable

CODES = [code.name for code in TAXON_CODES]


def reach_of(dataset_id: int, batch: Batch | None) -> Reach:
    """No load merges or renames what other datasets use. Whoever runs the installation may add to what is known."""
    is_operator = batch is not None and (batch.user is None or batch.user.is_superuser)
    return Reach(frozenset([dataset_id]), teaches=is_operator, describes=is_operator)


# Finding a name's line takes a pass over the rows.
_SLIPS_PLACED = 20


def load_taxa(stage: Stage, policy: Policy, reach: Reach) -> int:
    """Stores the taxa table, if there is one. Returns how many taxa it added or changed."""
    if not stage.row_counts["taxa"]:
        return 0
    if policy.status != Status.APPROVED:
        cause = "The taxon table was not read: taxa are shared by all datasets, and it takes a reviewer to change them."
        stage.findings.warning("taxa-not-read", cause)
        return 0
    names = list(TABLES["taxa"].by_name)
    found = sql.fetch(f"SELECT _row, _file, _line, {sql.listed(names)} FROM staged_taxa WHERE NOT _bad ORDER BY _row")
    rows = [_taxon_row(dict(zip(names, values[3:], strict=True))) for values in found]
    loaded = taxa_load(rows, replace(reach, names_codes=reach.describes))
    causes = {
        found[place][0]: Finding("error", "bad-taxon", why, stage.files[found[place][1]], found[place][2], "name")
        for place, why in loaded.refused.items()
    }
    stage.reject("taxa", causes)
    for warning in loaded.warnings:
        stage.findings.warning("taxon", warning)
    return loaded.changed


def resolve_taxa(stage: Stage, reach: Reach) -> None:
    """Fills `_taxon_id`, making new taxa as needed."""
    if refs := _staged_refs(stage):
        resolution = taxa_resolve(refs, reach)
        _apply(stage, resolution.ids, resolution.refused)
        slips = dict(islice(resolution.slips.items(), _SLIPS_PLACED))
        for warning in resolution.warnings:
            where = _first_place(stage, slips[warning]) if warning in slips else ()
            stage.findings.add(Finding("warning", "unknown-taxon", warning, *where))


def _first_place(stage: Stage, ref: TaxonRef) -> tuple[Any, ...]:
    """The file, line and column at which to correct a name."""
    for table in _tables(stage):
        for _, file, line in _rows_with(table, ref):
            return stage.files[file], line, str(table.taxon)
    return ()


def look_up_taxa(stage: Stage, reach: Reach) -> None:
    """Fills `_taxon_id` without storing anything. A taxon that is not stored gets a negative stand-in."""
    taxonomy, nodes, refused = taxonomy_read(reach), {}, {}
    for ref in _staged_refs(stage):
        try:
            nodes[ref] = taxonomy.identify(ref)
        except PreyfieldError as error:
            refused[ref] = str(error)
    _apply(stage, {ref: node.survivor.pk or -id(node.survivor) for ref, node in nodes.items()}, refused)
    for ref, node in nodes.items():
        if not node.survivor.confirmed:
            nearest = taxon_suggester().nearest(node.survivor.name)
            cause = f'The taxon "{shown(ref)}" is unknown.' + (f" Did you mean {nearest}?" if nearest else "")
            for table in _tables(stage):
                for _, file, line in _rows_with(table, ref):
                    where = stage.files[file], line, str(table.taxon), shown(ref)
                    stage.findings.add(Finding("warning", "unknown-taxon", cause, *where))


def _tables(stage: Stage) -> list[PlainTable]:
    return [table for table in TABLES.values() if table.taxon and stage.row_counts[table.name]]


def _ref(table: PlainTable) -> str:
    """A row's reference in SQL, with blanks as values, so that it can be joined on."""
    return ", ".join([f"coalesce({table.taxon}, '')", *(f"coalesce({code}, 0)" for code in CODES)])


def _values(ref: TaxonRef) -> tuple[str, int, int, int]:
    return ref.name, ref.aphia_id or 0, ref.tsn or 0, ref.nodc or 0


def _staged_refs(stage: Stage) -> set[TaxonRef]:
    refs = {
        TaxonRef(name, *(code or None for code in codes))
        for table in _tables(stage)
        for name, *codes in sql.fetch(f"SELECT DISTINCT {_ref(table)} FROM staged_{table.name} WHERE NOT _bad")
    }
    return refs - {TaxonRef()}


def _rows_with(table: PlainTable, ref: TaxonRef) -> list[tuple[Any, ...]]:
    statement = f"""SELECT _row, _file, _line FROM staged_{table.name}
        WHERE NOT _bad AND ({_ref(table)}) = (%(name)s, %(aphia_id)s, %(tsn)s, %(nodc)s)"""
    return sql.fetch(statement, **dict(zip(["name", *CODES], _values(ref), strict=True)))


def _apply(stage: Stage, ids: dict[TaxonRef, int], refused: dict[TaxonRef, str]) -> None:
    columns = {name: [_values(ref)[place] for ref in ids] for place, name in enumerate(["name", *CODES])}
    for table in _tables(stage):
        sql.execute(
            f"""UPDATE staged_{table.name} SET _taxon_id = known.id
            FROM unnest(%(ids)s::int8[], %(name)s::text[], %(aphia_id)s::int8[], %(tsn)s::int8[], %(nodc)s::int8[])
                AS known (id, a, b, c, d)
            WHERE ({_ref(table)}) = (a, b, c, d)""",
            ids=list(ids.values()),
            **columns,
        )
        causes = {
            row: Finding("error", "bad-taxon", why, stage.files[file], line, str(table.taxon), shown(ref))
            for ref, why in refused.items()
            for row, file, line in _rows_with(table, ref)
        }
        stage.reject(table.name, causes)


def _taxon_row(cells: dict[str, Any]) -> TaxonRow:
    given = {name: value for name, value in cells.items() if value is not None}
    lineage = tuple((rank, given.pop(rank)) for rank in LINEAGE if rank in given)
    synonyms = tuple(filter(None, map(str.strip, given.pop("synonyms", "").split(";"))))
    return TaxonRow(**given, lineage=lineage, synonyms=synonyms)
