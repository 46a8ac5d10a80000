import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib.gis.geos import GEOSGeometry
from django.http import HttpRequest
from django.urls import reverse_lazy

from browse.containment import Outline
from browse.outlines import outline_from
from browse.selection import Selection
from catalog.errors import PreyfieldError
from catalog.models import Dataset
from catalog.records import Status
from catalog.selectors import datasets_for
from catalog.taxa import taxon_ids_under
from surveys.models import Area

_KEPT_AS = {
    "years": "years",
    "predator": "predator",
    "taxon": "taxon",
    "category": "echo category",
    "area": "area",
    "within": "drawn area",
    "survey": "survey",
    "station": "station name",
    "sample": "sample name",
    "status": "status",
    "grid": "grid",
    "variable": "variable",
}


class YearsFormField(forms.CharField):
    def clean(self, value: Any) -> tuple[int, int] | None:
        if not (text := super().clean(value)):
            return None
        if not (match := re.fullmatch(r"([12][0-9]{3})(?:\s*[-–]\s*([12][0-9]{3}))?", text)):
            raise forms.ValidationError("Write a year, or a span such as 2019-2022.")
        years = int(match[1]), int(match[2] or match[1])
        return min(years), max(years)


class TaxonField(forms.CharField):
    """Cleans to the ids of the taxon and all under it."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"data-suggestions": reverse_lazy("browse:taxa"), "autocomplete": "off", "placeholder": "any"}

    def clean(self, value: Any) -> frozenset[int] | None:
        name = super().clean(value)
        try:
            return frozenset(taxon_ids_under([name])) if name else None
        except PreyfieldError as refusal:
            raise forms.ValidationError(str(refusal)) from refusal


class OutlineField(forms.CharField):
    widget = forms.HiddenInput

    def clean(self, value: Any) -> GEOSGeometry | None:
        text = super().clean(value)
        try:
            return outline_from(text) if text else None
        except PreyfieldError as refusal:
            raise forms.ValidationError(str(refusal)) from refusal


def _choice(**options: Any) -> forms.TypedChoiceField:
    unknown = {"invalid_choice": "There is none such among your datasets."}
    return forms.TypedChoiceField(coerce=int, empty_value=None, required=False, error_messages=unknown, **options)


class SelectionForm(forms.Form):
    """The filters of the tables, the map and the downloads alike. It offers only what the user may read."""

    dataset = _choice(label="Dataset")
    years = YearsFormField(required=False, widget=forms.TextInput({"placeholder": "e.g. 2019-2022"}))
    predator = TaxonField(required=False, max_length=200)
    taxon = TaxonField(required=False, max_length=200)
    category = forms.CharField(required=False, max_length=200, empty_value=None)
    area = _choice()
    within = OutlineField(required=False)
    survey = forms.CharField(required=False, max_length=200, empty_value=None)
    station = forms.CharField(required=False, max_length=200, empty_value=None)
    sample = forms.CharField(required=False, max_length=200, empty_value=None)
    grid = forms.CharField(required=False, max_length=200, empty_value=None)
    variable = forms.CharField(required=False, max_length=200, empty_value=None)
    status = forms.ChoiceField(required=False, choices=[("", "Any"), *Status.choices])

    def __init__(self, request: HttpRequest, labels: Mapping[str, str]) -> None:
        """Only the dataset and the filters in `labels` apply. The others are kept, for the next table or the map."""
        data = request.GET.copy()
        # In an address, `name` stands for the name of the table's own records.
        if names := data.pop("name", None):
            data.setdefault("sample" if "predator" in labels and "category" not in labels else "station", names[-1])
        super().__init__(data, label_suffix="")
        self.given = {name: str(data[name]) for name in self.fields if data.get(name)}
        self.datasets = {dataset.pk: dataset for dataset in datasets_for(request.user)}
        self.fields = {name: field for name, field in self.fields.items() if name in ("dataset", *labels)}
        for name, label in labels.items():
            self.fields[name].label = label
        self._offer("dataset", [("", "All"), *((pk, dataset.name) for pk, dataset in self.datasets.items())])
        if "area" in self.fields:
            self._offer("area", [("", "Anywhere"), *self._areas_by_dataset()])

    @property
    def is_filtered(self) -> bool:
        return bool(self.given)

    @property
    def query(self) -> str:
        return urlencode(self.given)

    @property
    def unapplied(self) -> list[tuple[str, str, str]]:
        """The name, label and value of each filter that is kept but doesn't apply."""
        return [(name, _KEPT_AS[name], value) for name, value in self.given.items() if name not in self.fields]

    @property
    def simulated(self) -> list[Dataset]:
        chosen = self.cleaned_data.get("dataset")
        return [dataset for pk, dataset in self.datasets.items() if dataset.simulated and chosen in (None, pk)]

    def clean(self) -> None:
        if self.cleaned_data.get("area") and self.cleaned_data.get("within"):
            self.add_error("area", "Remove the drawn area first, or choose “Anywhere” here.")

    def selection(self) -> Selection:
        """Of a valid form."""
        chosen = self.cleaned_data
        polygon = Area.objects.get(pk=chosen["area"]).polygon if chosen.get("area") else chosen.get("within")
        return Selection(
            dataset_ids=(chosen["dataset"],) if chosen["dataset"] else tuple(self.datasets),
            years=chosen.get("years"),
            predator_ids=chosen.get("predator"),
            taxon_ids=chosen.get("taxon"),
            outline=Outline(polygon) if polygon else None,
            status=chosen.get("status") or None,
            station_name=chosen.get("station"),
            sample_name=chosen.get("sample"),
            survey=chosen.get("survey"),
            category=chosen.get("category"),
            grid_name=chosen.get("grid"),
            variable=chosen.get("variable"),
        )

    def _offer(self, name: str, choices: list[tuple[Any, Any]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def _areas_by_dataset(self) -> list[tuple[str, list[tuple[int, str]]]]:
        groups: dict[str, list[tuple[int, str]]] = {}
        for pk, name, dataset in Area.objects.filter(dataset__in=self.datasets).values_list("pk", "name", "dataset"):
            groups.setdefault(self.datasets[dataset].name, []).append((pk, name))
        return sorted(groups.items())


class PageForm(forms.Form):
    page = forms.IntegerField(required=False, min_value=1, max_value=10_000_000)


class LinkForm(forms.Form):
    haul = forms.IntegerField()
    is_same = forms.NullBooleanField()


class SenderForm(forms.Form):
    country = forms.CharField(widget=forms.TextInput({"placeholder": "e.g. NO"}))
    organisation = forms.CharField(label="EDMO number")
    cruise = forms.CharField(label="Cruise id")
    ship = forms.CharField(required=False, label="Ship code")
    gear = forms.CharField(required=False, label="Gear code")


class AreaForm(forms.Form):
    dataset = forms.IntegerField()
    name = forms.CharField(max_length=200)
    within = OutlineField()
