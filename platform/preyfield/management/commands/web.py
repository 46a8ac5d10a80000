import signal
from argparse import ArgumentParser
from typing import Any

from django.db import connections

from accounts.models import User
from catalog.commands import PreyfieldCommand, positive_integer
from preyfield.embedded.web import DEFAULT_PORT, HOST, listen
from preyfield.servers import STOP_TIMEOUT_S, WEB_PROCESSES, run_in_foreground, web_command
from preyfield.threads import THREADS


class Command(PreyfieldCommand):
    help = "Run the web site alone, in the foreground. Start `preyfield worker` beside it, on any host."
    needs_queue = True
    starts_workers = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default=HOST, metavar="ADDRESS", help=f"to listen on; by default {HOST}")
        parser.add_argument("--port", type=int, default=DEFAULT_PORT, metavar="N", help=f"by default {DEFAULT_PORT}")
        each = f"of {THREADS} threads each; by default {WEB_PROCESSES}"
        parser.add_argument("--processes", type=positive_integer, default=WEB_PROCESSES, metavar="N", help=each)

    def handle(self, *, host: str, port: int, processes: int, **_: Any) -> None:
        if not User.objects.filter(is_superuser=True).exists():
            self.tell("There is no admin yet: `preyfield createsuperuser` makes one.")
        connections.close_all()
        with listen(host, [port]) as listener:
            self.stdout.write(f"Listening on {host} port {listener.getsockname()[1]}")
            self.stdout.flush()
            command = web_command(f"fd://{listener.fileno()}", processes=processes, patience_s=STOP_TIMEOUT_S - 1)
            run_in_foreground({"web server": command}, stop_signal=signal.SIGTERM, pass_fds=[listener.fileno()])
