"""An import that is killed or runs out of disk stores nothing."""

import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from django.conf import settings

from catalog.models import Dataset, Taxon
from exchange.models import Batch
from preyfield.backups.saving import backup_save
from preyfield.home import Home
from surveys.models import Station
from tests.commands import COMMAND, environment, preyfield
from tests.exchange.cruise import CRUISE
from tests.preyfield.faults import STORING_PREY, closed_gate

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def cruise(tmp_path):
    (folder := tmp_path / "cruise").mkdir()
    for name, text in CRUISE.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture
def small_disk(tmp_path):
    """A real file system of 300 MB, mounted where only the commands that `run` starts can see it."""
    (mount := tmp_path / "disk").mkdir()
    as_user = os.geteuid() != 0
    unshare = ["unshare", "--mount", *["--map-current-user", "--keep-caps"] * as_user]
    script = 'mount -t tmpfs -o size=300m none "$0" && echo mounted && read -r _'
    if not (shutil.which("unshare") and shutil.which("nsenter")):
        pytest.skip("A private mount takes unshare and nsenter, from util-linux.")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*unshare, "sh", "-c", script, mount], **pipes) as holder:
        if (said := holder.stdout.readline()) != "mounted\n":
            pytest.skip(f"This machine allows no private mount: {said}")
        enter = ["nsenter", f"--target={holder.pid}", "--mount", *["--user", "--preserve-credentials"] * as_user]

        def run(*arguments):
            command = [*enter, *COMMAND, *map(str, arguments)]
            return subprocess.run(command, env=environment(mount), capture_output=True, text=True, timeout=600)

        yield run, mount, Path(f"/proc/{holder.pid}/root{mount}")
    shutil.rmtree(Home(mount).sockets, ignore_errors=True)


@pytest.mark.slow
def test_an_import_killed_midway_stores_nothing_and_can_be_done_again(cruise, start):
    with closed_gate(settings.HOME, *STORING_PREY) as gate:
        command = start("import", cruise, "--dataset", "cruise")
        gate.wait_for()
        command.kill()
        command.wait()
    assert [model.objects.count() for model in (Dataset, Batch, Station, Taxon)] == [0, 0, 0, 0]
    assert preyfield("import", cruise, "--dataset", "cruise").returncode == 0
    assert Station.objects.count() == 2


@pytest.mark.slow
def test_a_full_disk_stores_nothing_spoils_no_backup_and_says_so(small_disk, cruise, tmp_path):
    run, mount, from_outside = small_disk
    # More than the space that the database frees as it starts, so that a backup can't fit.
    Dataset.objects.create(name="padding", description=random.Random(1).randbytes(2**21).hex())
    backup_save(tmp_path / "padded")
    assert run("restore", tmp_path / "padded").returncode == 0
    rows = (f"2021-08-21T06:00:00Z,{70 + number / 1e4},30,CAP,{number}\n" for number in range(20_000))
    (cruise / "acoustics.csv").write_text("time,lat,lon,category,nasc\n" + "".join(rows))
    (from_outside / "backup").write_text("last night's")

    def leave_free(size):
        with (from_outside / "filler").open("w") as filler:
            os.posix_fallocate(filler.fileno(), 0, shutil.disk_usage(from_outside).free - size)

    leave_free(2 * 2**20)
    failed = run("import", cruise, "--dataset", "cruise")
    assert (failed.returncode, "Traceback" in failed.stderr) == (1, False), failed.stderr
    assert f"The disk that holds {mount} is full" in failed.stderr

    leave_free(2**18)
    failed = run("backup", mount / "backup")
    assert (failed.returncode, "Traceback" in failed.stderr) == (1, False), failed.stderr
    assert (from_outside / "backup").read_text() == "last night's"
    assert not list(from_outside.glob(".unfinished*"))

    (from_outside / "filler").unlink()
    again = run("import", cruise, "--dataset", "cruise").stdout
    assert "stations: 2 added" in again
    assert "acoustics: 20,000 added" in again
