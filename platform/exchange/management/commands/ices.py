from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from exchange.ices_submission import Sender, ices_submission
from exchange.selectors import dataset_named


class Command(PreyfieldCommand):
    help = "Write a dataset's stomachs as a submission to ICES's stomach content database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--dataset", required=True, metavar="NAME")
        parser.add_argument("--survey", metavar="NAME", help="only the stomachs of this survey")
        parser.add_argument("--country", required=True, help="two letters, such as NO")
        parser.add_argument("--organisation", required=True, metavar="EDMO", help="the institute's EDMO number")
        parser.add_argument("--cruise", required=True, metavar="ID", help="the id under which ICES keeps the file")
        parser.add_argument("--ship", default="", metavar="CODE", help="for stations whose platform is no ICES code")
        parser.add_argument("--gear", default="", metavar="CODE", help="for stations whose gear is no ICES code")
        parser.add_argument("--out", required=True, type=Path, metavar="FILE")

    def handle(self, *, dataset: str, survey: str | None, out: Path, **given: Any) -> None:
        sender = Sender(*(given[key] for key in ("country", "organisation", "cruise", "ship", "gear")))
        samples = dataset_named(dataset).samples.all()
        written = ices_submission(samples.filter(station__survey__name=survey) if survey else samples, sender)
        try:
            out.write_text(written.text, encoding="utf-8")
        except OSError as error:
            raise PreyfieldError(f"Could not write {out}: {error.strerror}.") from None
        self.stdout.write("\n".join([written.summary, *written.warnings]))
