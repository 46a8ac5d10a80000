"""The embedded services fail in the midst of a fit, and the run ends once, with the same numbers."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.conf import settings
from django.db import connection
from kombu import Connection

from fitting.models import Assessment, Fit, Run
from fitting.services import assessment_from_file, run_start
from fitting.spec.text import spec_from_toml
from fitting.tasks import fit_task, run_task
from preyfield.celery import app
from preyfield.embedded import stack
from preyfield.embedded.broker import Broker
from preyfield.embedded.postgres import Postgres
from preyfield.embedded.worker import Worker
from preyfield.queues import Queue, waiting_messages
from preyfield.upkeep import upkeep
from tests.preyfield.faults import (
    GRID,
    STORING_A_HELD_FIT,
    closed_gate,
    ended,
    eventually,
    kill,
    main_process,
    numbers_of,
    process_that_logged,
    until_idle,
)
from tests.runs import queued

pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]
HOME = settings.HOME


@pytest.fixture(scope="module")
def worker(django_db_setup):
    """Only that of the fits, since drawing each run's page would cost more than all the rest."""
    general = Worker(HOME, Queue.GENERAL)
    was_running = general.is_running()
    general.stop()
    with stack.queue([Queue.FITS]):
        yield Worker(HOME, Queue.FITS)
        app.control.purge()
    if was_running:
        general.start()


@pytest.fixture
def expected(undisturbed):
    return undisturbed(GRID)


@pytest.fixture
def gate(worker, expected):
    with closed_gate(HOME, *STORING_A_HELD_FIT) as gate:
        yield gate
    eventually(lambda: not waiting_messages(Queue.FITS))
    until_idle()


def held_fit(gate):
    gate.wait_for()
    eventually(Fit.objects.filter(status="done").exists)
    return Fit.objects.get(model="held")


def attempts_of(run):
    return list(run.fits.values_list("attempts", flat=True))


def test_a_fit_whose_process_is_killed_is_done_again(worker, gate, expected):
    run = queued(GRID)
    kill(process_that_logged(worker.log, f"Fit {held_fit(gate).pk} started"))
    assert not run.tables.filter(model="held").exists()
    gate.open()
    with upkeep([], [Queue.FITS]):
        assert numbers_of(ended(run)) == expected
    assert attempts_of(run) == [1, 2]


def test_a_queue_that_redis_lost_is_filled_again(worker, gate, expected):
    gate.open()
    main_process(worker).suspend()
    try:
        eventually(lambda: run_task.delay(0) and waiting_messages(Queue.FITS))  # It may have asked for one already.
        run = queued(GRID)
        kill(main_process(Broker(HOME)))
    finally:
        main_process(worker).resume()
    assert Run.objects.get().status == "queued"
    with upkeep([Broker(HOME)], [Queue.FITS]):
        assert numbers_of(ended(run)) == expected
    assert attempts_of(run) == [1, 1]


def test_neither_a_second_start_nor_a_second_message_nor_the_visibility_timeout_repeats_a_fit(gate, expected):
    assessment = assessment_from_file(spec=spec_from_toml(GRID.encode()))

    def click(_):
        with closing(connection):
            return run_start(assessment=Assessment.objects.get(pk=assessment.pk), user=None)

    with ThreadPoolExecutor() as pool:
        (run,) = set(pool.map(click, range(2)))
    fit = held_fit(gate)
    with Connection(settings.CELERY_BROKER_URL, transport_options={"visibility_timeout": 0}) as broker:
        channel = broker.default_channel

        def in_hand():
            return set(map(tuple, channel.client.zrange(channel.unacked_index_key, 0, -1, withscores=True)))

        overdue = in_hand()
        assert overdue
        eventually(lambda: channel.qos.restore_visible(interval=1) or not overdue & in_hand())
        fit_task.delay(fit.pk)
        run_task.delay(run.pk)
        eventually(lambda: not waiting_messages(Queue.FITS) and not in_hand())
    gate.open()
    assert numbers_of(ended(run)) == expected
    assert attempts_of(run) == [1, 1]


@pytest.mark.parametrize("victim", ["worker", "database"])
def test_assess_outlasts_the_death_of(victim, worker, gate, expected, start, tmp_path):
    (tmp_path / "grid.toml").write_text(GRID)
    command = start("assess", tmp_path / "grid.toml")
    held_fit(gate)
    if victim == "worker":
        kill(main_process(worker))
    else:
        main_process(Postgres(HOME)).send_signal(signal.SIGQUIT)  # As in a crash: no checkpoint, no goodbyes.
        eventually(lambda: "database stopped, and is started again" in command.log.read_text())
        connection.close()
    gate.open()
    assert command.wait(300) == 0, command.log.read_text()
    assert "Traceback" not in command.log.read_text()
    run = Run.objects.get()
    assert (numbers_of(run), attempts_of(run)) == (expected, [1, 2])
