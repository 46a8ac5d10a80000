from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from catalog.models import Dataset
from reports.exports.drafts import profile_draft
from reports.exports.formats import STOCK_FORMATS
from reports.exports.profile_text import profile_file_text, profile_from_text
from reports.exports.selectors import operator, profile_named
from reports.exports.services import profile_create, profile_update
from reports.exports.sources import sources_for
from reports.models import ExportProfile


class Command(PreyfieldCommand):
    help = "Draft, store or show the profile of a stock model. Without an option, list the stored ones."

    def add_arguments(self, parser: ArgumentParser) -> None:
        action = parser.add_mutually_exclusive_group()
        action.add_argument("--draft", type=int, nargs="+", metavar="RUN", help="print a first profile for these runs")
        action.add_argument("--store", type=Path, metavar="FILE", help="store it, replacing one of the same name")
        action.add_argument("--show", metavar="NAME", help="print a stored profile")
        parser.add_argument("--format", choices=STOCK_FORMATS, help="of the draft")
        parser.add_argument("--dataset", metavar="NAME", help="whose members may use a newly stored profile")

    def handle(self, *, draft: list[int] | None, store: Path | None, show: str | None, **options: Any) -> None:
        if draft:
            if not options["format"]:
                raise PreyfieldError("--draft needs --format.")
            runs = [source.run for source in sources_for(operator(), runs=draft)]
            self.stdout.write(profile_draft(runs, options["format"]))
        elif store:
            stored = _stored(profile_file_text(store), options["dataset"])
            self.tell(f'Stored "{stored.name}", version {stored.version}, for the members of {stored.dataset}.')
        elif show:
            self.stdout.write(profile_named(operator(), show).text)
        else:
            for stored in ExportProfile.objects.select_related("dataset"):
                self.stdout.write(f"{stored.name}\t{stored.format or 'any'}\t{stored.dataset}")


def _stored(text: str, dataset_name: str | None) -> ExportProfile:
    name = profile_from_text(text).name
    namesakes = ExportProfile.objects.filter(name=name)
    if (namesakes := namesakes.filter(dataset__name=dataset_name) if dataset_name else namesakes).exists():
        earlier = namesakes.get() if dataset_name else profile_named(operator(), name)
        return profile_update(profile=earlier, text=text, version=earlier.version)
    dataset = Dataset.objects.filter(name=dataset_name or "").first()
    if dataset is None:
        known = ", ".join(Dataset.objects.values_list("name", flat=True)) or "none"
        raise PreyfieldError(f"A new profile needs --dataset, with one of these: {known}.")
    return profile_create(text=text, dataset=dataset, owner=None)
