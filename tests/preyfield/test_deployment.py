"""A web server and two workers, each in a home of its own, that share only a database and a broker."""

import http.client
import json
import re
import secrets
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier
from types import SimpleNamespace
from urllib.parse import quote, urlencode

import psutil
import pytest
from axes.models import AccessAttempt
from django.conf import settings
from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client
from django.urls import reverse
from kombu import Connection

from accounts.services import token_create
from catalog.models import Dataset, Role
from diets.models import PreyItem, Sample
from exchange.models import Batch
from exchange.options import Options
from exchange.services import uploads
from fitting.models import Run
from fitting.runs.jobs import job_attempt
from fitting.runs.stages import fit_perform, run_prepare
from fitting.services import run_cancel
from preyfield.embedded import postgres
from preyfield.embedded.broker import Broker, broker_socket
from preyfield.embedded.service import is_alive
from reports.models import RunPage
from surveys.models import Station
from tests.entry.bench import CAPELIN, key, stomach
from tests.examples import quick_model
from tests.exchange.cruise import CRUISE, bring
from tests.people import member
from tests.preyfield.faults import (
    GRID,
    STORING_A_HELD_FIT,
    STORING_PREY,
    closed_gate,
    ended,
    eventually,
    kill,
    numbers_of,
    process_that_logged,
    until_idle,
)
from tests.runs import queued

pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]
SITE = "preyfield.example.org"
FROM_THE_PROXY = {"Host": SITE, "X-Forwarded-Proto": "https", "X-Forwarded-For": "198.51.100.1, 192.0.2.7"}
DATABASE_PASSWORD = secrets.token_hex()
WIDER_GRID = GRID + quick_model("held too", 1.5)


@pytest.fixture(scope="module")
def variables(django_db_setup, new_home):
    """The tests' database, and a Redis that the tests' own process doesn't write to."""
    redis_home, host = new_home(), quote(str(postgres.socket_folder(settings.HOME)), safe="")
    with Broker(redis_home).in_use():
        yield {
            "DATABASE_URL": f"postgres://{postgres.ROLE}:{DATABASE_PASSWORD}@{host}:5432/{postgres.DATABASE}",
            "BROKER_URL": f"redis+socket://{broker_socket(redis_home)}",
            "PREYFIELD_URL": f"https://{SITE}",
            "PREYFIELD_SECRET_KEY": settings.SECRET_KEY,
        }


@pytest.fixture(scope="module")
def start_apart(start, new_home, variables):
    def start_apart(*arguments, **more):
        process = start(*arguments, home=(home := new_home().path), **variables, **more)
        process.home = home
        return process

    return start_apart


@pytest.fixture(autouse=True)
def _no_messages(monkeypatch):
    """This process has another broker. The workers find its jobs as they find any whose message was lost."""
    monkeypatch.setattr("fitting.services._queue_on_commit", lambda run: None)
    monkeypatch.setattr(uploads, "_queue", lambda batch: None)
    monkeypatch.setattr(uploads, "SMALL_BYTES", 0)


@pytest.fixture
def gate(minke):
    with closed_gate(settings.HOME, *STORING_A_HELD_FIT) as gate:
        yield gate
        for run in Run.objects.all():
            gate.open()
            run_cancel(run=run)
    until_idle()


def stop(*commands):
    children = [child for command in commands for child in psutil.Process(command.pid).children(recursive=True)]
    for command in commands:
        command.terminate()
    assert [command.wait(120) for command in commands] == [0] * len(commands)
    eventually(lambda: not any(map(is_alive, children)))


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [("PREYFIELD_FIT_MINUTES", "0.02", "0.02 minutes"), ("PREYFIELD_FIT_MEMORY_MB", "40", "40 MB of memory")],
)
def test_a_fit_past_a_limit_fails_with_that_cause(gate, start_apart, variable, value, cause):
    with transaction.atomic():
        run = queued(GRID)
        job_attempt(run, run_prepare)
        job_attempt(run.fits.first(), fit_perform)
    worker = start_apart("worker", "--only=fits", "--processes=1", **{variable: value})
    assert ended(run).error.startswith(f"held under published means: It passed the limit of {cause} ({variable}).")
    assert list(run.fits.values_list("status", "attempts")) == [("done", 1), ("failed", 1)]
    stop(worker)


@pytest.fixture(scope="module")
def site(start_apart, variables):
    """It runs until the module ends, so the tests that want a worker of their own come before."""
    with Connection(variables["BROKER_URL"]) as broker:
        broker.default_channel.queue_purge("general")
    web = start_apart("web", "--port=0")
    workers = [start_apart("worker", "--processes=1"), start_apart("worker", "--processes=1", "--only=fits")]
    port = int(eventually(lambda: re.search(r"port (\d+)", web.log.read_text()))[1])

    def ask(address, body=None, headers=FROM_THE_PROXY):
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            connection.request("POST" if body else "GET", address, body, headers)
            answer = connection.getresponse()
            return SimpleNamespace(status=answer.status, headers=answer.headers, text=answer.read().decode())

    yield SimpleNamespace(ask=ask, web=web, workers=workers)
    stop(web, *workers)


def browser_headers(user=None):
    client, csrf = Client(), secrets.token_hex(16)
    if user:
        client.force_login(user)
    cookies = "; ".join([f"csrftoken={csrf}", *(f"{name}={each.value}" for name, each in client.cookies.items())])
    return FROM_THE_PROXY | {"Cookie": cookies, "X-CSRFToken": csrf, "Origin": f"https://{SITE}"}


