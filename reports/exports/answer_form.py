"""A field for each question that a profile leaves open."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from django import forms

from catalog.errors import PreyfieldError
from reports.exports.profile import Area
from reports.exports.profile_text import LARGEST_BYTES, text_of
from reports.exports.questions import Question


class NumbersField(forms.CharField):
    def clean(self, value: Any) -> list[float] | None:
        try:
            numbers = [float(word) for word in re.split(r"[\s,;\[\]]+", super().clean(value)) if word]
        except ValueError as error:
            raise forms.ValidationError("Give numbers, with commas between them.") from error
        return [int(each) if each.is_integer() else each for each in numbers] or None


class SheetField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> str | None:
        if not (file := super().clean(data, initial)):
            return None
        try:
            return text_of(file.read(LARGEST_BYTES + 1), file.name).rstrip("\n") + "\n"
        except PreyfieldError as error:
            raise forms.ValidationError(str(error)) from error


_ABUNDANCES = {"": "", "m2": "a square metre", "km2": "a square kilometre", "m3": "a cubic metre", "model": "the area"}
# By key: what the form calls it, and its field.
_FIELDS: dict[str, tuple[str, Callable[..., forms.Field]]] = {
    "label": ("name in your model", forms.CharField),
    "step_months": ("months in each step", NumbersField),
    "years": ("first and last year", NumbersField),
    "km2": ("size in km²", forms.FloatField),
    "length_classes_cm": ("edges of its length classes in cm", NumbersField),
    "length_weight": ("a and b of its weight", NumbersField),
    "body_mass_g": ("mean mass in g", forms.FloatField),
    "evacuation_per_hour": ("share of the stomach that empties in an hour", forms.FloatField),
    "at_mean_covariates": ("take the response at the mean covariates", forms.BooleanField),
    "kernel_fractions": ("part within its size kernel", forms.FloatField),
    "catchability": ("catchability", forms.FloatField),
    "prey_mass_g": ("mass of one in g", forms.FloatField),
    "prey_lengths_cm": ("least and greatest length in cm", NumbersField),
    "biomass": ("biomass", forms.FloatField),
    "biomass_shares": ("biomass of each length group", NumbersField),
    "fleet": ("fleet number", forms.IntegerField),
    "ages": ("first and last age", NumbersField),
    "residual_mortality": ("residual mortality", NumbersField),
    "size_classes_mm": ("edges of the size classes in mm", NumbersField),
    "abundance_per": ("abundance is counted in", partial(forms.ChoiceField, choices=_ABUNDANCES)),
    "depth_m": ("depth in m", forms.FloatField),
    "model": ("model table", SheetField),
    "diet": ("diet matrix", SheetField),
    "age_length_key": ("age-length key", SheetField),
    "species_params": ("species table", SheetField),
    "interaction": ("interaction matrix", SheetField),
}


class AnswerForm(forms.Form):
    """Every field may be left blank, so that what is known can be saved."""

    def __init__(self, questions: Iterable[Question], *args: Any) -> None:
        super().__init__(*args)
        self.label_suffix = ""
        self._questions = {_name_of(question): question for question in questions}
        for name, question in self._questions.items():
            table, (key, *inner) = question.table, question.key if question.table else question.key[-1:]
            words, field = _FIELDS[key]
            words += "".join(f" ({each})" for each in inner)
            owner = table and f"{'Area ' * isinstance(table, Area)}{table.label}"
            self.fields[name] = field(
                label=f"{owner}: {words}" if owner else words[0].upper() + words[1:],
                help_text=question.why[0].upper() + question.why[1:],
                initial=table.label if table and key == "label" else None,
                required=False,
            )

    def names(self) -> list[forms.BoundField]:
        return [field for field in self if self._questions[field.name].key == ("label",)]

    def others(self) -> list[forms.BoundField]:
        return [field for field in self if self._questions[field.name].key != ("label",)]

    def answers(self, *, tables_only: bool = False) -> Iterator[tuple[Question, Any]]:
        for name, value in self.cleaned_data.items():
            is_given = value is not False and value not in (None, "")
            if is_given and (isinstance(self.fields[name], SheetField) or not tables_only):
                yield self._questions[name], value


def _name_of(question: Question) -> str:
    table = question.table
    return ".".join([*([type(table).__name__.lower(), table.label] if table else []), *question.key])
