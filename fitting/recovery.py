"""Runs whose worker or whose message was lost."""

from django.db import transaction
from django.db.models.functions import Now

from fitting.models import Run, RunStatus
from fitting.models.runs import UNDER_WAY
from fitting.tasks import run_task


def runs_resume() -> None:
    """Have a worker look at each run that is under way, and queue again whatever nobody is working on."""
    for pk in Run.objects.filter(status__in=UNDER_WAY).order_by("pk").values_list("pk", flat=True):
        run_task.delay(pk)


@transaction.atomic
def runs_give_up(cause: str) -> None:
    """Fits that have finished are kept, for a retry."""
    failed = {"status": RunStatus.FAILED, "ended_at": Now(), "error": cause}
    for run in Run.objects.filter(status__in=UNDER_WAY).select_for_update(no_key=True).order_by("pk"):
        Run.objects.filter(pk=run.pk).update(activity="", **failed)
        run.fits.filter(status__in=UNDER_WAY).update(**failed)
