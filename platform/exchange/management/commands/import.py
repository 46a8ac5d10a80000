import json
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections import Counter
from pathlib import Path
from typing import Any

from catalog.commands import PreyfieldCommand
from catalog.errors import PreyfieldError
from catalog.wording import counted
from exchange.decoding import decoded
from exchange.findings import Finding
from exchange.inputs import InputFile, label
from exchange.loading.policy import Policy
from exchange.models import Batch, SavedMapping
from exchange.options import Options, settings_from
from exchange.readers import READERS
from exchange.report import ImportReport
from exchange.services.imports import import_paths
from exchange.services.mappings import mapping_save

WARNINGS_SHOWN_PER_CODE = 8


class Command(PreyfieldCommand):
    help = "Read files, folders or zips into a dataset. If any row has an error, nothing is stored."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.formatter_class, parser.epilog = RawDescriptionHelpFormatter, _formats_help()
        add = parser.add_argument
        add("paths", nargs="+", type=Path, metavar="PATH")
        add("--dataset", required=True, metavar="NAME", help="it is made if it is new")
        add("--format", metavar="F", help="try only this format (see below)")
        add("--mapping", metavar="FILE", help="how to read a sheet of your own: a file, or a saved mapping's name")
        add("--save-mapping", metavar="NAME", help="keep the mapping with the dataset, under this name")
        add("--dry-run", action="store_true", help="show what would change, and store nothing")
        add("--quarantine", action="store_true", help="store the good lines, and hold the bad ones for review")
        add("--replace", action="store_true", help="the files hold whole surveys: remove stored records that they lack")
        add("--repeats", choices=["once", "keep"], help="how a line counts that is the same as an earlier one")
        add(
            "--overwrite", action="store_true", help="correct stored records of the same name and another date or place"
        )
        add("--json", action="store_true", help="print the outcome as JSON")
        add("--encoding", metavar="NAME", help="of text that is not UTF-8 or UTF-16, such as cp1252 or mac-roman")
        add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 03/04/2021")
        add("--decimal", choices=["point", "comma"], help="the decimal mark, which decides what 1,234 is")
        add("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of one format (see below)")

    def handle(self, *, paths: list[Path], dataset: str, **given: Any) -> None:
        try:
            policy = Policy(dry_run=given["dry_run"], quarantine=given["quarantine"], replace=given["replace"])
            report = import_paths(
                paths, dataset_name=dataset, options=_options(given, dataset), policy=policy, progress=self._progress
            )
            if given["save_mapping"] and report.batch:
                mapping_save(batch=Batch.objects.get(pk=report.batch), name=given["save_mapping"])
        except PreyfieldError as refusal:
            report = ImportReport.refusing(refusal)
        self._progress("")
        if given["json"]:
            self.stdout.write(json.dumps(report.as_dict(), indent=1))
        else:
            for sentence in report.account.sentences() if report.account else ():
                self.stdout.write(label(sentence))
            self.stdout.flush()
            self._tell_warnings(report.warnings)
            self._write_outcome(report, given["dry_run"])
        for error in report.errors:
            self.tell(f"Error: {error}")
        if report.refused:
            in_rows = not given["quarantine"] and all(error.line for error in report.errors)
            raise PreyfieldError(
                "Nothing was stored." + " With --quarantine, good lines are stored and bad ones held." * in_rows
            )

    def _progress(self, message: str) -> None:
        if self.stderr.isatty():
            self.stderr.write(f"\r\033[K{message[:78]}", style_func=str, ending="")

    def _tell_warnings(self, warnings: list[Finding]) -> None:
        seen: Counter[str] = Counter()
        for warning in warnings:
            seen[warning.code] += warning.line is not None
            if seen[warning.code] <= WARNINGS_SHOWN_PER_CODE or warning.line is None:
                self.tell(f"Warning: {warning}")
        for code, count in seen.items():
            if count > WARNINGS_SHOWN_PER_CODE:
                self.tell(f"Warning: --json lists {count - WARNINGS_SHOWN_PER_CODE} more of the kind {code}.")

    def _write_outcome(self, report: ImportReport, dry_run: bool) -> None:
        if dry_run:
            for difference in report.differences:
                self.stdout.write(str(difference))
        for table, counts in report.counts.items():
            self.stdout.write(f"{table}: {counts}")
        if report.held:
            self.stdout.write(f"{counted(report.held, 'line')} held for review")
        if not report.refused:
            self.stdout.write("Dry run: nothing was stored." if dry_run else f"Stored as import {report.batch}.")


def _options(given: dict[str, Any], dataset: str) -> Options:
    if given["save_mapping"] and not given["mapping"]:
        raise PreyfieldError("--save-mapping needs --mapping.")
    mapping = given["mapping"] and _mapping_text(given["mapping"], dataset)
    named = {key: given[key] for key in ("format", "encoding", "date_order", "decimal", "repeats", "overwrite")}
    return Options.checked(**named, mapping=mapping, settings=settings_from(given["set"]))


def _mapping_text(name: str, dataset: str) -> str:
    if Path(name).is_file():
        return decoded(InputFile.from_path(Path(name), name))
    saved = {mapping.name: mapping.text for mapping in SavedMapping.objects.filter(dataset__name=dataset.strip())}
    if name not in saved:
        raise PreyfieldError(f'"{name}" is neither a file nor a saved mapping. Saved: {", ".join(saved) or "none"}.')
    return saved[name]


def _formats_help() -> str:
    rows = ["formats:"]
    for reader in READERS.values():
        rows.append(f"  {reader.name:<18}{reader.title}")
        rows += [f"      --set {key}=...  {text}" for key, text in reader.settings.items()]
    return "\n".join(rows)
