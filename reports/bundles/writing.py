"""A run as a zip of text files."""

import hashlib
import json
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import IO

from catalog.errors import PreyfieldError
from catalog.history import as_it_stood
from catalog.models import Dataset, Taxon, TaxonAlias
from catalog.taxa import taxa_rows
from catalog.taxa.table import TaxonRow
from exchange.dump import csv_chunks, dataset_tables
from exchange.tables import LINEAGE, TABLES
from fitting.models import Run
from fitting.results import Results, run_summary
from fitting.spec.text import definition_to_toml
from reports.bundles import manifest
from reports.tables import csv_bytes

Content = Iterable[str | bytes]

# With one fixed date, the same run always gives the same bytes.
_NO_DATE = (1980, 1, 1, 0, 0, 0)
_README = """\
This is one run of Preyfield. To repeat it and compare the results:

    preyfield repeat THIS-FILE.zip

manifest.json    the software versions, the hash of the inputs, and the SHA-256 of every other file
assessment.toml  the settings, with their fixed defaults written out
data/, taxa.csv  the datasets and the taxa as they stood when the run began, as plain tables
inputs/          the records that the run selected from them
result.json      the parameters and checks
results/         the result tables
"""


def bundle_name(run: Run) -> str:
    return f"run-{run.pk}-bundle.zip"


def bundle_file(run: Run) -> IO[bytes]:
    """On disk, since it can be large. Closing it removes it."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    bundle_write(run, file)
    file.seek(0)
    return file


def bundle_write(run: Run, file: IO[bytes]) -> None:
    if not run.has_results:
        raise PreyfieldError(f"Run {run.pk} has no results to bundle: its status is {run.status}.")
    results, datasets = Results(run), list(run.datasets.order_by("pk"))
    names = results.dataset_names()
    with zipfile.ZipFile(file, "w") as archive:
        hashes = {name: _add(archive, name, content) for name, content in _of_the_run(results)}
        with as_it_stood(results.snapshot):
            hashes |= {name: _add(archive, name, content) for name, content in _of_the_data(datasets)}
        about = {
            "preyfield_bundle": manifest.FORMAT,
            "run": run.pk,
            "name": run.name,
            "inputs_sha256": run.inputs_sha256,
            "versions": run.versions,
            "datasets": [{"name": names[dataset.pk], "simulated": dataset.simulated} for dataset in datasets],
            "files": hashes,
        }
        _add(archive, manifest.MANIFEST, [_json(about)])


def _of_the_run(results: Results) -> Iterator[tuple[str, Content]]:
    run = results.run
    yield "README.txt", [_README]
    yield manifest.ASSESSMENT, [definition_to_toml(run.definition)]
    yield manifest.RESULT, [_json(run_summary(run))]
    for name, table in results.input_tables().items():
        yield f"inputs/{_file_stem(name)}.csv", [csv_bytes(table())]
    for name, table in results.result_tables().items():
        yield manifest.result_table_file(_file_stem(name)), [csv_bytes(table())]


def _of_the_data(datasets: list[Dataset]) -> Iterator[tuple[str, Content]]:
    yield manifest.TAXA, _all_taxa()
    for place, dataset in enumerate(datasets, start=1):
        for table, (header, rows) in dataset_tables(dataset):
            if table != "taxa":
                yield f"{manifest.data_folder(place)}/{table}.csv", csv_chunks(header, rows)


def _all_taxa() -> Content:
    """With their synonyms, and not only those in the data: the assessment may name any of them."""
    synonyms: dict[str, list[str]] = {}
    aliases = TaxonAlias.objects.filter(scheme=TaxonAlias.Scheme.NAME).order_by("value")
    for name, alias in aliases.values_list("taxon__name", "value"):
        synonyms.setdefault(name, []).append(alias)
    # Aliases have no history. A taxon that answers to the name of another has taken that one in since the run, with
    # all its names and codes, and these would merge the two again.
    standing = {name.lower() for name in Taxon.objects.values_list("name", flat=True)}
    merged_into = {name for name, own in synonyms.items() if standing.intersection(own) - {name.lower()}}
    columns = [name for name in TABLES["taxa"].by_name if name not in (*LINEAGE, "synonyms")]

    def line(row: TaxonRow) -> list[object]:
        own = replace(row, tsn=None, nodc=None) if row.name in merged_into else row
        return [
            *(getattr(own, column) for column in columns),
            ";".join(synonyms.get(row.name, []) if own is row else []),
        ]

    return csv_chunks([*columns, "synonyms"], map(line, taxa_rows(Taxon.objects.values_list("pk", flat=True))))


def _add(archive: zipfile.ZipFile, name: str, content: Content) -> str:
    """Returns the file's SHA-256."""
    entry, digest = zipfile.ZipInfo(name, _NO_DATE), hashlib.sha256()
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    with archive.open(entry, "w", force_zip64=True) as file:
        for part in content:
            chunk = part.encode() if isinstance(part, str) else part
            digest.update(chunk)
            file.write(chunk)
    return digest.hexdigest()


def _file_stem(table: str) -> str:
    return re.sub(r"[^a-z0-9_]", "_", table.lower())


def _json(value: object) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False) + "\n"
