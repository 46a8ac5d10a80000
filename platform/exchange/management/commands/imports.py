from argparse import ArgumentParser
from typing import Any

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from exchange.models import Batch
from exchange.selectors import dataset_named, one_for_each_line
from exchange.services.undo import batch_undo


class Command(PreyfieldCommand):
    help = "List a dataset's imports or its held lines, or undo an import."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--dataset", required=True, metavar="NAME")
        action = parser.add_mutually_exclusive_group()
        action.add_argument("--held", action="store_true", help="list the lines that quarantine holds")
        action.add_argument("--undo", type=int, metavar="NUMBER", help="put back what this import changed")

    def handle(self, *, dataset: str, held: bool, undo: int | None, **_: Any) -> None:
        found = dataset_named(dataset)
        if undo is not None:
            if not found.batches.filter(pk=undo).exists():
                raise PreyfieldError(f"{found} has no import {undo}.")
            self.stdout.write(f"{batch_undo(batch_id=undo, user=None)} is undone.")
        elif held:
            for row in one_for_each_line(found.held_rows.all()).iterator():
                self.stdout.write(": ".join(filter(None, [str(row), row.table, row.message])))
        else:
            for batch in found.batches.select_related("user").order_by("pk").iterator(20):
                self.stdout.write(_line(batch))


def _line(batch: Batch) -> str:
    stored = ", ".join(f"{count:,} {table}" for table, count in batch.report.get("stored", {}).items() if count)
    files = ", ".join(file["name"] for file in batch.files)
    return "\t".join([str(batch.pk), f"{batch.created_at:%Y-%m-%d %H:%M}", batch.who, batch.state, files, stored])
