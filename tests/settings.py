"""The real settings, in a home of their own: tests can never reach an installation's own database or broker."""

import atexit
import os
import shutil
import sys
import tempfile

# Keeping the migrated database saves some seconds each time that a single test is run.
kept = os.environ.get("PREYFIELD_TEST_CACHE")
worker = os.environ.get("PYTEST_XDIST_WORKER", "main")
os.environ["PREYFIELD_HOME"] = f"{kept}/test home {worker}" if kept else tempfile.mkdtemp(prefix="preyfield test ")
os.environ.pop("DATABASE_URL", None)
os.environ.pop("BROKER_URL", None)
# The tests start Python many times, and each start would compile the source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# Each process of the tests has one core, and a library's own threads would only spin on the other's.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from preyfield.settings import *  # noqa: E402, F403
from preyfield.settings import HOME  # noqa: E402

for folder in () if kept else (HOME.path, HOME.sockets):
    atexit.register(shutil.rmtree, folder, ignore_errors=True)

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
