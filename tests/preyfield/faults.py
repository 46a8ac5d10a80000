"""Holding real work still at a known point, so that something can be done to it there."""

import json
import re
import time
from contextlib import contextmanager

import psutil
import psycopg
from django.db import Error, connection

from catalog.locks import is_anything_locked
from fitting.models import Run
from fitting.storage import RunTables
from preyfield.embedded import postgres
from preyfield.embedded.service import is_alive
from tests.examples import QUICK_MINKE, quick_model

PATIENCE_S = 300
GRID = QUICK_MINKE + quick_model("held", 2)
"""The first fit ends, and the second waits at the gate."""
STORING_A_HELD_FIT = ("fitting_runtable", "NEW.model LIKE 'held%'")
STORING_PREY = ("diets_preyitem", "true")


def eventually(look):
    """What `look` gives, once that is something."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        try:
            if found := look():
                return found
        except Error:  # The database is being restarted.
            connection.close()
        time.sleep(0.2)
    raise AssertionError("It never happened.")


def connect(home, database=postgres.DATABASE):
    host = str(postgres.socket_folder(home))
    return psycopg.connect(host=host, port=5432, user=postgres.ROLE, dbname=database, autocommit=True)


class Gate:
    """Whoever inserts such a row waits, in the midst of its transaction, until the gate opens."""

    def __init__(self, session, key):
        self._session, self._key = session, key

    def wait_for(self, count=1):
        waiting = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = %s AND NOT granted"
        eventually(lambda: self._session.execute(waiting, [self._key]).rowcount >= count)

    def open(self):
        self._session.close()


@contextmanager
def closed_gate(home, table, condition):
    with connect(home) as session:
        key = session.info.backend_pid
        session.execute(
            f"""SELECT pg_advisory_lock({key});
            CREATE FUNCTION gate_{key}() RETURNS trigger LANGUAGE plpgsql
                AS 'BEGIN PERFORM pg_advisory_xact_lock_shared({key}); RETURN NEW; END';
            CREATE TRIGGER gate BEFORE INSERT ON {table}
                FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION gate_{key}()"""
        )
        gate = Gate(session, key)
        try:
            yield gate
        finally:
            gate.open()
            with connect(home) as afresh:
                afresh.execute(f"DROP FUNCTION gate_{key} CASCADE")


def ended(run):
    return eventually(lambda: Run.objects.filter(pk=run.pk).exclude(ended_at=None).first())


def until_idle():
    eventually(lambda: not is_anything_locked())


def numbers_of(run):
    fits = list(run.fits.values("scenario", "model", "status", "log_likelihood", "parameters", "checks", "warnings"))
    return fits, run.tables.count(), RunTables(run).combined("predictions").to_csv()


def main_process(service):
    return psutil.Process(json.loads(service.state_file("pid").read_text())[0])


def process_that_logged(log, words):
    return psutil.Process(int(re.findall(rf"\[(\d+)\] \S+ {words}", log.read_text())[-1]))


def kill(*processes):
    for process in processes:
        process.kill()
    eventually(lambda: not any(map(is_alive, processes)))
