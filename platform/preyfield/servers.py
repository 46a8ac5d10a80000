"""How the web server and the workers are started, be it in the background or in the foreground."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from celery.platforms import set_pdeathsig  # type: ignore[attr-defined]
from django.conf import settings

from fitting.runs.limits import GRACE_S
from preyfield.queues import Queue
from preyfield.threads import THREADS

MAX_FIT_PROCESSES = 8
GENERAL_PROCESSES = 2
WEB_PROCESSES = 2
# Don't wait for a fit: another worker takes it up, or the next start.
WORKER_STOP_SIGNAL = signal.SIGQUIT
STOP_TIMEOUT_S = 8
RESTART_DELAY_S = 1
# Without the query string, where someone may have put a token.
ACCESS_LOG = '%(t)s %(h)s %({x-forwarded-for}i)s "%(m)s %(U)s" %(s)s %(M)s ms'

_PYTHON = [sys.executable, "-P", "-m"]
logger = logging.getLogger(__name__)


def web_command(bind: str, *, processes: int = WEB_PROCESSES, patience_s: int = 2) -> list[str]:
    """`patience_s` is how long requests in progress get to finish when it is stopped."""
    return [
        *(*_PYTHON, "gunicorn", "preyfield.wsgi", "--preload", "--no-control-socket", f"--bind={bind}"),
        *(f"--workers={processes}", f"--threads={THREADS}", f"--graceful-timeout={patience_s}"),
        *("--access-logfile=-", f"--access-logformat={ACCESS_LOG}"),
    ]


def worker_command(queue: Queue, *, fit_processes: int | None = None) -> list[str]:
    command = [*_PYTHON, "celery", "--app=preyfield.celery", "--quiet", "worker", f"--queues={queue}"]
    command += [f"--hostname={queue}-{os.getpid()}@%h", "--without-mingle", "--without-gossip", "--without-heartbeat"]
    if queue != Queue.FITS:
        return [*command, f"--concurrency={GENERAL_PROCESSES}"]
    return [
        *command,
        f"--concurrency={fit_processes or min(max(_cores(), 2), MAX_FIT_PROCESSES)}",
        "--include=fitting.runs.stages",  # Loaded once, before the processes are forked.
        f"--time-limit={settings.FIT_MINUTES * 60 + GRACE_S}",
        # What one fit leaves behind mustn't count against the next one's limit.
        f"--max-memory-per-child={round(settings.FIT_MEMORY_MB * 1024 / 2)}",
    ]


def server_options(**variables: str) -> dict[str, Any]:
    """For Popen. A server starts in a folder of ours, since it would import Python files that lie where it starts."""
    # Each process gets one core, so a library's own threads would only fight the other processes for theirs.
    variables |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")
    variables |= {"PREYFIELD_HOME": str(settings.HOME.path), "CELERY_SKIP_CHECKS": "1"}
    variables["PREYFIELD_LOG_LEVEL"] = os.environ.get("PREYFIELD_LOG_LEVEL") or "INFO"
    return {"cwd": settings.HOME.folder("run"), "env": os.environ | variables, "stdin": subprocess.DEVNULL}


def run_in_foreground(commands: Mapping[str, Sequence[str]], *, stop_signal: int, **options: Any) -> None:
    """Keep each running, with its log on our own output, until this process is told to stop."""

    def start(name: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            commands[name],
            start_new_session=True,
            preexec_fn=lambda: set_pdeathsig("SIGKILL"),  # Even after a kill -9, it doesn't outlive this process.
            **server_options(),
            **options,
        )

    running: dict[str, subprocess.Popen[bytes]] = {}
    try:
        with suppress(KeyboardInterrupt):
            while True:
                for name in commands:
                    if name in running and (status := running[name].poll()) is not None:
                        logger.warning("The %s stopped with status %d. Starting it again.", name, status)
                        del running[name]
                    if name not in running:
                        running[name] = start(name)
                time.sleep(RESTART_DELAY_S)
    finally:
        _stop(list(running.values()), stop_signal)


def _stop(processes: list[subprocess.Popen[bytes]], stop_signal: int) -> None:
    deadline = time.monotonic() + STOP_TIMEOUT_S
    for process in processes:
        process.send_signal(stop_signal)
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(deadline - time.monotonic(), 0))
        process.kill()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
