"""One run, as the predator of a stock model."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from catalog.errors import PreyfieldError
from catalog.scope import PreyGroup
from catalog.settings_model import did_you_mean
from catalog.wording import counted
from diets.spec import PredatorSettings
from fitting.models import Fit, Run
from fitting.results import Results
from reports.exports.note import RunNote
from reports.exports.profile import Group, Profile, title_of
from reports.exports.questions import UnansweredError
from reports.exports.sources import ExportSource
from reports.exports.stomachs import Stomachs

_NOTABLE = 0.01


@dataclass(frozen=True)
class Predator:
    results: Results
    profile: Profile
    group: Group
    group_of: dict[str, Group]
    """By the run's name for each prey."""
    prey: list[Group]
    """The groups that the run says something about, in the model's order."""
    stomachs: Stomachs
    fit: Fit | None
    """None where only the diet is exported."""
    note: RunNote

    @classmethod
    def of(cls, source: ExportSource, fit: Fit | None, profile: Profile, *, takes_diet: bool = True) -> "Predator":
        results, other = Results(source.run), profile.other_food
        group = _predator_group(results, profile)
        group_of = _prey_groups(results.spec.prey, profile, needs_all=takes_diet)
        stomachs = Stomachs(
            results, {name: own.label for name, own in group_of.items()}, other.label if other else None
        )
        prey = [own for own in profile.group if own in group_of.values() or own.other_food]
        note = RunNote.of(source, [fit] if fit else [])
        predator = cls(results, profile, group, group_of, prey, stomachs, fit, note)
        note.group = group.label
        note.warnings += [*(predator._gaps() if takes_diet else ()), *predator._narrowings()]
        if takes_diet:
            note.diet = "intake" if stomachs.is_intake else "contents"
            note.remarks += predator._remarks()
        return predator

    @property
    def labels(self) -> list[str]:
        return [group.label for group in self.prey]

    def left_out(self, rows: np.ndarray, why: str) -> None:
        """Says so in the note, and refuses if those are all."""
        examined = self.stomachs.samples["examined"].to_numpy()
        if examined[rows].sum() == examined.sum():
            raise PreyfieldError(f"No stomach is left: all {why}.")
        if count := examined[rows].sum():
            self.note.warnings.append(f"The diet leaves out {counted(count, 'stomach')}, which {why}.")

    def _gaps(self) -> Iterator[str]:
        stomachs, records = self.stomachs, self.stomachs.records
        if (share := stomachs.share_of(records["label"].isna())) > 0:
            yield (
                f"{share:.1%} of the diet by weight is in none of the model's groups, and the shares are of the "
                "remainder. A [[group]] with `other_food = true` would take it."
            )
        if (share := records.loc[~records["shared"], "amount"].isna().mean()) >= _NOTABLE:
            yield f"{share:.0%} of the prey records have no weight or no intake, and count for nothing in the shares."
        sized = records["prey"].isin([prey.name for prey in self.results.spec.prey if prey.has_size_limits])
        in_doubt = records["prey"].isna() & records["length_mm"].isna() & records["taxon"].isin(records["taxon"][sized])
        if (share := stomachs.share_of(in_doubt)) > 0:
            yield (
                f"{share:.1%} of the diet by weight lacks the length that decides its prey group, and counts as "
                "unnamed prey. The assessment's [diet] `redistribute = true` would share it out."
            )

    def _narrowings(self) -> Iterator[str]:
        selection = self.results.spec.predator
        if keys := [f"`{key}`" for key in ("sex", "area", "groups") if getattr(selection, key)]:
            yield f"The run took only some predators, by {' and '.join(keys)}. The export lets them stand for all."

    def _remarks(self) -> Iterator[str]:
        if pools := int((self.stomachs.samples["examined"] > 1).sum()):
            yield f"{counted(pools, 'sample')} are pools. All stomachs of a pool count at the pool's one length."
        if not self.results.spec.diet.raise_:
            yield "Stomachs are pooled by weight as they were sampled, not raised by the predator's catch rate."
        species = [group for group in self.profile.species if group.type != "fleet"]
        if unnamed := [group.label for group in species if group not in self.prey]:
            yield f"The run has no prey group for {', '.join(unnamed)}. Any that was eaten counts as unnamed prey."
        for prey in self.results.spec.prey:
            if prey.has_size_limits:
                yield f'"{prey.name}" is only the sizes that the assessment gives it, in the diet and in the sea.'


@contextmanager
def about(run: Run) -> Iterator[None]:
    """Says which run each line of a refusal is about."""
    try:
        yield
    except PreyfieldError as error:
        lines = [f"Run {run.pk}: {line}" for line in str(error).splitlines()]
        if isinstance(error, UnansweredError):
            raise UnansweredError(lines, error.questions) from error
        raise PreyfieldError("\n".join(lines)) from error


def _predator_group(results: Results, profile: Profile) -> Group:
    spec = results.spec
    if spec.predator is None or not spec.prey:
        raise PreyfieldError("It describes no stomachs, so a stock model can take nothing from it. Use csv or json.")
    named = {group.predator.casefold(): group for group in profile.group if group.predator}
    group = named.get(spec.name.casefold()) or named.get(spec.predator.taxon.casefold())
    if group is None:
        raise PreyfieldError(
            f'No [[group]] of the profile has `predator = "{spec.predator.taxon}"`. Its predators are: '
            f"{', '.join(str(each.predator) for each in named.values())}."
        )
    require_whole_classes(spec.predator, group, group.length_classes_cm)
    return group


def require_whole_classes(selection: PredatorSettings | None, group: Group, edges_cm: Sequence[float]) -> None:
    if not (selection and edges_cm):
        return
    least, most = selection.min_length_cm, selection.max_length_cm
    # Lengths are commonly whole centimetres, so 59 is the last of a class that ends at 60.
    ends_a_class = any(0 < edge - (most or 0) <= 1 for edge in edges_cm)
    for key, limit, at_edge in (("min_length_cm", least, least in edges_cm), ("max_length_cm", most, ends_a_class)):
        if limit is not None and edges_cm[0] <= limit < edges_cm[-1] and not at_edge:
            raise PreyfieldError(
                f"Its [predator] `{key} = {limit:g}` cuts through a length class of {title_of(group)}, whose edges "
                f"are {', '.join(f'{edge:g}' for edge in edges_cm)} cm, so its stomachs can't stand for that class. "
                "Make the two agree."
            )


def _prey_groups(prey: tuple[PreyGroup, ...], profile: Profile, *, needs_all: bool) -> dict[str, Group]:
    known = {group.label.casefold(): group for group in profile.group if group.prey is None}
    known |= {name.casefold(): group for group in profile.group for name in group.prey or ()}
    found = {each.name: known.get(each.name.casefold(), profile.other_food if each.rest else None) for each in prey}
    mistakes = [
        f'The prey "{name}" is in no [[group]] of the profile{did_you_mean(name.casefold(), known)}. List it under '
        "the `prey` of its group, or of the group with `other_food = true`."
        for name, group in found.items()
        if group is None and needs_all
    ]
    if mistakes:
        raise PreyfieldError("\n".join(mistakes))
    return {name: group for name, group in found.items() if group}
