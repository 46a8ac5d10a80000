"""An export as a whole: its files and its note, or a refusal."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO

import numpy as np

from catalog.errors import PreyfieldError
from catalog.settings_model import did_you_mean
from reports.exports.files import Files
from reports.exports.formats import STOCK_FORMATS
from reports.exports.formats.base import StockFormat
from reports.exports.note import Note, RunNote
from reports.exports.predator import Predator, about
from reports.exports.profile import Group, Profile, title_of
from reports.exports.questions import UnansweredError
from reports.exports.sources import ExportSource
from reports.exports.tidy import WRITERS, tidy_files

FORMAT_TITLES = {name: f"tidy {name.upper()}" for name in WRITERS} | {
    name: each.title for name, each in STOCK_FORMATS.items()
}


@dataclass(frozen=True)
class Export:
    data: Files
    note: Note

    @cached_property
    def files(self) -> Files:
        return self.data | self.note.as_files()

    def zipped(self) -> bytes:
        archive = BytesIO()
        with zipfile.ZipFile(archive, "w") as opened:
            for name, content in self.files.items():
                opened.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return archive.getvalue()


def export_make(sources: Sequence[ExportSource], format: str, profile: Profile | None) -> Export:
    if format in WRITERS:
        if profile:
            raise PreyfieldError(f"The format {format} takes no profile.")
        return _tidy(sources, format)
    if profile is None:
        raise PreyfieldError(
            f"The format {format} needs a profile of the model: its groups, areas, steps and units. "
            "`preyfield profile --draft` or the export page drafts one from a run."
        )
    profile_check(profile, format)
    return _for_stock_model(sources, format, profile)


def profile_check(profile: Profile, format: str | None) -> None:
    """Refuses what can be found wrong without a run."""
    for name in filter(None, (profile.format, format)):
        if name not in STOCK_FORMATS:
            hint = did_you_mean(name, STOCK_FORMATS)
            raise PreyfieldError(f'`format` is "{name}"{hint}, and not one of {", ".join(STOCK_FORMATS)}.')
    if format and profile.format not in (None, format):
        raise PreyfieldError(f'The profile "{profile.name}" is for {profile.format}, not for {format}.')
    if format and (problems := list(STOCK_FORMATS[format].problems(profile))):
        raise UnansweredError(problems)


def _tidy(sources: Sequence[ExportSource], format: str) -> Export:
    files = tidy_files(sources, format)
    notes = [RunNote.of(source, source.fits) for source in sources]
    for source, note in zip(sources, notes, strict=True):
        note.diet = "contents" if source.run.diet_unit else None
    units = "each row's `unit`. A draw has its parameter's. Where a unit is a survey's index, so is `nhalf`."
    usage = (
        "the run's own numbers, exact and unconverted. Draws are from the posterior, or under maximum likelihood from "
        "the approximate sampling distribution."
    )
    return Export(files, Note(format, FORMAT_TITLES[format], None, units, usage, None, list(files), notes))


def _for_stock_model(sources: Sequence[ExportSource], format: str, profile: Profile) -> Export:
    target, predators = STOCK_FORMATS[format], []
    profile = _with_other_food(profile, target)
    for source in sources:
        with about(source.run):
            fit = source.one_fit() if _takes_a_fit(target, profile, source) else None
            predators.append(Predator.of(source, fit, profile, takes_diet=target.takes_diet))
        if twins := [each for each in predators[:-1] if each.group == predators[-1].group]:
            raise PreyfieldError(
                f"Runs {twins[0].note.run} and {source.run.pk} are both {title_of(twins[0].group)}. Export one, or "
                "give each a group whose `predator` is its assessment's name."
            )
    # An overflow gives a value that is not finite, which every writer refuses by name.
    with np.errstate(all="ignore"):
        files = target.write(profile, predators)
    units, notes = target.units.format(mass_unit=profile.mass_unit), [predator.note for predator in predators]
    return Export(
        files, Note(format, target.title, profile.name, units, target.usage, target.evidence, [*files], notes)
    )


def _takes_a_fit(target: StockFormat, profile: Profile, source: ExportSource) -> bool:
    """Tonnes eaten rest on the stomachs alone, unless a fit is named."""
    if target.parameters is None or profile.parameters is not None:
        return bool(target.parameters is not None and profile.parameters)
    return target.parameters or (not target.takes_diet and bool(source.scenarios or source.models))


def _with_other_food(profile: Profile, target: StockFormat) -> Profile:
    if profile.other_food or not target.other_food:
        return profile
    if target.other_food.casefold() in (group.label.casefold() for group in profile.group):
        raise PreyfieldError(f'[[group]] "{target.other_food}" needs `other_food = true`, or another label.')
    other = Group(label=target.other_food, other_food=True, prey=())
    return profile.model_copy(update={"group": (*profile.group, other)})
