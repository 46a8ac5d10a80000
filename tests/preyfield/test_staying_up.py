"""One person's import or download doesn't stop the site, and what `.env` sets takes effect."""

import re
import shutil
import socket
import subprocess
import threading
from pathlib import Path

import pytest
import yaml
from django.db import connection, transaction
from django.http import StreamingHttpResponse
from django.urls import reverse
from kombu import Connection
from redis.exceptions import ConnectionError as RedisError

from accounts.services import token_create
from catalog.locks import lock_dataset, lock_until_commit
from catalog.models import Dataset, Role
from catalog.taxa.merges import LOCK
from diets.models import Sample
from preyfield import environment
from preyfield.threads import MOST_DOWNLOADS, MOST_DOWNLOADS_EACH, SharedThreadsMiddleware
from tests.entry.bench import Bench, key
from tests.people import member

ROOT = Path(__file__).parents[2]


def stomach(name):
    return {"samples": [{"sample": name, "predator": "Gadus morhua", "state": "empty"}]}


@pytest.fixture
def job(transactional_db):
    """Starts a job that holds a lock, as an import does, and gives the function that ends it."""
    holding, may_end, threads = threading.Event(), threading.Event(), []

    def work(lock):
        with transaction.atomic():
            lock()
            holding.set()
            may_end.wait(60)
        connection.close()

    def start(lock):
        threads.append(threading.Thread(target=work, args=[lock]))
        threads[-1].start()
        assert holding.wait(60)
        return end

    def end():
        may_end.set()
        for thread in threads:
            thread.join()

    yield start
    end()


@pytest.mark.parametrize("held", ["the dataset", "the taxa"])
def test_a_save_during_an_import_is_told_to_wait_on_its_device(job, held):
    dataset = Dataset.objects.create(name="cod")
    ann, attempts = Bench(dataset, member(dataset, Role.ENTRY)), [key()]
    end = job(lambda: lock_dataset(dataset.pk) if held == "the dataset" else lock_until_commit(LOCK))
    assert (ann.save(stomach("S1"), attempts=attempts), Sample.objects.count()) == ({"outcome": "busy"}, 0)
    end()
    assert ann.save(stomach("S1"), attempts=attempts)["outcome"] == "saved"


def test_during_an_import_a_button_is_handed_back_and_a_script_waits_while_there_is_room(job, client, monkeypatch):
    dataset = Dataset.objects.create(name="cod")
    ann = Bench(dataset, member(dataset, Role.ENTRY))
    pk = ann.save(stomach("S1"))["pk"]
    end = job(lambda: lock_dataset(dataset.pk))
    form = {"records": pk, "seen": "0 0 0", "csrfmiddlewaretoken": "x"}
    page = ann.client.post(reverse("entry:submit", args=[dataset.pk, "sample"]), form)
    assert (page.status_code, "Send it now" in page.text, f'name="records" value="{pk}"' in page.text) == (
        503,
        True,
        True,
    )

    def send():
        token = {"Authorization": f"Bearer {token_create(user=ann.user, can_write=True)}"}
        body = {"dataset": "cod", **stomach("S2")["samples"][0]}
        return client.post(reverse("api:samples"), body, content_type="application/json", headers=token)

    with monkeypatch.context() as patch:
        patch.setattr("catalog.locks._places_to_wait", threading.Semaphore(0))
        refused = send()
    assert (refused.status_code, refused.json()["error"]["code"], refused["Retry-After"]) == (503, "busy", "10")
    threading.Timer(0.5, end).start()
    assert send().status_code == 201


def test_stalled_downloads_take_only_their_share_of_the_threads(rf, transactional_db):
    dataset = Dataset.objects.create(name="cod")
    people = [member(dataset, Role.READER, name) for name in "abc"]
    site = SharedThreadsMiddleware(lambda request: StreamingHttpResponse(iter(["rows"])))

    def download(user):
        request = rf.get("/api/v1/tables/samples.csv", **{"gunicorn.socket": ours})
        request.user = user
        return site(request)

    ours, theirs = socket.socketpair()
    with ours, theirs:
        stalled = [download(user) for user in people[:2] for _ in range(MOST_DOWNLOADS_EACH + 1)]
        assert [answer.status_code for answer in stalled].count(200) == MOST_DOWNLOADS
        assert (stalled[MOST_DOWNLOADS_EACH].status_code, download(people[2]).status_code) == (503, 503)
        stalled[0].close()
        assert download(people[2]).status_code == 200
        assert any(ours.getsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, 16))


@pytest.mark.slow
def test_a_broker_over_tls_must_show_a_certificate_that_is_trusted(tmp_path, monkeypatch):
    certificate, private = tmp_path / "certificate.pem", tmp_path / "key.pem"
    made_for = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost", "-nodes"]
    key_kind = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    files = ["-keyout", private, "-out", certificate]
    subprocess.run(["openssl", "req", "-x509", *key_kind, *made_for, *files], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", private, "--tls-auth-clients", "no"]
    command = [shutil.which("redis-server"), "--port", 0, "--bind", "127.0.0.1", "--save", "", *tls]

    def connect(url):
        monkeypatch.setenv("BROKER_URL", url)
        with Connection(environment.broker_url()) as broker:
            return broker.channel().client.ping()

    with subprocess.Popen(list(map(str, command)), cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert any("Ready to accept" in line for line in server.stdout)
            assert connect(f"rediss://localhost:{port}/0?ssl_ca_certs={certificate}")
            for untrusted in (f"localhost:{port}/0", f"127.0.0.1:{port}/0?ssl_ca_certs={certificate}"):
                with pytest.raises(RedisError, match="certificate verify failed"):
                    connect(f"rediss://{untrusted}")
        finally:
            server.terminate()


def test_every_documented_setting_reaches_the_containers():
    documented = set(re.findall(r"^\| `(PREYFIELD_\w+)`", (ROOT / "docs/operating.md").read_text(), re.MULTILINE))
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for name in ("web", "worker"):
        passed = {variable for variable, text in services[name]["environment"].items() if f"${{{variable}:" in text}
        assert documented - passed == {"PREYFIELD_HOME", "PREYFIELD_DEBUG"}
