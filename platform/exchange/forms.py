"""What an upload may say about its files. The pages and the API share these."""

from collections.abc import Iterable
from typing import Any, cast

from django import forms
from django.core.files.uploadedfile import UploadedFile

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Dataset, Role
from catalog.selectors import datasets_for
from exchange.decoding import decoded
from exchange.inputs import InputFile
from exchange.loading.overwriting import NAMESAKE, OVERWRITES
from exchange.mappings.spec import MAX_CHARACTERS
from exchange.models import Batch
from exchange.options import Options, settings_from
from exchange.readers import READERS
from exchange.repeats import REPEATED_LINE

FROM_THE_FILE = ("", "As the file shows")


class SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class SeveralFilesField(forms.FileField):
    widget = SeveralFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        return [forms.FileField.clean(self, file) for file in data or [None]]


class AnswersForm(forms.Form):
    """What an import asks, by the codes of its findings."""

    QUESTIONS = {"repeats": {REPEATED_LINE}, "overwrite": {NAMESAKE, OVERWRITES}}

    repeats = forms.ChoiceField(
        label="Some lines are the same as an earlier line. How do they count?",
        required=False,
        widget=forms.RadioSelect,
        choices=[("once", "Once: they were entered twice"), ("keep", "Each time: they are different things")],
    )
    overwrite = forms.TypedChoiceField(
        label="Stored records would be overwritten. Is that meant?",
        required=False,
        widget=forms.RadioSelect,
        coerce=lambda answer: answer == "yes",
        choices=[("yes", "Yes: these lines correct them"), ("no", "No: I will give these other names")],
    )

    def __init__(self, *args: Any, asked: Iterable[str]) -> None:
        super().__init__(*args)
        codes = set(asked)
        self.fields = {name: field for name, field in self.fields.items() if self.QUESTIONS[name] & codes}

    def given(self) -> dict[str, Any]:
        return {name: answer for name, answer in self.cleaned_data.items() if answer}


class ReadingForm(forms.Form):
    quarantine = forms.BooleanField(label="Store the good lines, and hold the bad ones for review", required=False)
    replace = forms.BooleanField(label="These are whole surveys: remove stored records that they lack", required=False)
    format = forms.ChoiceField(required=False, choices=[FROM_THE_FILE, *((r.name, r.title) for r in READERS.values())])
    date_order = forms.ChoiceField(
        required=False,
        choices=[FROM_THE_FILE, ("dmy", "Day, month, year"), ("mdy", "Month, day, year"), ("ymd", "Year, month, day")],
    )
    decimal = forms.ChoiceField(
        label="Decimal mark", required=False, choices=[FROM_THE_FILE, ("point", "Point: 1.5"), ("comma", "Comma: 1,5")]
    )
    encoding = forms.CharField(required=False, max_length=40, help_text="Such as cp1252 or mac-roman.")
    settings = forms.CharField(
        label="Format settings",
        required=False,
        max_length=5_000,
        widget=forms.Textarea({"rows": 2}),
        help_text="KEY=VALUE, one to a line. A warning names the one that it needs.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["label_suffix"] = ""
        super().__init__(*args, **kwargs)

    @classmethod
    def as_chosen_for(cls, batch: Batch) -> "ReadingForm":
        settings = "\n".join(f"{key}={value}" for key, value in batch.options.get("settings", {}).items())
        return cls(
            initial=batch.options | {"settings": settings, "quarantine": batch.quarantine, "replace": batch.replace}
        )

    def choices(self, **others: Any) -> dict[str, Any]:
        """The keyword arguments that the upload services take. `others` are the options that the form lacks."""
        given = self.cleaned_data
        options = Options.checked(
            **{key: given[key] for key in ("format", "date_order", "decimal", "encoding")},
            settings=settings_from(filter(str.strip, given["settings"].splitlines())),
            **others,
        )
        return {"options": options, "quarantine": given["quarantine"], "replace": given["replace"]}


class DatasetForm(forms.ModelForm):
    class Meta:
        model = Dataset
        fields = ["name", "simulated"]


class UploadForm(ReadingForm):
    dataset = forms.ModelChoiceField(Dataset.objects.none(), to_field_name="name", empty_label=None)
    files = SeveralFilesField(  # type: ignore[assignment]  # Django moves declared fields out of the class.
        allow_empty_file=True, help_text="Choose all the files that belong together, or one zip."
    )
    mapping = forms.FileField(
        label="Mapping file", required=False, help_text="For a sheet of your own, if you have one."
    )
    saved_mapping = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choice = cast(forms.ModelChoiceField, self.fields["dataset"])
        # With several, a default would send files to whichever comes first in the alphabet.
        choice.empty_label = "Choose…" if (datasets := datasets_for(user, Role.ENTRY)).count() > 1 else None
        choice.queryset = datasets

    def upload(self, **answers: Any) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            "dataset": given["dataset"],
            "files": given["files"],
            **self.choices(mapping=self._mapping_text(), **answers),
        }

    def _mapping_text(self) -> str | None:
        given = self.cleaned_data
        if given["mapping"]:
            return decoded(InputFile.from_bytes("The mapping", given["mapping"].read(4 * MAX_CHARACTERS + 4)))
        if not given["saved_mapping"]:
            return None
        saved = given["dataset"].mappings.filter(name=given["saved_mapping"]).first()
        if saved is None:
            raise PreyfieldError("The dataset has no saved mapping of that name.")
        return saved.text
