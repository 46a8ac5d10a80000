"""Preyfield away from its checkout: the wheel, and the containers' description."""

import json
import re
import signal
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib.metadata import requires
from pathlib import Path

import pytest
import requests
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from preyfield.cli import COMMANDS
from tests.commands import environment
from tests.examples import QUICK_MINKE

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def built(source, folder):
    subprocess.run([*PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, source], check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return built(ROOT, tmp_path_factory.mktemp("wheel"))


def needed(requirement, seen):
    """Adds the package to `seen`, with all that pip would install for it."""
    if (key := (canonicalize_name(requirement.name), *sorted(requirement.extras))) not in seen:
        seen.add(key)
        for each in map(Requirement, requires(requirement.name) or ()):
            if not each.marker or any(each.marker.evaluate({"extra": extra}) for extra in ("", *requirement.extras)):
                needed(each, seen)


def needed_to_run():
    seen = set()
    for text in PROJECT["project"]["dependencies"]:
        needed(Requirement(text), seen)
    return {name for name, *_ in seen}


@pytest.fixture(params=["wheel", "git"])
def installed(request, tmp_path):
    """The `preyfield` of an environment that holds it, and of our own packages only those that it asks for.

    From a git URL, pip builds only what is committed.
    """
    wheel = request.getfixturevalue("wheel") if request.param == "wheel" else built(f"git+{ROOT.as_uri()}", tmp_path)
    venv.create(folder := tmp_path / "an environment", symlinks=True)
    subprocess.run([*PIP, "--python", folder / "bin/python", "install", "--no-deps", wheel], check=True, env=bare())
    wanted = needed_to_run()
    [theirs], ours = folder.glob("lib/*/site-packages"), Path(sysconfig.get_path("purelib"))
    for record in ours.glob("*.dist-info/RECORD"):
        if canonicalize_name(record.parent.name.partition("-")[0]) in wanted:
            for name in set(re.findall(r"^(?!__pycache__)\w[^/,]*", record.read_text(), re.M)):
                if not (theirs / name).exists():
                    (theirs / name).symlink_to(ours / name)
    return folder / "bin/preyfield"


def bare(home=None):
    return {name: value for name, value in environment(home).items() if name != "PYTHONPATH"}


def test_the_wheel_holds_every_file_of_every_package(wheel):
    tracked = subprocess.check_output(
        ["git", "ls-files", "platform", "surveys", "diets", "fitting", "reports"], cwd=ROOT
    )
    with zipfile.ZipFile(wheel) as opened:
        assert {name.removeprefix("platform/") for name in tracked.decode().splitlines()} <= set(opened.namelist())


@pytest.mark.slow
def test_an_installed_copy_does_the_main_job_and_serves_its_pages_and_manual(installed, new_home, tmp_path):
    options = {"env": bare(new_home().path), "cwd": tmp_path, "text": True}
    [examples] = installed.parents[1].glob("lib/*/site-packages/preyfield/examples")
    (tmp_path / "minke.toml").write_text(QUICK_MINKE)
    serve = [installed, "serve", "--port", "0", "--no-examples"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, **options) as server, requests.Session() as browser:
        try:
            greeting = "".join(server.stdout.readline() for _ in range(4))
            site, password = re.search(r"(http://[^/\s]+)", greeting)[0], re.search(r"password: (\S+)", greeting)[1]
            subprocess.run([installed, "import", examples / "example-minke", "--dataset", "example-minke"], **options)
            subprocess.run([installed, "assess", "minke.toml", "--out", "results"], check=True, **options)
            [fit] = json.loads((tmp_path / "results/result.json").read_text())["fits"]
            assert fit["parameters"]["cmax[krill]"]["estimate"] > 0

            browser.trust_env = False
            csrf = browser.get(f"{site}/accounts/login/").cookies["csrftoken"]
            login = {"username": "admin", "password": password, "csrfmiddlewaretoken": csrf}
            assert "Minke whales" in browser.post(f"{site}/accounts/login/", login).text
            page = browser.get(f"{site}/runs/1/").text
            sections = re.findall(r'hx-get="([^"]+)', page)
            assert "cmax[krill]" in "".join(browser.get(site + address).text for address in sections)
            assert {browser.get(site + file).status_code for file in re.findall(r'"(/static/[^"]+)', page)} == {200}

            manual = browser.get(f"{site}/manual/").text + browser.get(f"{site}/manual/tutorial.md").text
            linked = set(re.findall(r'"(/manual/[^"#]+)', manual))
            assert {
                "/manual/examples/response.ipynb",
                "/manual/examples/simulated-lab.csv",
                "/manual/glossary.md",
            } <= linked
            assert {browser.get(site + address).status_code for address in linked} == {200}
            assert "<mark>cmax</mark>" in browser.get(f"{site}/manual/", params={"q": "cmax"}).text
        finally:
            server.send_signal(signal.SIGINT)


def test_the_compose_file_is_valid_and_has_no_default_secret():
    file = ROOT / "docker-compose.yml"
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", file]
    subprocess.run(check, check=True)
    services = yaml.safe_load(file.read_text())["services"]
    assert all("healthcheck" in service for service in services.values())
    assert {services[name]["command"][0] for name in ("web", "worker")} <= set(COMMANDS)
    assert set(re.findall(r"\$\{\w*(?:PASSWORD|KEY)(..)", file.read_text())) == {":?"}


def pinned_in(*files):
    lines = [line for file in files for line in (ROOT / file).read_text().splitlines()]
    return {canonicalize_name(Requirement(line).name) for line in lines if not line.startswith("#")}


def test_a_plain_install_has_all_that_preyfield_needs_and_no_test_tool():
    plain, tools = pinned_in("requirements.txt"), pinned_in("requirements-test.txt")
    assert needed_to_run() <= plain
    assert {"pytest", "playwright", "mypy", "ruff"} <= tools
    assert plain & tools == set()


@pytest.mark.parametrize("files", [["requirements.txt"], ["requirements.txt", "requirements-test.txt"]], ids=len)
@pytest.mark.parametrize("system", ["Linux", "Darwin"])
@pytest.mark.parametrize("python", ["3.11.2", "3.12.3", "3.13.5"])
def test_the_pins_are_complete_for_the_pythons_of_debian_and_ubuntu(python, system, files):
    """./run installs the pins and nothing else, and a package may need more under another Python than under this."""
    pinned = pinned_in(*files)
    machine = {
        "python_full_version": python,
        "python_version": python.rpartition(".")[0],
        "platform_system": system,
        "sys_platform": system.lower(),
        "extra": "",
    }
    wanted = {
        canonicalize_name(each.name)
        for name in pinned
        for each in map(Requirement, requires(name) or ())
        if not each.marker or each.marker.evaluate(machine)
    }
    assert wanted - pinned == set()
