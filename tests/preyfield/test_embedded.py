import re
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.request import urlopen

import psutil
import pytest

from preyfield.embedded.service import is_alive
from preyfield.home import Home
from tests.commands import COMMAND, environment, preyfield


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Too long for a socket, with spaces, and below a folder that only its owner may enter."""
    private = tmp_path_factory.mktemp("private")
    private.chmod(0o700)
    path = private / ("a long folder name " * 6).strip() / "home"
    yield path
    shutil.rmtree(Home(path).sockets, ignore_errors=True)


@pytest.fixture
def serve(home):
    started = []

    def start():
        command = [*COMMAND, "serve", "--port", "0", "--no-examples"]
        process = subprocess.Popen(command, env=environment(home), stdout=subprocess.PIPE, text=True)
        started.append(process)
        greeting = "".join(process.stdout.readline() for _ in range(4))
        return process, re.search(r"http://\S+", greeting)[0], re.search(r"password: (\S+)", greeting)[1]

    yield start
    for process in started:
        process.terminate()
        process.communicate()


def recorded_services(home):
    return sorted(file.stem for file in (home / "run").glob("*.pid"))


@pytest.mark.slow
def test_two_first_commands_at_once_share_one_database_and_leave_it_stopped(home):
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda name: preyfield("token", name, home=home), ["ada", "bo"]))
    assert [result.stderr.split(".")[0] for result in results] == [
        "There is no active user 'ada'",
        "There is no active user 'bo'",
    ]
    assert [result.returncode for result in results] == [1, 1]
    assert not (home / "postgres" / "data" / "postmaster.pid").exists()
    assert recorded_services(home) == []


@pytest.mark.slow
def test_serve_survives_kill_9_and_ctrl_c_stops_everything(home, serve):
    killed, _, password = serve()
    orphans = psutil.Process(killed.pid).children(recursive=True)
    killed.kill()
    killed.wait()
    # The database dies too, as in a power cut, and leaves its lock files behind.
    for process in orphans:
        if is_alive(process) and process.name() == "postgres":
            process.kill()

    server, address, same_password = serve()
    assert same_password == password
    assert not any(map(is_alive, orphans))
    assert preyfield("token", "admin", home=home).stdout.startswith("pf_")
    assert "already being served" in preyfield("serve", home=home).stderr
    with urlopen(address) as page:
        assert b"Log in" in page.read()

    services = psutil.Process(server.pid).children(recursive=True)
    assert recorded_services(home) == ["broker", "database", "fits-worker", "general-worker", "web-server"]
    server.send_signal(signal.SIGINT)
    assert server.wait(120) == 0
    assert not any(map(is_alive, services))


@pytest.mark.slow
def test_a_port_in_use_is_named(queue):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = preyfield("serve", "--port", port)
    assert result.returncode == 1
    assert f"Can't listen on port {port}" in result.stderr


def test_help_needs_no_home(tmp_path):
    result = preyfield("--help", home=tmp_path / "home")
    assert "assess" in result.stdout
    assert not (tmp_path / "home").exists()


def test_a_misspelt_command_gets_a_hint():
    result = preyfield("asses")
    assert result.returncode == 1
    assert "did you mean `assess`?" in result.stderr


def test_a_mistake_in_the_arguments_gets_the_usage_and_starts_no_service(tmp_path):
    result = preyfield("taxa", "merge", "Malotus", home=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("usage: preyfield taxa merge")
    assert result.stderr.endswith("the following arguments are required: --into\n")
    assert not (tmp_path / "postgres").exists()
