"""PostgreSQL's own programs, pointed at the installation's database."""

import os

from django.db import connection
from psycopg.conninfo import make_conninfo

from preyfield.programs import clients_for

SCHEMA = "public"


class Client:
    def __init__(self) -> None:
        connection.ensure_connection()
        info = connection.connection.info
        self._folder = clients_for(info.server_version // 10_000)
        # These leave the password out: anyone on the machine can read a command's arguments.
        given = {name: value for name, value in connection.get_connection_params().items() if name != "password"}
        plain = {name: str(value) for name, value in given.items() if isinstance(value, str | int)}
        self.target = ["--no-password", f"--dbname={make_conninfo('', **plain)}"]
        self.environment = os.environ | ({"PGPASSWORD": info.password} if info.password else {})

    def program(self, name: str) -> str:
        return str(self._folder / name)
