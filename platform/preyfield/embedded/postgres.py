"""A private PostgreSQL cluster with PostGIS, reached only through a Unix socket."""

import os
import pwd
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
import psycopg

from catalog.errors import PreyfieldError
from preyfield.embedded.service import Service, is_alive
from preyfield.home import Home
from preyfield.programs import servers_with_postgis

ROLE = "preyfield"
DATABASE = "preyfield"
SETTINGS = {"listen_addresses": "", "shared_buffers": "256MB", "work_mem": "32MB", "max_wal_size": "2GB", "jit": "off"}


def socket_folder(home: Home) -> Path:
    return home.sockets / "postgres"


class Postgres(Service):
    name = "database"
    stop_signal = signal.SIGINT  # PostgreSQL's fast shutdown
    stop_timeout_s = 120

    @property
    def data(self) -> Path:
        return self.home.folder("postgres") / "data"

    @property
    def major(self) -> int:
        """The version of PostgreSQL that made the cluster, which is the only one that can read it."""
        return int((self.data / "PG_VERSION").read_text())

    def launch(self) -> subprocess.Popen[bytes]:
        cluster = self.home.folder("postgres")
        sockets = socket_folder(self.home)
        sockets.mkdir(mode=0o700, exist_ok=True)
        _give_to_server(cluster, sockets)
        installed = servers_with_postgis()
        if not self.data.exists():
            self._create(cluster, installed[max(installed)])
        if self.major not in installed:
            raise PreyfieldError(self._ways_forward(max(installed)))
        _clear_stale_locks(self.data / "postmaster.pid", *sockets.glob("*.lock"))
        programs = installed[self.major]
        settings = [f"--{name}={value}" for name, value in SETTINGS.items()]
        with _as_server(cluster) as (path, options):
            return self.spawn([programs / "postgres", "-D", path / "data", "-k", sockets, *settings], **options)

    def is_ready(self) -> bool:
        try:
            server = psycopg.connect(host=str(socket_folder(self.home)), port=5432, user=ROLE, dbname="postgres")
        except psycopg.OperationalError:
            return False
        with server:
            server.autocommit = True
            if not server.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE]).rowcount:
                server.execute(f"CREATE DATABASE {DATABASE}")
        return True

    def _create(self, cluster: Path, programs: Path) -> None:
        # Made under another name, so that an interrupted first start leaves no half-made cluster in use.
        shutil.rmtree(cluster / "new", ignore_errors=True)
        locale = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"
        arguments = ["--username", ROLE, "--auth=trust", "--encoding=UTF8", f"--locale={locale}"]
        with _as_server(cluster) as (path, options):
            failed = self.spawn([programs / "initdb", *arguments, path / "new"], **options).wait()
        if failed:
            raise PreyfieldError(f"The database couldn't be created in {cluster}:\n{self.log_tail()}")
        (cluster / "new").rename(self.data)

    def _ways_forward(self, newest: int) -> str:
        old = self.major
        return (
            f"This database was made by PostgreSQL {old}, and this machine now has {newest}, which can't read it. "
            "Your data are intact. Do one of these:\n"
            f"- Install PostgreSQL {old} beside it (on Debian, postgresql-{old} and postgresql-{old}-postgis-3). "
            f"All then works as before, and `preyfield upgrade` moves the data to the newest.\n"
            f"- Rename {self.data}, and `preyfield restore` a backup. "
            "What was entered after that backup stays behind in the renamed folder."
        )


def _server_account() -> pwd.struct_passwd | None:
    """Who runs the server in root's place, since PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return None
    try:
        return pwd.getpwnam("postgres")
    except KeyError:
        return pwd.getpwnam("nobody")


def _give_to_server(*folders: Path) -> None:
    if account := _server_account():
        for folder in folders:
            os.chown(folder, account.pw_uid, account.pw_gid)


@contextmanager
def _as_server(cluster: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The cluster's path as the server must be told it, and the options to start the server with."""
    # PGPORT, PGDATA and their kin are meant for some other server.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
    options: dict[str, Any] = {"cwd": "/", "env": environment}
    account = _server_account()
    if account:
        options |= {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}
    if not account or sys.platform != "linux":
        yield cluster, options
        return
    # That account may not be allowed through the folders above, such as /root. Handing it the open folder lets it
    # reach its own files while those permissions stay as they are.
    descriptor = os.open(cluster, os.O_RDONLY)
    try:
        yield Path(f"/proc/self/fd/{descriptor}"), options | {"pass_fds": [descriptor]}
    finally:
        os.close(descriptor)


def _clear_stale_locks(*lock_files: Path) -> None:
    """PostgreSQL clears a dead server's lock itself, unless its number is a zombie's or has been given out again."""
    for lock_file in lock_files:
        with suppress(OSError, ValueError, IndexError, psutil.NoSuchProcess):
            holder = psutil.Process(int(lock_file.read_text().split()[0]))
            if not is_alive(holder) or holder.name() != "postgres":
                lock_file.unlink()
