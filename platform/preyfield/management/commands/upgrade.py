from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from preyfield.embedded.postgres import Postgres
from preyfield.embedded.upgrading import database_rebuild
from preyfield.programs import servers_with_postgis


class Command(PreyfieldCommand):
    help = "Move the embedded database to the newest PostgreSQL on this machine. The old one must still be installed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--anyway", action="store_true", help="rebuild it even if it is on the newest already")

    def handle(self, *, anyway: bool, **_: Any) -> None:
        if not settings.EMBEDDED_DATABASE:
            raise PreyfieldError("DATABASE_URL names a server of your own, and Preyfield doesn't upgrade that.")
        database, newest = Postgres(settings.HOME), max(servers_with_postgis())
        if not database.data.exists():
            raise PreyfieldError(f"There is no database in {settings.HOME.path}.")
        if database.major == newest and not anyway:
            self.stdout.write(f"The database is on PostgreSQL {newest}, the newest with PostGIS on this machine.")
            return
        old = database_rebuild(self.tell)
        self.stdout.write(f"The database is now on PostgreSQL {newest}. Once all is well, delete the old one: {old}")
