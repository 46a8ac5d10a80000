from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from fitting.models import Run
from reports.exports.export import FORMAT_TITLES, export_make
from reports.exports.profile import Profile
from reports.exports.profile_text import profile_file_text, profile_from_text
from reports.exports.selectors import operator, profile_named
from reports.exports.services import export_write
from reports.exports.sources import sources_for
from reports.templatetags.exports import verdict

_LATEST = "latest:"


class Command(PreyfieldCommand):
    help = "Write finished runs as tidy tables, or one fit from each as files that a stock model reads."

    def add_arguments(self, parser: ArgumentParser) -> None:
        run = f"a run's number, or {_LATEST}PREDATOR for the preferred fit of the latest published report"
        parser.add_argument("runs", nargs="+", metavar="RUN", help=run)
        parser.add_argument("--format", required=True, choices=FORMAT_TITLES)
        for option in ("scenario", "model"):
            about = f"only fits of this {option}; repeat it if the runs name theirs differently"
            parser.add_argument(f"--{option}", action="append", metavar=option[0].upper(), help=about)
        parser.add_argument(
            "--profile", metavar="FILE", help="the stock model's profile: a file, or a stored one's name"
        )
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")

    def handle(self, *, runs: list[str], format: str, profile: str | None, out: Path, **options: Any) -> None:
        sources = sources_for(
            operator(),
            runs=[_number(run) for run in runs if not run.startswith(_LATEST)],
            latest=[run.removeprefix(_LATEST) for run in runs if run.startswith(_LATEST)],
            scenarios=options["scenario"] or (),
            models=options["model"] or (),
        )
        export = export_make(sources, format, _profile(profile, [each.run for each in sources]) if profile else None)
        export_write(export, out)
        for run in export.note.plain()["runs"]:
            if run["group"]:
                self.tell(f"Run {run['run']}, {run['group']}: {verdict(run)}")
        for warning in export.note.warnings:
            self.tell(f"Warning: {warning}")
        self.stdout.write("\n".join(str(out / name) for name in export.files))


def _number(run: str) -> int:
    if not run.isdecimal():
        raise PreyfieldError(f'"{run}" is neither a run\'s number nor {_LATEST}PREDATOR.')
    return int(run)


def _profile(given: str, runs: list[Run]) -> Profile:
    file = Path(given)
    is_file = file.suffix == ".toml" or file.exists()
    text = profile_file_text(file) if is_file else profile_named(operator(), given, runs).text
    try:
        return profile_from_text(text)
    except PreyfieldError as error:
        raise PreyfieldError("\n".join(f"{given}: {line}" for line in str(error).splitlines())) from error
