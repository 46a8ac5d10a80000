"""A run's result files."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd
from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from catalog.errors import PreyfieldError
from fitting.models import Run
from fitting.results import Results, run_summary
from fitting.spec.text import definition_to_toml
from reports.draws_files import draws_files
from reports.page import run_page_body
from reports.surface_files import surface_files
from reports.tables import csv_bytes

STYLESHEETS = ("preyfield/site.css", "reports/results.css")
MANIFEST = ".preyfield-files"


def result_files(run: Run) -> dict[str, Callable[[], bytes]]:
    """Each file's name, and how to make it."""
    files: dict[str, Callable[[], bytes]] = {
        "result.json": lambda: json.dumps(run_summary(run), indent=2, ensure_ascii=False).encode() + b"\n",
        "assessment.toml": lambda: definition_to_toml(run.definition).encode(),
    }
    if not run.has_results:
        return files
    tables = {f"{name}.csv": partial(_csv, table) for name, table in Results(run).result_tables().items()}
    return files | {"report.html": partial(_report, run)} | tables | surface_files(run) | draws_files(run)


def results_write(run: Run, folder: Path) -> None:
    folder_write({name: make() for name, make in result_files(run).items()}, folder, manifest=MANIFEST)


def folder_write(contents: Mapping[str, bytes], folder: Path, *, manifest: str) -> None:
    """Also removes the files that the manifest lists from an earlier call, so that two runs never mix."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in _written_before(folder / manifest):
            (folder / name).unlink(missing_ok=True)
        (folder / manifest).write_text("\n".join(contents))
        for name, content in contents.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise PreyfieldError(f"Can't write the results to {folder}: {error.strerror}.") from error


def _written_before(manifest: Path) -> set[str]:
    listed = set(manifest.read_text().splitlines()) if manifest.exists() else set()
    return listed & {file.name for file in manifest.parent.iterdir()}


def _csv(table: Callable[[], pd.DataFrame]) -> bytes:
    return csv_bytes(table())


def _report(run: Run) -> bytes:
    css = "\n".join(Path(str(finders.find(name))).read_text(encoding="utf-8") for name in STYLESHEETS)
    return render_to_string("reports/report.html", {"run": run, "body": run_page_body(run), "css": css}).encode()
