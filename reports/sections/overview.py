from collections.abc import Iterator

from fitting.models import Fit, RunStatus
from fitting.results import Results
from reports.blocks import Block, Facts, Heading, Notice, Verdicts


def blocks(results: Results) -> Iterator[Block]:
    spec, run = results.spec, results.run
    facts = [("Prey", ", ".join(results.prey))] if results.prey else []
    if spec.predator:
        facts = [("Predator", spec.predator.taxon), *facts]
    if run.samples:
        facts.append(("Samples", f"{run.samples:,}"))
    if run.diet_unit:
        facts.append(("Diet measure", f"{spec.diet.measure} ({run.diet_unit})"))
    yield Facts(facts)
    if fits := list(run.fits.all()):
        yield Heading("Fits")
        yield Verdicts([_verdict(fit) for fit in fits], words="sound,caution")
    if run.warnings:
        yield Heading("Warnings about the data")
        yield from (Notice(warning, "warning") for warning in run.warnings)


def _verdict(fit: Fit) -> tuple[str, bool, str]:
    if fit.status != RunStatus.DONE:
        return str(fit), False, f"No result. {fit.error or 'It was cancelled.'}"
    if failed := fit.failed_checks:
        named = ", ".join(name.replace("_", " ") for name in failed)
        return str(fit), False, f"Checks that failed: {named}. Read them before using it."
    return str(fit), True, f"All {len(fit.checks)} checks passed."
