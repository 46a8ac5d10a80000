"""The note that goes with every export, for people and for scripts."""

import json
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

from django.template.loader import render_to_string

from fitting.models import Fit
from reports.exports.sources import Source


@dataclass(frozen=True)
class PreyAccuracy:
    group: str
    density_kg_km2: tuple[float, float] | None
    """The sampled range; None for food that is taken as constant."""
    largest_error: float
    """Relative, against the fitted response, in any sampled prey field."""
    ratio_to_fit: float
    """The total over the fitted samples, against the total of the run's own fitted values."""


@dataclass(frozen=True)
class Accuracy:
    """The stock model's formula with the exported parameters, against the fitted response."""

    exact: bool
    prey_fields: int
    largest_share_error: float
    median_intake_error: float | None
    largest_intake_error: float | None
    """Both relative, of all prey together. None where only shares are exported."""
    prey: list[PreyAccuracy]


@dataclass
class RunNote:
    run: int
    name: str
    simulated: bool
    inputs_sha256: str
    fits: list[str]
    group: str | None = None
    diet: str | None = None
    """What the diet shares are of: "contents" or "intake"."""
    mapping: Accuracy | None = None
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    run_warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, source: Source, fits: list[Fit]) -> "RunNote":
        run = source.run
        note = cls(run.pk, run.name, run.simulated, run.inputs_sha256, [str(fit) for fit in fits])
        if run.simulated:
            note.warnings.append("The data are simulated.")
        for fit in fits:
            if fit.error:
                note.warnings.append(f"{fit} failed: {fit.error}")
            note.warnings += [f"{fit}: {sentences}" for sentences in fit.no_response]
            if fit.failed_checks:
                note.warnings.append(f"{fit} failed these checks: {', '.join(fit.failed_checks)}. See the run's page.")
        if source.report:
            note.remarks.append(f"The run and the fit are those of the published report {source.report}.")
        note.run_warnings = [*run.warnings, *(f"{fit}: {warning}" for fit in fits for warning in fit.warnings)]
        return note


@dataclass(frozen=True)
class Note:
    format: str
    title: str
    profile: str | None
    units: str
    usage: str
    evidence: str | None
    files: list[str]
    runs: list[RunNote]

    @property
    def warnings(self) -> list[str]:
        return [f"Run {run.run}: {warning}" for run in self.runs for warning in run.warnings]

    def plain(self) -> dict[str, Any]:
        return {"preyfield": version("preyfield")} | asdict(self)

    def as_files(self) -> dict[str, bytes]:
        text = render_to_string("reports/exports/note.md", {"note": self.plain()})
        data = json.dumps(self.plain(), indent=2, ensure_ascii=False, allow_nan=False)
        return {f"{self.format}-note.md": text.encode(), f"{self.format}-note.json": f"{data}\n".encode()}
