"""Finding PostgreSQL's programs, of which a machine may have several major versions."""

import re
import shutil
import subprocess
from pathlib import Path

from catalog.errors import PreyfieldError

INSTALLATIONS = (
    "usr/lib/postgresql/*/bin",  # Debian, Ubuntu
    "usr/pgsql-*/bin",  # Red Hat
    "opt/homebrew/opt/postgresql*/bin",
    "usr/local/opt/postgresql*/bin",
)


def servers_with_postgis() -> dict[int, Path]:
    """The folder of each, by major version."""
    usable = {major: folder for major, folder in _folders_with("initdb") if _has_postgis(folder)}
    if not usable:
        raise PreyfieldError("PostgreSQL with PostGIS isn't installed. Install it (./run does), or set DATABASE_URL.")
    return usable


def clients_for(server_major: int) -> Path:
    """pg_dump refuses a newer server, and what a newer one writes may not load into an older: take the nearest."""
    usable = {major: folder for major, folder in _folders_with("pg_dump") if major >= server_major}
    if not usable:
        raise PreyfieldError(
            f"The database is PostgreSQL {server_major}, and this machine has no pg_dump as new as that. "
            f"Install its client programs (on Debian, postgresql-client-{server_major})."
        )
    return usable[min(usable)]


def _folders_with(program: str) -> list[tuple[int, Path]]:
    folders = [folder for pattern in INSTALLATIONS for folder in Path("/").glob(pattern)]
    if on_path := shutil.which(program):
        folders.append(Path(on_path).resolve().parent)
    versions = {folder: _output(folder / program, "--version") for folder in folders if (folder / program).exists()}
    return [(int(re.findall(r"\d+", version)[0]), folder) for folder, version in versions.items()]


def _has_postgis(folder: Path) -> bool:
    config = folder / "pg_config"
    return config.exists() and Path(_output(config, "--sharedir"), "extension", "postgis.control").exists()


def _output(program: Path, option: str) -> str:
    return subprocess.run([program, option], capture_output=True, text=True, check=True).stdout.strip()
