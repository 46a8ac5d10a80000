"""What the commands that start a run have in common."""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from fitting.models import Run, RunStatus
from fitting.results import run_warnings
from fitting.services import run_cancel
from reports.files import results_write
from reports.numbers import shown, shown_interval
from reports.watching import run_watch


class RunEndedBadlyError(PreyfieldError):
    """It failed, or was cancelled."""


class RunCommand(PreyfieldCommand):
    needs_queue = True
    queues = ("fits",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--out", type=Path, metavar="DIR", help="write the result files to this folder")

    def follow(self, run: Run, out: Path | None) -> None:
        """Show its progress, then its results. Ctrl-C cancels it."""
        try:
            run_watch(run, self.tell)
        except KeyboardInterrupt:
            run_cancel(run=run)
            raise
        for warning in run_warnings(run):
            self.tell(f"Warning: {warning}")
        if run.has_results:
            self.stdout.write("\n".join(_summary(run)))
        if out:
            results_write(run, out)
        if run.status != RunStatus.DONE:
            if run.fits.filter(status=RunStatus.DONE).exists():
                self.tell(f"`preyfield retry {run.pk}` tries again, and keeps the fits that finished.")
            raise RunEndedBadlyError(run.error or f"Run {run.pk} was cancelled.")


def make_folder(out: Path | None) -> None:
    """Find out now, not after the fits, if it can't be made."""
    try:
        if out:
            out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PreyfieldError(f"{error.filename}: {error.strerror}.") from error


def _summary(run: Run) -> Iterator[str]:
    yield f"{run}: {run.status}, {run.samples:,} samples{' (simulated data)' if run.simulated else ''}"
    for fit in run.fits.filter(status=RunStatus.DONE):
        yield f"\n{fit}"
        width = max((len(parameter["name"]) for parameter in fit.parameters), default=0)
        for parameter in fit.parameters:
            interval = shown_interval(parameter["lower"], parameter["upper"])
            estimate = f"{shown(parameter['estimate']):>10}  (95%: {interval})"
            yield f"  {parameter['name']:<{width}}  {estimate}  {parameter['unit']}".rstrip()
        for check in fit.checks:
            if not check["passed"]:
                yield f"  Failed check `{check['name']}`: {check['message']}"
