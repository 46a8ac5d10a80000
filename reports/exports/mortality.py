"""What a run's whole stock ate, for an assessment of one of its prey."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from catalog.errors import PreyfieldError
from catalog.wording import counted
from fitting.models import Fit
from fitting.results import Results
from reports.exports.files import Files, table_file
from reports.exports.predator import Predator, about
from reports.exports.profile import Group, title_of

M2_COLUMNS = ["basis", "year", "prey", "age", "length_cm", "tonnes", "lower", "upper", "m2", "m2_lower", "m2_upper"]
M2_COLUMNS += ["biomass_t"]


def m2_table(results: Results, fit: Fit | None) -> pd.DataFrame:
    """By that fit, or by the stomachs alone. A row with neither age nor length is of the prey's whole stock."""
    if (predation := results.predation(fit)) is None:
        return pd.DataFrame(columns=M2_COLUMNS)
    parts = [part for part in (predation.by_year, predation.by_age) if part is not None]
    table = pd.concat(parts).reindex(columns=M2_COLUMNS).astype({"prey": str})
    return table.sort_values(["prey", "year", "age", "length_cm"], na_position="first", ignore_index=True)


@dataclass(frozen=True)
class Removals:
    """Of one prey by one predator."""

    predator: Predator
    prey: Group
    table: pd.DataFrame

    @property
    def by_year(self) -> pd.DataFrame:
        return self.table[self.table[["age", "length_cm"]].isna().all(axis=1)].set_index("year")

    @property
    def by_age(self) -> pd.DataFrame:
        return self.table.dropna(subset=["age", "m2"])

    def warn(self, warning: str) -> None:
        self.predator.note.warnings.append(warning)


def removals_of(predators: Sequence[Predator]) -> dict[str, list[Removals]]:
    """By the label of the prey, within the model's years."""
    found: dict[str, list[Removals]] = {}
    for predator in predators:
        with about(predator.results.run):
            table = _table_of(predator)
            for prey in (group for group in predator.prey if not group.other_food):
                name, *more = (name for name, group in predator.group_of.items() if group == prey)
                if more:
                    raise PreyfieldError(f"{title_of(prey)} takes several prey. Assess them as one [[prey]].")
                found.setdefault(prey.label, []).append(Removals(predator, prey, table[table["prey"] == name]))
    if not found:
        raise PreyfieldError("No [[group]] of the profile is a prey of these runs.")
    return found


def m2_file(removals: dict[str, list[Removals]]) -> Files:
    table = pd.concat(
        each.table.assign(predator=each.predator.group.label, prey=label)[["predator", *M2_COLUMNS]]
        for label, of_prey in removals.items()
        for each in of_prey
    )
    return {"m2.csv": table_file(table, key=["predator", "prey", "year", "age", "length_cm"], blanks=True)}


def _table_of(predator: Predator) -> pd.DataFrame:
    results, years = predator.results, predator.profile.years
    if (predation := results.predation(predator.fit)) is None:
        if results.spec.stock is None:
            raise PreyfieldError("It was not scaled up to the whole stock. Add [stock] to the assessment, and run it.")
        bases = "; ".join(each.basis for each in results.predations()) or "none, as its warnings explain"
        raise PreyfieldError(f"It has no predation by {predator.fit or 'the stomachs alone'}. It has: {bases}.")
    table = m2_table(results, predator.fit)
    if years and (table := table[table["year"].between(*years)]).empty:
        raise PreyfieldError(f"It has no predation in the profile's `years`, {years[0]} to {years[1]}.")
    predator.note.basis = predation.basis
    if len(quarters := predation.quarters) < 4:
        predator.note.warnings.append(
            f"The figures cover only {counted(len(quarters), 'quarter')} of the year ({', '.join(map(str, quarters))})"
            ". They stand for a whole year only if nothing is eaten in the others."
        )
    return table
