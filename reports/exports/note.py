"""The note that goes with every export, for people and for scripts."""

import json
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

from django.template.loader import render_to_string

from fitting.models import Fit
from reports.exports.sources import ExportSource

NOTABLE_AT_SURVEY, NOTABLE_IN_A_CHANGE = 0.05, 0.1
"""The errors, in any prey and in the median, above which an export warns."""


@dataclass(frozen=True)
class PreyAccuracy:
    group: str
    density_kg_km2: tuple[float, float] | None
    """Its range; None for food that is taken as constant."""
    largest_error: float
    """Relative, in any prey field."""
    ratio_to_fit: float
    """Of the stock's intake as surveyed, or at the local scale of the total over the fitted samples."""


@dataclass(frozen=True)
class Accuracy:
    """The stock model's formula with the exported parameters, against what they were fitted to.

    That is the population response in the cases of `AreaAccuracy`, or at the local scale the sampled prey fields.
    """

    exact: bool
    prey_fields: int
    largest_share_error: float
    median_intake_error: float | None
    largest_intake_error: float | None
    """Both relative, of all prey together. None where only shares are exported."""
    prey: list[PreyAccuracy]


@dataclass(frozen=True)
class PreyAtSurvey:
    group: str
    density_kg_km2: float | None
    """The area's mean. None for constant food, and where only an index is known."""
    stomachs_share: float
    our_share: float
    model_share: float
    our_intake: float | None
    model_intake: float | None


@dataclass(frozen=True)
class Departure:
    case: str
    errors: dict[str, float | None]
    """By group: the stock model's intake over ours, less 1. None for food that the fit left out."""

    @property
    def largest(self) -> float:
        return max((abs(error) for error in self.errors.values() if error is not None), default=0.0)


@dataclass(frozen=True)
class AreaAccuracy:
    """What the stock model will give from the area's mean densities, against the population response."""

    scale: str
    unit: str | None
    """Of intake. None where only shares are exported, which the errors are then of."""
    prey: list[PreyAtSurvey]
    largest_error: float
    changes: list[Departure]
    median_change_error: float
    largest_change_error: float
    years: list[Departure]
    lengths: list[Departure]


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
    basis: str | None = None
    """What tonnes eaten rest on, where those are exported in place of a diet: "stomachs", or a fit."""
    area: AreaAccuracy | None = None
    mapping: Accuracy | None = None
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    run_warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, source: ExportSource, fits: list[Fit]) -> "RunNote":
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
