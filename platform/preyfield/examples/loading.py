import tempfile
from pathlib import Path

from django.db import transaction

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from exchange.services.imports import import_paths
from fitting.models import Run
from fitting.services import assessment_from_file, run_start
from fitting.spec.text import spec_from_toml
from preyfield.examples import Example

FOLDER = Path(__file__).parent


@transaction.atomic
def example_load(example: Example) -> None:
    """Through the import, so that an example obeys the same rules as anyone's data."""
    about = {"description": example.description, "simulated": example.simulate is not None}
    Dataset.objects.get_or_create(name=example.dataset, defaults=about)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) if example.simulate else FOLDER / example.dataset
        for name, table in example.simulate().items() if example.simulate else ():
            table.to_csv(folder / f"{name}.csv", index=False)
        report = import_paths([folder], dataset_name=example.dataset)
    if report.refused:
        raise PreyfieldError(f"The example {example.dataset} can't be loaded: {report.errors[0]}")


def example_start(example: Example) -> Run:
    """Gives the run of its main assessment."""
    example_load(example)
    specs = [spec_from_toml((FOLDER / f"{name}.toml").read_bytes()) for name in (example.dataset, *example.further)]
    main, *_ = [run_start(assessment=assessment_from_file(spec=spec), user=None) for spec in specs]
    return main
