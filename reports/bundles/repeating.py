"""Doing a bundled run again, from its plain tables to its fits."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from diets.stats.linked_hauls import LINK_COLUMNS
from exchange.loading.policy import Policy
from exchange.options import Options
from exchange.readers.plain import ESCAPED_FORMULA
from exchange.services.imports import import_paths
from fitting import tables
from fitting.comparison import SettingDifference, differences
from fitting.models import Run, RunStatus
from fitting.provenance import software_versions
from fitting.results import Results, TableMakers, run_summary
from fitting.services import run_perform_here
from reports.bundles import manifest
from reports.bundles.agreement import Agreement, Level, fit_agreement, predation_agreement, table_agreement
from reports.bundles.manifest import RunOutcome
from reports.bundles.reading import Bundle, BundleError, bundle_opened
from reports.bundles.scratch import scratch_analyse, scratch_installation
from reports.tables import csv_bytes
from surveys.links import links_fix
from surveys.models import Station

COMPARED_TABLES = (tables.COMPOSITION, tables.INTAKE, tables.CONSUMPTION, tables.AVAILABILITY)
Tell = Callable[[str], None]


@dataclass(frozen=True)
class Repetition:
    title: str
    agreements: list[Agreement]
    versions: list[SettingDifference]
    """The packages that differ: there, and here."""

    @property
    def level(self) -> Level:
        return max(agreement.level for agreement in self.agreements)


def bundle_repeat(path: Path, tell: Tell) -> Repetition:
    """Stores nothing, and uses no queue."""
    with bundle_opened(path) as bundle, scratch_installation():
        _load(bundle, tell)
        run = _repeat(bundle, tell)
        about = bundle.manifest
        simulated = " (simulated data)" * any(dataset.simulated for dataset in about.datasets)
        return Repetition(
            title=f"Run {about.run} of {bundle.spec.name}{simulated}",
            agreements=[_inputs_agreement(bundle, run), *_table_agreements(bundle, run), *_fit_agreements(bundle, run)],
            versions=differences(about.versions, software_versions()),
        )


def _load(bundle: Bundle, tell: Tell) -> None:
    # Drafts may break the import's rules. If a held row mattered, the inputs' hash will say so.
    options, policy = Options(encoding="utf-8", decimal="point"), Policy(quarantine=True)
    for place, dataset in enumerate(bundle.manifest.datasets, start=1):
        tell(f"Reading the dataset {dataset.name}")
        Dataset.objects.create(name=dataset.name[: Dataset._meta.get_field("name").max_length])
        files = [bundle.folder / manifest.TAXA, *sorted((bundle.folder / manifest.data_folder(place)).glob("*.csv"))]
        report = import_paths(files, dataset_name=dataset.name, options=options, policy=policy)
        if report.refused:
            raise BundleError(f"The bundle's dataset {dataset.name} can't be read: {report.errors[0]}")
        if report.errors:
            tell(f"Left out {report.held:,} rows that the import refuses. The first: {report.errors[0]}")
    scratch_analyse()
    _link_as_then(bundle.folder / f"inputs/{tables.INPUT_STATION_LINKS.name}.csv")


def _link_as_then(file: Path) -> None:
    """The run's own links stand for the reviewers' words, and for whatever its release would have linked."""
    ids = {(dataset, name): pk for dataset, name, pk in Station.objects.values_list("dataset__name", "name", "pk")}
    try:
        with file.open(encoding="utf-8-sig", newline="") as text:
            rows = [[re.sub(ESCAPED_FORMULA, r"\1", row[key]) for key in LINK_COLUMNS] for row in csv.DictReader(text)]
        linked = {(ids[dataset, station], ids[haul_dataset, haul]) for dataset, station, haul_dataset, haul in rows}
    except FileNotFoundError:
        linked = set()
    except (KeyError, TypeError, ValueError, csv.Error):
        raise BundleError(f"The bundle's {file.name} is damaged, or names a station that its data lack.") from None
    links_fix(linked)


def _repeat(bundle: Bundle, tell: Tell) -> Run:
    finished = {fit.key for fit in bundle.outcome.fits if fit.status == RunStatus.DONE}
    try:
        return run_perform_here(spec=bundle.spec, fits=finished, tell=tell)
    except PreyfieldError as refusal:
        raise BundleError(f"The run can't be repeated here.\n{refusal}") from refusal


def _inputs_agreement(bundle: Bundle, run: Run) -> Agreement:
    if run.inputs_sha256 == bundle.manifest.inputs_sha256:
        return Agreement("inputs", Level.IDENTICAL, f"SHA-256 {run.inputs_sha256}")
    # Another version may select the same records with a column more.
    inputs = Results(run).input_tables()
    names = sorted({*inputs, *(file.stem for file in bundle.folder.glob("inputs/*.csv"))})
    agreements = [_table_agreement(bundle.folder / f"inputs/{name}.csv", inputs, name) for name in names]
    if apart := [f"{table.what} ({table.detail})" for table in agreements if table.level == Level.DIFFERS]:
        return Agreement("inputs", Level.DIFFERS, ", ".join(apart))
    return Agreement("inputs", Level.AGREES, "the hash differs, but the tables agree")


def _table_agreements(bundle: Bundle, run: Run) -> Iterator[Agreement]:
    results = Results(run)
    for table in filter(results.has, COMPARED_TABLES):
        original = bundle.folder / manifest.result_table_file(table.name)
        yield _table_agreement(original, results.result_tables(), table.name)
    # The other bases rest on the fits' draws, which are judged with the fits.
    original = bundle.folder / manifest.result_table_file(tables.PREDATION.name)
    if (predation := results.predation()) and original.exists():
        yield predation_agreement(original.read_bytes(), predation.by_year)


def _table_agreement(original: Path, repeated: TableMakers, name: str) -> Agreement:
    if not original.exists() or name not in repeated:
        return Agreement(name, Level.DIFFERS, "only one of the two runs has this table")
    return table_agreement(name, original.read_bytes(), csv_bytes(repeated[name]()))


def _fit_agreements(bundle: Bundle, run: Run) -> Iterator[Agreement]:
    repeated = {fit.key: fit for fit in RunOutcome.model_validate(run_summary(run)).fits}
    optimised = {model.name for model in bundle.spec.model if getattr(model, "method", None) == "ml"}
    sharing = {scenario.name for scenario in bundle.spec.swept_scenarios if scenario.shares_its_error}
    for fit in bundle.outcome.fits:
        if fit.status == RunStatus.DONE:
            sampled = fit.model not in optimised
            yield fit_agreement(fit, repeated.get(fit.key), sampled=sampled, shares_error=fit.scenario in sharing)
