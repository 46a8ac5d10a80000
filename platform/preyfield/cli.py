"""The `preyfield` command: Django's management commands, with the services that each needs started around it."""

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.metadata import version
from typing import Any, NoReturn

from catalog.errors import PreyfieldError
from preyfield.home import Home

COMMANDS = {
    "serve": "start the web site and a worker",
    "import": "read files, folders or zips into a dataset",
    "imports": "list a dataset's imports and held rows, or undo one",
    "mapping": "suggest how to read a sheet of your own",
    "taxa": "list unknown taxa, look them up in WoRMS, or merge two",
    "dump": "write a dataset as plain tables",
    "ices": "write a dataset's stomachs as a submission to ICES",
    "assess": "run an assessment file and write its results",
    "retry": "take up a failed run, keeping its finished fits",
    "export": "write finished runs as tidy tables, or for a stock model",
    "profile": "draft, store, show or list the profiles of stock models",
    "bundle": "write a run as one file, with its data",
    "repeat": "do a bundled run again, and say whether the results agree",
    "token": "make an API token for a user",
    "backup": "write the whole installation to one file",
    "restore": "load a backup into an empty installation",
    "upgrade": "move the embedded database to a newer PostgreSQL",
    "web": "run the web site alone, for a deployment",
    "worker": "run a worker alone, for a deployment",
    "health": "say whether the database, the broker and the workers answer",
}
WITHOUT_DATABASE = {"check", "collectstatic", "diffsettings", "health", "spectacular", "upgrade"}
WITHOUT_MIGRATING = {"backup", "makemigrations", "migrate", "restore", "showmigrations", "sqlmigrate"}


def main() -> NoReturn:
    # Leaving by an exception lets every service be stopped on the way out.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, signal.default_int_handler)
    try:
        _dispatch(sys.argv[1:])
    except PreyfieldError as refusal:
        sys.exit(str(refusal))
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
    except Exception as error:
        from catalog.faults import outside_cause

        if (cause := outside_cause(error)) is None:
            raise
        sys.exit(f"{cause}{Home.from_environment().disk_warning()}")
    sys.exit(0)


def _dispatch(arguments: Sequence[str]) -> None:
    match arguments:
        case [] | ["-h" | "--help" | "help"]:
            print(_usage())
        case ["--version"]:
            print(version("preyfield"))
        case ["help", name]:
            _run(name, ["--help"])
        case [name, *rest]:
            _run(name, rest)


def _usage() -> str:
    commands = "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items())
    return (
        f"usage: preyfield COMMAND [--help]\n\n{commands}\n\n"
        "Django's own commands, such as createsuperuser, changepassword and shell, work too."
    )


def _run(name: str, arguments: Sequence[str]) -> None:
    # Imported here, so that --help answers at once.
    import django
    from django.core.management import CommandError, get_commands, load_command_class

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "preyfield.settings")
    django.setup()
    from catalog.settings_model import did_you_mean

    if name not in get_commands():
        raise PreyfieldError(f"There is no command `{name}`{did_you_mean(name, get_commands())}.\n\n{_usage()}")
    command = load_command_class(get_commands()[name], name)
    try:
        options = vars(command.create_parser("preyfield", name).parse_args(arguments))
    except CommandError:
        # Started this way, Django meets the same mistake, and prints it with the usage and exits.
        command.run_from_argv(["preyfield", name, *arguments])
        raise
    with ExitStack() as services:
        _start_services(name, command, services)
        try:
            command.execute(*options.pop("args", ()), **options)
        except CommandError as refusal:
            raise PreyfieldError(str(refusal)) from refusal


def _start_services(name: str, command: Any, services: ExitStack) -> None:
    from preyfield.backups.saving import backup_before_migrating
    from preyfield.embedded import stack

    if name in WITHOUT_DATABASE:
        return
    embedded = services.enter_context(stack.database(migrate=name not in WITHOUT_MIGRATING))
    if name == "migrate":
        backup_before_migrating()
    if getattr(command, "needs_queue", False):
        from preyfield.queues import Queue
        from preyfield.upkeep import upkeep

        queues = [Queue(each) for each in command.queues]
        around = services.enter_context(stack.queue(queues) if command.starts_workers else stack.broker())
        services.enter_context(upkeep([*embedded, *around], queues))
