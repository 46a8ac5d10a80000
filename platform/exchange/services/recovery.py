"""Uploads whose worker or whose message was lost."""

from catalog.locks import is_locked
from exchange.models import Batch
from exchange.services.work import batch_lock, batch_task


def batches_resume() -> None:
    for pk in Batch.objects.filter(state__in=Batch.BUSY).order_by("pk").values_list("pk", flat=True):
        if not is_locked(batch_lock(pk)):
            batch_task.delay(pk)
