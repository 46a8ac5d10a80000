"""No run takes the queue for itself."""

import pytest

from catalog.errors import PreyfieldError
from fitting.models import Fit
from fitting.tasks import fit_task, run_task
from preyfield.celery import app
from preyfield.embedded import stack
from tests.examples import QUICK_MINKE, quick_model
from tests.runs import queued


def with_more(scenarios=0, models=0):
    scenario = '[[scenario]]\nname = "s{}"\nkind = "supplied"\n'
    return "\n".join(
        [QUICK_MINKE, *map(scenario.format, range(scenarios)), *(quick_model(f"m{n}") for n in range(models))]
    )


def test_a_run_of_too_many_fits_does_not_start(minke):
    with pytest.raises(PreyfieldError, match=r"make 1,600 fits\. One run holds at most 1,000"):
        queued(with_more(scenarios=39, models=39))


def test_a_small_run_passes_a_large_one_in_the_queue(minke, monkeypatch):
    send = fit_task.apply_async
    monkeypatch.setattr(fit_task, "apply_async", lambda *given, **options: send(*given, **options, queue="unwatched"))
    large, small = queued(with_more(models=7)), queued(with_more(models=1))
    with stack.broker():
        for run in (large, small):
            run_task(run.pk)
        with app.connection_for_read() as broker, broker.SimpleQueue("unwatched", no_ack=True) as queue:
            taken = [queue.get_nowait().payload[0][0] for _ in range(10)]
    assert [Fit.objects.get(pk=pk).run for pk in taken] == [small] * 2 + [large] * 8
