"""One load, from rows to a report, in one transaction."""

from collections.abc import Callable, Iterable

import pghistory
from django.db import transaction

from catalog.locks import lock_dataset
from catalog.models import Dataset
from exchange import limits, sql
from exchange.findings import FileError, ImportFindings
from exchange.loading import doubts, journal, links, overwriting, pruning, quarantine, stomach_words
from exchange.loading.cross_checks import cross_check
from exchange.loading.mending import Mend
from exchange.loading.merging import merge, stage_named_surveys
from exchange.loading.outcome import summarise
from exchange.loading.plausibility import check_plausibility
from exchange.loading.policy import Policy
from exchange.loading.recorded import settle_recorded
from exchange.loading.staging import Stage
from exchange.loading.status import settle_status
from exchange.loading.taxa import load_taxa, look_up_taxa, reach_of, resolve_taxa
from exchange.loading.totals import account_of
from exchange.models import Batch, Change
from exchange.readers.base import PlainRows
from exchange.report import ImportReport
from exchange.source_lines import LookUp
from exchange.targets import TARGETS

Progress = Callable[[str], None]

MANY_ROWS = 1_000


def quietly(message: str) -> None:
    """The progress of a load that nobody watches."""


def load(
    rows: Iterable[PlainRows],
    *,
    dataset: Dataset,
    findings: ImportFindings,
    policy: Policy,
    batch: Batch | None = None,
    progress: Progress = quietly,
    look_up: LookUp = lambda wanted: {},
    mend: Mend | None = None,
) -> ImportReport:
    """Stores all of the rows or, if any has an error, none. With a `batch`, its changes are kept for undoing.

    `look_up` finds the source lines to hold. With a `mend`, only the records that it is about are stored.
    """
    # Outside a history context, the triggers of a large load are slow in the way that catalog.apps describes.
    with transaction.atomic(), pghistory.context():
        stage = _staged(rows, findings, progress)
        if findings.fatal:
            transaction.set_rollback(True)
            return ImportReport.of(findings)
        lock_dataset(dataset.pk)
        is_large = stage.row_counts.total() > MANY_ROWS
        if is_large:
            _plan_for_many_rows(stage)
        if mend:
            mend.narrow(stage)
        report = _store(stage, dataset.pk, policy, batch, progress, look_up, mend)
        if report.refused or policy.dry_run:
            transaction.set_rollback(True)
            return report
        if batch:
            into = f"INSERT INTO {Change._meta.db_table} (batch_id, {journal.COLUMNS})"
            sql.execute(f"{into} SELECT %(batch)s, {journal.COLUMNS} FROM staged_journal", batch=batch.pk)
        _clear(stage, is_large)
    return report


def check(rows: Iterable[PlainRows], *, dataset: Dataset) -> ImportReport:
    """Only the findings of a load. It takes no lock, and writes to nothing but temporary tables."""
    with transaction.atomic():
        stage = _staged(rows, ImportFindings(), quietly)
        stomach_words.take_from_prey(stage)
        look_up_taxa(stage, reach_of(dataset.pk, None))
        _check_together(stage, dataset.pk)
        transaction.set_rollback(True)
    errors = stage.findings.listed("error")
    return ImportReport(errors, stage.findings.listed("warning"), refused=bool(errors))


def _staged(rows: Iterable[PlainRows], findings: ImportFindings, progress: Progress) -> Stage:
    stage = Stage(findings)
    try:
        for chunk in rows:
            stage.add(chunk)
            progress(f"Reading {chunk.file}: {stage.row_counts.total():,} rows so far")
            if findings.count("error") > limits.MAX_ERRORS:
                findings.error("too-many-errors", f"Stopped reading after {findings.count('error'):,} errors.")
                break
    except FileError as error:
        findings.refuse(error.finding)
    except limits.LimitError as error:
        findings.error("past-limit", str(error))
    stage.finish()
    return stage


def _check_together(stage: Stage, dataset_id: int) -> None:
    for target in TARGETS.values():
        if stage.row_counts[target.name]:
            links.unify_spellings(stage, target, dataset_id)
            links.check_references(stage, target, dataset_id)
            links.check_cells(stage, target, dataset_id)
            links.check_repeats(stage, target)
    check_plausibility(stage, dataset_id)
    cross_check(stage)


def _store(
    stage: Stage,
    dataset_id: int,
    policy: Policy,
    batch: Batch | None,
    progress: Progress,
    look_up: LookUp,
    mend: Mend | None,
) -> ImportReport:
    progress("Checking the rows against each other")
    reach = reach_of(dataset_id, batch)
    given, taxa_changed = list(stage.columns), load_taxa(stage, policy, reach)
    said = stomach_words.take_from_prey(stage)
    resolve_taxa(stage, reach)
    _check_together(stage, dataset_id)
    if batch and not policy.overwrite:
        overwriting.ask_about_namesakes(stage, dataset_id, policy)
    if mend:
        mend.require_sound(stage)
    if stage.findings.fatal or (stage.findings.count("error") and not policy.quarantine):
        return ImportReport.of(stage.findings)
    settle_recorded(stage, dataset_id)
    stomach_words.set_states(stage, dataset_id, said)
    _merge_all(stage, dataset_id, policy, progress)
    pruning.remove_values_of_lost_cells(stage, dataset_id)
    if not mend:
        (pruning.remove_absent if policy.replace else pruning.mention_absent)(stage, dataset_id)
    released = quarantine.release(dataset_id, mend.held if mend else quarantine.replaced(stage, dataset_id), batch)
    held = quarantine.hold(stage, dataset_id, batch, look_up) if batch else {}
    settle_status(stage, dataset_id, policy, released)
    doubts.keep(stage, dataset_id, batch)
    report = summarise(stage, given, taxa_changed, policy)
    if batch:
        report.held, report.account = len(held), account_of(stage)
        if not mend:
            stage.findings.ledger.fill_in(report.account, held)
    if batch and mend and not policy.overwrite:
        overwriting.ask_about_changes(report, batch, released)
    return report


def _merge_all(stage: Stage, dataset_id: int, policy: Policy, progress: Progress) -> None:
    journal.create()
    stage_named_surveys(stage)
    for target in TARGETS.values():
        if target.name in stage:
            doing = "Comparing" if policy.dry_run else "Storing"
            progress(f"{doing} {stage.row_counts[target.name]:,} rows of {target.name}")
            merge(stage, target, dataset_id, policy)


def _plan_for_many_rows(stage: Stage) -> None:
    """The planner knows nothing of rows that this transaction adds, and would join them one by one."""
    sql.execute("SET LOCAL enable_nestloop = off")
    sql.execute(f"ANALYZE {', '.join(f'staged_{table}' for table in stage.columns)}")


def _clear(stage: Stage, is_large: bool) -> None:
    """The caller's transaction may go on to load more."""
    tables = ", ".join(f"pg_temp.staged_{table}" for table in [*stage.columns, "journal"])
    sql.execute(f"DROP TABLE {tables} CASCADE")
    if is_large:
        sql.execute("SET LOCAL enable_nestloop TO DEFAULT")
        # The commit checks each foreign key, by plans that this connection may have made while the tables were small.
        sql.execute("DISCARD PLANS")
        grown = [TARGETS[table].db_table for table in TARGETS if stage.row_counts[table] > MANY_ROWS]
        if grown:
            sql.execute(f"ANALYZE (SKIP_LOCKED) {', '.join(grown)}")
