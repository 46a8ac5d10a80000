"""An installation seen from outside, through its commands and its site."""

import re
import signal
import subprocess
import time
from contextlib import contextmanager

import requests
from lxml import html

from tests.commands import COMMAND, environment

PASSWORD = "simulated-capelin"
PATIENCE_S = 600


class Installation:
    def __init__(self, home):
        self.environment = environment(home) | {"PREYFIELD_API_RATE": "0"}

    def command(self, *arguments, cwd=None):
        """What it printed. It must succeed."""
        command = [*COMMAND, *map(str, arguments)]
        ended = subprocess.run(command, env=self.environment, cwd=cwd, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return ended.stdout

    @contextmanager
    def serving(self, *, workers=True):
        """Gives the site's address."""
        command = [*COMMAND, *(["serve", "--no-examples"] if workers else ["web"]), "--port", "0"]
        with subprocess.Popen(command, env=self.environment, stdout=subprocess.PIPE, text=True) as server:
            try:
                greeting = next(line for line in server.stdout if line.strip())
                yield "http://127.0.0.1:" + re.search(r"(\d+)/?$", greeting.strip())[1]
            finally:
                server.send_signal(signal.SIGINT)
                server.communicate()


class Visitor:
    """Someone at the site. Addresses are from its root on, and so are those in the answers."""

    def __init__(self, site, token=None):
        self.site, self.session = site, requests.Session()
        self.session.trust_env = False
        if token:
            self.session.headers["Authorization"] = f"Bearer {token}"

    def ask(self, method, address, **options):
        return self.session.request(method, self.site + address.removeprefix(self.site), **options)

    def send(self, method, address, **options):
        answer = self.ask(method, address, **options)
        assert answer.ok, f"{method} {address}: {answer.status_code} {answer.text[:2000]}"
        answer.encoding = "utf-8"
        return answer

    def text(self, address):
        return self.send("GET", address).text.replace(self.site, "")

    def json(self, address):
        return self.send("GET", address).json()

    def submit(self, page, **values):
        """Sends the first form of a page, and gives the page that it leads to."""
        form = html.fromstring(page.text, base_url=page.url).xpath("//main//form")[0]
        return self.send("POST", form.action or page.url, data=dict(form.form_values()) | values)

    def log_in(self, name):
        page = self.submit(self.send("GET", "/accounts/login/"), username=name, password=PASSWORD)
        assert "/accounts/login/" not in page.url
        return self

    def change_sample(self, name, method="PATCH", **changes):
        [sample] = self.json(f"/api/v1/samples/?name={name}")["features"]
        self.send(method, f"/api/v1/samples/{sample['id']}/", json=changes, headers={"If-Match": "*"})
        return sample["id"]

    def start(self, assessment):
        return self.send("POST", "/api/v1/runs/", json={"assessment": assessment}).json()["run"]

    def wait_for(self, number, reached=lambda run: run["ended_at"], pause_s=0.3):
        deadline = time.monotonic() + PATIENCE_S
        while not reached(run := self.json(f"/api/v1/runs/{number}/")):
            assert time.monotonic() < deadline, run
            time.sleep(pause_s)
        return run

    def finished(self, number):
        run = self.wait_for(number)
        assert run["status"] == "done", (run["error"], [fit["error"] for fit in run["fits"]])
        return run

    def preview_report(self, run, year):
        form = self.send("GET", f"/reports/drafts/new/?run={run}")
        return self.submit(form, name="Simulated cod", year=year, failed_checks_reason="The data are simulated.")
