"""How long pages take on a real server while 20 people save simulated stomachs during a large import."""

import statistics
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from json import dumps, load
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from uuid import uuid4

from django.test import Client

from benchmarks._installation import scratch_installation
from benchmarks.import_ import write_track

PEOPLE, DOWNLOADS = 20, 20
# As the entry form's outbox does. Each also saves a new stomach this often, which is faster than anyone can type.
RETRY_S, SAVE_EVERY_S = 5, 15
PAGES = ("health/", "entry/", "entry/review/", "browse/tables/samples/", "reports/")
TOKEN = "x" * 32
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with scratch_installation() as folder, ExitStack() as running:
        from django.conf import settings

        from diets.models import Sample
        from preyfield.embedded import stack
        from preyfield.embedded.web import WebServer

        running.enter_context(stack.queue())
        server = WebServer(settings.HOME, port=None)
        running.callback(server.stop)
        server.start()
        site = _Site(server.address)
        for page in PAGES * 4:
            site.open(page, 0).read()
        with ThreadPoolExecutor(PEOPLE) as people, _import(write_track(folder / "track.csv", rows)) as importing:
            started = time.monotonic()
            typing = [people.submit(site.keep_saving, person, importing) for person in range(PEOPLE)]
            times_ms: dict[str, list[float]] = {page: [] for page in PAGES}
            while not all(each.done() for each in typing):
                for page, taken in times_ms.items():
                    before = time.perf_counter()
                    site.open(page, 0).read()
                    taken.append(1000 * (time.perf_counter() - before))
                    time.sleep(0.2)
        saved = sum(each.result() for each in typing)
        assert (importing.returncode, Sample.objects.count()) == (0, saved)
        print(f"{rows:,} rows and {saved} saves in {time.monotonic() - started:.0f} s; {site.put_off} were put off.")
        print("| Page | Requests | ms, median | ms, slowest |\n|---|--:|--:|--:|")
        for page, taken in times_ms.items():
            print(f"| /{page} | {len(taken)} | {statistics.median(taken):.0f} | {max(taken):.0f} |")
        print(f"/health/ beside {DOWNLOADS} stalled downloads: {site.beside_stalled_downloads_ms():.0f} ms")


def _import(file: Path) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "preyfield", "import", str(file), "--dataset", "simulated"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL)


class _Site:
    def __init__(self, address: str) -> None:
        from accounts.models import User
        from catalog.models import Dataset, Role

        self.address, self.put_off, self.people = address, 0, []
        self.dataset = Dataset.objects.create(name="simulated", simulated=True)
        for person in range(PEOPLE):
            user, browser = User.objects.create_user(f"person-{person}"), Client()
            user.memberships.create(dataset=self.dataset, role=Role.REVIEWER)
            browser.force_login(user)
            self.people.append((user.pk, f"sessionid={browser.cookies['sessionid'].value}; csrftoken={TOKEN}"))

    def open(self, path: str, person: int, body: Any = None) -> Any:
        headers = {"Cookie": self.people[person][1], "X-CSRFToken": TOKEN, "Content-Type": "application/json"}
        return _DIRECT.open(urllib.request.Request(self.address + path, body and dumps(body).encode(), headers))

    def keep_saving(self, person: int, importing: subprocess.Popen[bytes]) -> int:
        """Returns how many stomachs this person typed. All are stored by then."""
        time.sleep(SAVE_EVERY_S * person / PEOPLE)
        typed, waiting, next_at = 0, list[Any](), 0.0
        while importing.poll() is None or waiting:
            if importing.poll() is None and time.monotonic() >= next_at:
                typed, next_at = typed + 1, time.monotonic() + SAVE_EVERY_S
                fish = {"sample": f"{person}/{typed}", "predator": "Gadus morhua", "length_cm": "60"}
                values = {"samples": [fish], "prey": [{"taxon": "Mallotus villosus", "weight_g": "12"}] * 3}
                waiting.append({"user": self.people[person][0], "attempts": [uuid4().hex], "values": values})
            try:
                while waiting:
                    assert load(self.open(f"entry/datasets/{self.dataset.pk}/sample/save/", person, waiting[0]))["pk"]
                    waiting.pop(0)
            except HTTPError as refusal:
                if load(refusal) != {"outcome": "busy"}:
                    raise
                self.put_off += 1
            time.sleep(RETRY_S)
        return typed

    def beside_stalled_downloads_ms(self) -> float:
        with ExitStack() as downloads:
            for person in range(DOWNLOADS):
                try:
                    downloads.enter_context(self.open("api/v1/tables/acoustics.csv", person))
                except HTTPError as refusal:
                    if refusal.code != 503:
                        raise
            time.sleep(45)  # Until the buffers are full, and before any download is dropped.
            before = time.perf_counter()
            self.open("health/", 0).read()
            return 1000 * (time.perf_counter() - before)


if __name__ == "__main__":
    main()
