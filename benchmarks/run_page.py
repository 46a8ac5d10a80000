"""How soon a run's page shows its first screen, with the whole Baltic series."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from django.test import Client

from benchmarks._installation import scratch_installation
from benchmarks._measuring import print_request_times
from benchmarks._observations import data_folder

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
_SPECIES = {"Cod": "Gadus morhua", "Herring": "Clupea harengus", "Sprat": "Sprattus sprattus"}


def main() -> None:
    with scratch_installation():
        _report(_baltic_run())


def _baltic_run() -> int:
    from exchange.options import Options
    from exchange.services.imports import import_paths
    from fitting.models import Run, RunStatus
    from fitting.services import run_perform_here
    from fitting.spec.text import spec_from_toml

    rectangles = Options(mapping=(EXAMPLES / "baltic-rectangles.toml").read_text())
    files = {"stomachs": Options(), "bias_rectangles.xlsx": rectangles, "sms-key-run": Options(settings=_SPECIES)}
    for name, options in files.items():
        import_paths([data_folder() / "data/baltic" / name], dataset_name="baltic", options=options)
    spec = spec_from_toml((EXAMPLES / "baltic-cod.toml").read_bytes())
    run = run_perform_here(spec=spec, fits=[(spec.scenario[0].name, spec.model[0].name)], tell=lambda _: None)
    Run.objects.filter(pk=run.pk).update(status=RunStatus.DONE)
    return run.pk


def _report(run_id: int) -> None:
    from accounts.models import User
    from fitting.models import Run
    from reports.page import FIGURE, DrawnPage, run_page_draw

    run, client = Run.objects.get(pk=run_id), Client(SERVER_NAME="localhost")
    client.force_login(User.objects.create_superuser("reader"))
    [diet] = (entry["key"] for entry in DrawnPage(run).outline() if entry["title"] == "Diet")
    parts = {"First screen": "", "Its figure alone": f"sections/{FIGURE}/", "The section Diet": f"sections/{diet}/"}
    requests = {title: partial(client.get, run.get_absolute_url() + address) for title, address in parts.items()}

    def undrawn(request: Callable[[], Any]) -> Any:
        run.page_parts.all().delete()
        return request()

    print_request_times({f"{title}, with nothing drawn": partial(undrawn, ask) for title, ask in requests.items()})
    run_page_draw(run)
    print_request_times(requests)
    print(f"The first screen is {len(requests['First screen']().content) / 1000:.0f} kB.")


if __name__ == "__main__":
    main()