def test_a_grid_spreads_over_both_workers_and_gives_the_numbers_that_one_process_gives(
    site, undisturbed, start_apart, tmp_path
):
    expected = undisturbed(WIDER_GRID)
    eventually(lambda: all("ready" in worker.log.read_text() for worker in site.workers))
    (tmp_path / "grid.toml").write_text(WIDER_GRID)
    with closed_gate(settings.HOME, *STORING_A_HELD_FIT) as gate:
        assess = start_apart("assess", tmp_path / "grid.toml")
        gate.wait_for(2)
    assert assess.wait(300) == 0, assess.log.read_text()
    assert numbers_of(Run.objects.get()) == expected
    assert all(re.search(r"Fit \d+ started \(held", worker.log.read_text()) for worker in site.workers)
    for command in (assess, site.web, *site.workers):
        assert [file for file in command.home.rglob("*") if file.is_file() and file.stat().st_size] == []
    eventually(RunPage.objects.exists)
    until_idle()


def test_an_upload_passes_the_fits_and_is_stored_once_though_its_process_is_killed(site, gate):
    run = queued(WIDER_GRID)
    gate.wait_for(2)
    dataset = Dataset.objects.create(name="cruise")
    files = [ContentFile(text.encode(), f"{name}.csv") for name, text in CRUISE.items()]
    with closed_gate(settings.HOME, *STORING_PREY) as midway:
        user = member(dataset, Role.REVIEWER)
        batch = uploads.upload_start(dataset=dataset, user=user, files=files, options=Options(), preview=False)
        midway.wait_for()
        kill(process_that_logged(site.workers[0].log, rf"{batch} started \(storing"))
        assert not Station.objects.filter(dataset=dataset).exists()
    assert eventually(Batch.objects.filter(pk=batch.pk, state="stored").first).attempts == 2
    assert (dataset.samples.count(), PreyItem.objects.filter(sample__dataset=dataset).count()) == (3, 3)
    assert run.fits.filter(status="running").count() == 2


def test_twenty_people_enter_data_while_a_fit_runs(site, gate, tmp_path):
    bring(tmp_path, CRUISE)
    dataset = Dataset.objects.get(name="cruise")
    people = [member(dataset, Role.ENTRY, f"person-{number}") for number in range(20)]
    headers = [browser_headers(person) | {"Content-Type": "application/json"} for person in people]
    address, together = reverse("entry:save", args=[dataset.pk, "sample"]), Barrier(len(people))
    run = queued(GRID)
    gate.wait_for()

    def enter(number):
        def save(name):
            values = stomach(name, [CAPELIN | {"weight_g": str(10 + number)}], station="A1")
            body = json.dumps({"user": people[number].pk, "attempts": [key()], "values": values})
            answer = site.ask(address, body, headers[number])
            return answer.status, [finding["code"] for finding in json.loads(answer.text).get("findings", [])]

        together.wait()
        return [save(name) for name in ("everyone's", f"{number}a", f"{number}b")]

    with ThreadPoolExecutor(len(people)) as pool:
        outcomes = list(pool.map(enter, range(len(people))))
    saved, taken = (200, []), (422, ["name-taken"])
    assert [own for _, *own in outcomes] == [[saved, saved]] * 20
    contested = [first for first, *_ in outcomes]
    assert sorted(contested) == [saved, *[taken] * 19]
    winner = contested.index(saved)
    entered = [(f"{number}{letter}", 10 + number) for number in range(20) for letter in "ab"]
    stored = Sample.objects.filter(status="draft").values_list("name", "prey__weight_g")
    assert sorted(stored) == sorted([*entered, ("everyone's", 10 + winner)])
    assert run.fits.get(model="held").status == "running"


def test_behind_a_tls_proxy(site, start_apart):
    check = start_apart("check", "--deploy", "--fail-level=WARNING")
    plain = site.ask("/accounts/login/", headers={"Host": SITE})
    assert (plain.status, plain.headers["Location"]) == (301, f"https://{SITE}/accounts/login/")
    login = site.ask("/accounts/login/")
    assert "Secure" in login.headers["Set-Cookie"]
    assert "max-age=31536000" in login.headers["Strict-Transport-Security"]
    assert site.ask("/accounts/login/", headers=FROM_THE_PROXY | {"Host": "other.example.org"}).status == 400
    health = site.ask("/health/", headers={})
    assert (health.status, json.loads(health.text)) == (200, {"status": "ok", "database": True, "broker": True})
    assert check.wait(120) == 0, check.log.read_text()


def test_logs_tell_what_happened_and_hold_no_secrets(site, start_apart):
    user = member(Dataset.objects.create(name="cruise"), Role.READER)
    token, guess = token_create(user=user), secrets.token_hex()
    site.ask(f"/api/v1/runs/?token={token}", headers=FROM_THE_PROXY | {"Authorization": f"Bearer {token}"})
    form = browser_headers() | {"Content-Type": "application/x-www-form-urlencoded"}
    site.ask("/accounts/login/", urlencode({"username": user.username, "password": guess}), form)
    assert AccessAttempt.objects.get().ip_address == "192.0.2.7"
    eventually(lambda: '"POST /accounts/login/" 200' in site.web.log.read_text())

    eventually(lambda: re.search(r"general-\S+ ready", site.workers[0].log.read_text()))
    health = start_apart("health", "--here")
    assert health.wait(120) == 0, health.log.read_text()
    logs = "".join(command.log.read_text() for command in (site.web, *site.workers, health))
    assert '"GET /api/v1/runs/"' in logs
    assert [secret for secret in (token, guess, DATABASE_PASSWORD, settings.SECRET_KEY) if secret in logs] == []
