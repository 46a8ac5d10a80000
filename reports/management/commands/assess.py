from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from catalog.errors import PreyfieldError
from fitting.services import assessment_from_file, run_start
from fitting.spec.text import AssessmentError, spec_from_toml
from reports.management.running import RunCommand, RunEndedBadlyError, make_folder


class Command(RunCommand):
    help = "Queue a run of an assessment file, show its progress, and write its results."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE.toml")
        super().add_arguments(parser)

    def handle(self, *, file: Path, out: Path | None, **_: Any) -> None:
        try:
            text = file.read_bytes()
        except OSError as error:
            raise PreyfieldError(f"{error.filename}: {error.strerror}.") from error
        try:
            assessment = assessment_from_file(spec=spec_from_toml(text))
            make_folder(out)
            self.follow(run_start(assessment=assessment, user=None), out)
        except (AssessmentError, RunEndedBadlyError) as error:
            raise PreyfieldError("\n".join(f"{file}: {line}" for line in str(error).splitlines())) from error
