from typing import Any

from celery import shared_task
from django.dispatch import receiver

from fitting.models import Run
from fitting.signals import run_ended
from reports.page import run_page_draw


@shared_task
def run_page_task(run_id: int) -> None:
    if run := Run.objects.filter(pk=run_id).first():
        run_page_draw(run)


@receiver(run_ended)
def draw_page_ahead(*, run_id: int, **_: Any) -> None:
    """So that the first visitor doesn't wait for the figures."""
    run_page_task.delay(run_id)
