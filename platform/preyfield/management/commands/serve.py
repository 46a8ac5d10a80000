import time
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import connections

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from preyfield.embedded.postgres import Postgres
from preyfield.embedded.web import DEFAULT_PORT, WebServer
from preyfield.first_start import admin_login, examples_assess_once
from preyfield.programs import servers_with_postgis


class Command(PreyfieldCommand):
    help = "Start the web site on 127.0.0.1, with a worker. The first start also loads and assesses the examples."
    needs_queue = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, metavar="N", help=f"by default, the first free one from {DEFAULT_PORT}")
        parser.add_argument("--no-examples", action="store_true", help="start without the examples")

    def handle(self, *, port: int | None, no_examples: bool, **_: Any) -> None:
        server = WebServer(settings.HOME, port=port)
        if server.is_in_use():
            raise PreyfieldError(f"Preyfield is already being served from {settings.HOME.path}.")
        with server.in_use():
            login = admin_login()
            if not no_examples:
                examples_assess_once(self.tell)
            connections.close_all()
            self.stdout.write(f"\nPreyfield is at {server.address}\n{login}")
            self.stdout.flush()
            self.tell(f"Its data are in {settings.HOME.path}. Ctrl-C stops it.")
            if settings.EMBEDDED_DATABASE and Postgres(settings.HOME).major < max(servers_with_postgis()):
                self.tell("This machine has a newer PostgreSQL. `preyfield upgrade` moves the database to it.")
            with suppress(KeyboardInterrupt):
                while True:
                    time.sleep(1)
                    server.keep_running()
