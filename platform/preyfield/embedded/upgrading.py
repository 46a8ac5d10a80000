"""Moving the embedded database to the newest PostgreSQL, whose files differ with each major version."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.db import connections
from django.utils import timezone

from catalog.errors import PreyfieldError
from preyfield.backups.saving import backup_in_home
from preyfield.embedded.postgres import Postgres
from preyfield.embedded.service import signals_held
from preyfield.home import Home


def database_rebuild(tell: Callable[[str], None]) -> Path:
    """The new cluster is made beside the old, and takes its place only when whole. Returns where the old one went."""
    old, staging = Postgres(settings.HOME), Home(settings.HOME.path / "upgrade")
    with old.alone():
        try:
            old.start()
            backup = backup_in_home(f"before-leaving-postgresql-{old.major}")
        finally:
            connections.close_all()
            old.stop()
        tell(f"Backed up to {backup}. Loading that into a new database.")
        try:
            restore = [sys.executable, "-P", "-m", "preyfield", "restore", "--replace", str(backup)]
            environment = os.environ | {"PREYFIELD_HOME": str(staging.path)}
            restored = subprocess.run(restore, env=environment, capture_output=True, text=True)
            if restored.returncode:
                raise PreyfieldError(f"The database stays as it was. {restored.stderr.strip()}")
            with signals_held():
                kept = old.data.rename(old.data.with_name(f"data-{old.major}-{timezone.now():%Y%m%d-%H%M%S}"))
                Postgres(staging).data.rename(old.data)
        finally:
            Postgres(staging).stop()
            for folder in (staging.path, staging.sockets):
                shutil.rmtree(folder, ignore_errors=True)
    return kept
