"""Runs for tests that aren't about the queue: the same stages, in this process."""

from fitting import tables
from fitting.models import Run
from fitting.runs.jobs import job_attempt
from fitting.runs.stages import fit_perform, run_end_if_finished, run_prepare
from fitting.services import assessment_from_file, run_start
from fitting.spec.text import spec_from_toml


def queued(toml):
    """Under the `db` fixture nothing commits, so no message is sent."""
    return run_start(assessment=assessment_from_file(spec=spec_from_toml(toml.encode())), user=None)


def worked_off(run):
    job_attempt(run, run_prepare)
    for fit in run.fits.all():
        job_attempt(fit, fit_perform)
    run_end_if_finished(run.pk)
    ended = Run.objects.get(pk=run.pk)
    for job in (ended, *ended.fits.all()):
        assert not job.traceback, job.traceback
    stored = set(ended.tables.exclude(name__startswith="part ").values_list("role", "name"))
    assert stored <= set(tables.DECLARED), "every table of Preyfield's own is declared"
    return ended


def assess_here(toml):
    """The ended run. A mistake in the assessment is in its `error`; a crash fails the test."""
    return worked_off(queued(toml))
