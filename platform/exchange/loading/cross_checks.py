"""Warnings where staged rows contradict each other, or their species. `row_rules` has those within one row."""

from catalog.models import Taxon
from exchange import sql
from exchange.loading.staging import Stage
from surveys.stats.doubts import TIMES_LARGEST, largest_lengths_cm, too_long

# Counts at length are raised by rounded factors.
TOTAL_LEEWAY, FISH_LEEWAY = 0.1, 2
# One sorted part of a catch may have been counted and not measured. Lengths that were never raised fall further short.
LEAST_SHARE_MEASURED = 0.5


def cross_check(stage: Stage) -> None:
    for table in ("prey", "lengths"):
        if stage.row_counts[table]:
            _lengths_against_species(stage, table)
    if stage.row_counts["catches"] and stage.row_counts["lengths"]:
        _counts_against_lengths(stage)


def _lengths_against_species(stage: Stage, table: str) -> None:
    # A check stores no taxon, so one that no record has yet is known only by the name that was given.
    rows = sql.fetch(
        f"""SELECT _file, _line, length_mm, species FROM staged_{table}
        LEFT JOIN {Taxon._meta.db_table} t ON t.id = _taxon_id
        JOIN unnest(%(names)s::text[], %(cm)s::float8[]) AS largest (species, cm) ON species = coalesce(t.name, taxon)
        WHERE length_mm > {10 * TIMES_LARGEST} * cm""",
        names=list(largest_lengths_cm()),
        cm=list(largest_lengths_cm().values()),
    )
    stage.warn("length-against-species", "length_mm", rows, lambda length_mm, taxon: too_long(length_mm / 10, taxon))


def _counts_against_lengths(stage: Stage) -> None:
    """A catch with a held line is short for a known reason."""
    sums = "SELECT station, _taxon_id, sum(count) AS n{} FROM staged_{} GROUP BY 1, 2 HAVING NOT bool_or(_bad)".format
    rows = sql.fetch(
        f"""SELECT file, line, station, c.n, l.n FROM ({sums(", min(_file) AS file, min(_line) AS line", "catches")}) c
        JOIN ({sums("", "lengths")}) l USING (station, _taxon_id)
        WHERE abs(c.n - l.n) > {FISH_LEEWAY}
            AND l.n NOT BETWEEN {LEAST_SHARE_MEASURED} * c.n AND {1 + TOTAL_LEEWAY} * c.n"""
    )
    for file, line, station, counted, measured in rows:
        cause = f"A catch's count is {counted:,.0f}, but its lengths add up to {measured:,.0f}."
        stage.findings.doubt("stations", station, "total-against-parts", cause, file=stage.files[file], line=line)
