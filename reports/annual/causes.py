"""Why a report differs from an earlier one: its data, its settings, or the software."""

from dataclasses import dataclass
from typing import Any

from fitting.comparison import SettingDifference, differences
from fitting.models import Fit, Run
from fitting.results import Results
from reports.annual.edition import Edition, years_of
from reports.annual.indicators import table_named
from reports.annual.source_edits import edits_listed, run_edits
from reports.annual.wording import years_listed
from reports.models import Report

_BEARING_ON_ALL = ("seed", "include_unapproved", "predator", "diet", "prey")


@dataclass(frozen=True)
class Causes:
    data: list[str]
    """Each way in which the data differ, as a clause."""
    settings: list[SettingDifference]
    software: list[SettingDifference]
    bridge: Fit | None
    """A fit of the earlier settings to the present data, which tells the two causes apart."""


def causes_since(earlier: Report, edition: Edition) -> Causes:
    then, now = earlier.run, edition.main.run
    old_settings = _settings(then, earlier.fit)
    data, settings = _data_changes(then, now), differences(old_settings, _settings(now, edition.fit))
    bridges = (
        fit
        for results in edition.runs
        for fit in results.fits
        if not results.spec.is_variant(fit.scenario, fit.model)
        and _settings(results.run, fit) == old_settings
        and not _data_changes(results.run, now)
    )
    bridge = next(bridges, None) if data and settings and edition.fit else None
    return Causes(data, settings, differences(then.versions, now.versions), bridge)


def _settings(run: Run, fit: Fit | None) -> dict[str, Any]:
    """Only those that bear on the diet or on this fit. Years and datasets count as data."""
    definition = Results(run).definition
    settings: dict[str, Any] = {key: definition.get(key) for key in _BEARING_ON_ALL}
    if consumption := settings["diet"].get("consumption"):
        settings["diet"] = settings["diet"] | {"consumption": consumption | {"abundance": None}}
    if fit and fit.scenario:
        settings["scenario"] = table_named(definition, "scenario", fit.scenario)
    return settings | ({"model": table_named(definition, "model", fit.model)} if fit else {})


def _data_changes(then: Run, now: Run) -> list[str]:
    if then == now:
        return []
    changes = []
    before, after = set(years_of(then)), set(years_of(now))
    for years, what in ((after - before, "added"), (before - after, "left out")):
        if years:
            changes.append(f"the data of {years_listed(years)} were {what}")
    if set(then.datasets.all()) != set(now.datasets.all()):
        first, second = (", ".join(run.definition["datasets"]) for run in (then, now))
        changes.append(f"the datasets were {first} and are {second}")
    if before & after and (edits := run_edits(then, Results(now).snapshot)):
        changes.append(f"records of {years_listed(before)} were revised: {edits_listed(edits)}")
    return changes
