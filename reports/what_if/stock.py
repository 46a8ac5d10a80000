"""The first question: what the whole stock would have eaten in a real year, had its prey been more or fewer."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import pandas as pd
from django import forms

from fitting.models import Fit
from fitting.results import Results
from fitting.stats.stock.changes import LARGEST_PERCENT, LARGEST_POWER, SPREADS, PreyChange, Spread
from fitting.stats.stock.what_if import StockAnswer, stock_what_if
from reports.blocks import Block, Figure, Heading, Points, Table
from reports.figures.stock import change_map
from reports.numbers import MISSING, shown
from reports.sections.diet.shared import with_interval
from reports.sections.fits.curves import ignores_other_prey
from reports.what_if.blocks import cautions

_POOLED, _FEWEST_MAPPED = "all", 2
_TITLES = {
    "tonnes": "Eaten by the whole stock (t)",
    "m2": "Predation mortality, M2",
    "stock_share": "Share of all that the stock eats, other food included (%)",
    "share": "Share of the mean predator's diet, among the modelled prey (%)",
    "contents": "The mean predator's stomach contents ({unit}), which are not a rate",
    "intake": "The mean predator's intake ({unit})",
    "mortality": "An index of mortality ({unit})",
}


class StockQuestion:
    """What one fit can be asked."""

    def __init__(self, results: Results, fit: Fit) -> None:
        self._results, self._fit = results, fit
        self.population = results.population(fit)
        self._scaled = results.stock_response(fit, self.population.response) if results.scales_up(fit) else None

    @cached_property
    def filled_years(self) -> list[int]:
        """Those that have a prey field and a stock, but no stomachs."""
        return sorted(set(self._scaled.years if self._scaled else ()) - set(self.population.years))

    @property
    def latest_year(self) -> int | None:
        return max(self.population.years, default=None)

    def answer(
        self, year: int | None, percents: Mapping[str, float], spread: Spread, powers: Mapping[str, float]
    ) -> StockAnswer:
        population = self._scaled.population if self._scaled and year in self.filled_years else self.population
        change, has_all_food = (
            PreyChange.in_percent(percents, spread, powers),
            any(g.rest for g in self._results.spec.prey),
        )
        return stock_what_if(population, change, year, self._scaled, has_all_food=has_all_food)


class StockWhatIfForm(forms.Form):
    year = forms.TypedChoiceField(
        label="Start from",
        help_text="The predators and the prey are where they were in that year.",
        coerce=lambda year: None if year == _POOLED else int(year),
    )
    spread = forms.ChoiceField(
        label="How the change is spread",
        choices=list(SPREADS.items()),
        help_text="A range contracts from its thinnest places first.",
    )
    power = forms.FloatField(
        label="How closely they follow",
        required=False,
        min_value=-LARGEST_POWER,
        max_value=LARGEST_POWER,
        help_text="Only if predators follow their prey. 1 keeps pace with it. Blank takes it from the hauls.",
    )

    def __init__(self, data: Any, question: StockQuestion) -> None:
        self._prey = {f"change_{place}": name for place, name in enumerate(question.population.response.prey)}
        usual = {"year": question.latest_year or _POOLED, "spread": "even"}
        super().__init__(usual | dict(data.items()), label_suffix="")
        years = {year: str(year) for year in question.population.years}
        years |= {year: f"{year}, which has no stomachs" for year in question.filled_years}
        year_field: Any = self.fields["year"]
        year_field.choices = [*sorted(years.items(), reverse=True), (_POOLED, "all samples together")]
        for key, name in self._prey.items():
            self.fields[key] = forms.FloatField(
                label=f"{name} (%)",
                required=False,
                min_value=-100,
                max_value=LARGEST_PERCENT,
                widget=forms.NumberInput({"placeholder": "no change"}),
            )

    def change_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self._prey]

    def setting_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.base_fields]

    def asked(self) -> tuple[int | None, dict[str, float], Spread, dict[str, float]]:
        given = self.cleaned_data
        percents = {name: given[key] for key, name in self._prey.items() if given[key]}
        takes_power = given["spread"] == "following" and given["power"] is not None
        return given["year"], percents, given["spread"], dict.fromkeys(percents if takes_power else (), given["power"])


def stock_blocks(results: Results, fit: Fit, answer: StockAnswer) -> Iterator[Block]:
    yield from cautions(fit, answer.outside)
    notes = [*answer.notes, "The starting figures are the fit's, so they differ from those of the stomachs alone."]
    if answer.change.changed and ignores_other_prey(results, fit):
        notes.append("This model assumes that a predator holds as much of one prey whatever the others do.")
    yield Points(notes)
    has_m2 = "m2" in set(answer.table["quantity"])
    for quantity, title in _TITLES.items():
        rows = answer.table[answer.table["quantity"] == quantity]
        if len(rows):
            caption = f"{title.format(unit=rows['unit'].iloc[0])}, with 95% intervals"
            yield Table(_shown(rows, answer), caption, folded=has_m2 and quantity == "mortality")
    places = answer.places
    if answer.change.changed and len(places.drop_duplicates(["lon", "lat"])) >= _FEWEST_MAPPED:
        yield Heading("Where it changes")
        yield Figure(
            partial(change_map, places, answer.unit),
            "The change in each prey for one predator at each place. Larger circles have more predators. At those "
            "with a heavy ring, the new density is outside those that were sampled.",
            places,
        )


def _shown(rows: pd.DataFrame, answer: StockAnswer) -> pd.DataFrame:
    is_share = rows["unit"].iloc[0] == "fraction"
    times = 100 if is_share else 1
    table = pd.DataFrame(
        {"Prey": rows["prey"], f"As in {answer.year or 'the samples'}": with_interval(rows, "today", times=times)}
    )
    if answer.change.changed:
        table["Scenario" + ", beyond the data" * bool(answer.outside)] = with_interval(rows, "scenario", times=times)
        change = "change" if is_share else "relative_change"
        figures = 100 * rows[[change, f"{change}_lower", f"{change}_upper"]]
        table["Change (points)" if is_share else "Change (%)"] = [_signed(*row) for row in figures.to_numpy()]
    return table


def _signed(estimate: float, lower: float, upper: float) -> str:
    def text(value: float) -> str:
        return (
            shown(value) if abs(value) >= 1000 else f"{round(value, 1) + 0:+.1f}".replace("-", "−").replace("+0.0", "0")
        )

    if pd.isna(estimate):
        return MISSING
    return text(estimate) + ("" if pd.isna(upper) or upper - lower < 1e-6 else f" ({text(lower)} to {text(upper)})")
