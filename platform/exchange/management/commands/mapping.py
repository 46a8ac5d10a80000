from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from exchange.detection import own_sheets
from exchange.inputs import files_under
from exchange.mappings.spec import LINES, format_mapping, problems
from exchange.mappings.suggesting import suggest_mapping
from exchange.options import Options


class Command(PreyfieldCommand):
    help = "Suggest a mapping for sheets of your own. Correct it, and give it to `import --mapping`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument("--encoding", metavar="NAME")
        meanings = "; ".join(f"{line}: {meaning}" for line, meaning in LINES.items())
        parser.add_argument("--line", choices=list(LINES), help=f"what one line of the sheet is ({meanings})")

    def handle(self, *, paths: list[Path], encoding: str | None, line: str | None, **_: Any) -> None:
        with own_sheets(files_under(paths), Options.checked(encoding=encoding)) as sheets:
            mapping = suggest_mapping(sheets, line)
        if not mapping:
            raise PreyfieldError("There is no sheet here that needs a mapping.")
        usable = [sheet for sheet in mapping if sheet.blocks]
        self.stdout.write(format_mapping(usable or mapping))
        for sheet in mapping:
            if usable and not sheet.blocks:
                self.tell(f"{sheet.file}: it is not clear what a line is, so it is left out. --line can say.")
            if sheet.unread:
                where = f"{sheet.file}: " if sheet.file else ""
                self.tell(
                    f"Not understood: {where}{', '.join(sheet.unread)}. Map each, or move it from unread to ignore."
                )
        for problem in dict.fromkeys(problems(usable or mapping)):
            self.tell(f"To do: {problem}")
