from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.selectors import datasets_for
from fitting.models import Fit, Run, RunStatus
from fitting.models.runs import UNDER_WAY
from fitting.selectors import runs_for
from reports.exports.export import FORMAT_TITLES, Export, export_make
from reports.exports.formats import STOCK_FORMATS
from reports.exports.profile_text import LARGEST_BYTES, profile_from_text, text_of, with_its_tables
from reports.exports.selectors import profiles_for
from reports.exports.sources import ExportSource

_RUNS_OFFERED = 200


class ExportForm(forms.Form):
    format = forms.ChoiceField(choices=FORMAT_TITLES.items())
    profile: forms.ModelChoiceField = forms.ModelChoiceField(
        None, required=False, empty_label="none", help_text="Every format but CSV and JSON needs one."
    )

    def __init__(self, query: QueryDict, user: User) -> None:
        """It is bound once a format is chosen. `run` may be repeated, and each run has a field for its fit."""
        super().__init__(query if "format" in query else None)
        self.fields["profile"].queryset = profiles_for(user)  # type: ignore[attr-defined]
        ended = runs_for(user).filter(samples__isnull=False).exclude(status__in=UNDER_WAY)
        numbers = [int(text) for text in query.getlist("run") if text.isdecimal() and len(text) < 18]
        self.runs: list[Run] = list(ended.filter(pk__in=numbers).order_by("pk"))
        self.others = ended.exclude(pk__in=numbers)[:_RUNS_OFFERED]
        for run in self.runs:
            self.fields[f"fit_{run.pk}"] = forms.ModelChoiceField(
                run.fits.filter(status=RunStatus.DONE), required=False, label="Fit", empty_label="all, or the only one"
            )

    def rows(self) -> list[tuple[Run, forms.BoundField]]:
        return [(run, self[f"fit_{run.pk}"]) for run in self.runs]

    def clean(self) -> None:
        if not self.runs:
            raise forms.ValidationError("Choose a run.")

    def export(self) -> Export:
        stored, format = self.cleaned_data["profile"], self.cleaned_data["format"]
        profile = profile_from_text(stored.text) if stored and format in STOCK_FORMATS else None
        return export_make(self.sources(), format, profile)

    def sources(self) -> list[ExportSource]:
        return [self._source(run) for run in self.runs]

    def _source(self, run: Run) -> ExportSource:
        fit: Fit | None = self.cleaned_data[f"fit_{run.pk}"]
        return ExportSource(run, (fit.scenario,), (fit.model,)) if fit else ExportSource(run)


class SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class ProfileForm(forms.Form):
    dataset: forms.ModelChoiceField = forms.ModelChoiceField(
        None, empty_label=None, help_text="Its members can use the profile."
    )
    text = forms.CharField(
        label="Profile",
        required=False,
        strip=False,
        max_length=LARGEST_BYTES,
        widget=forms.Textarea({"rows": 28, "spellcheck": "false", "class": "code"}),
    )
    uploads = forms.Field(
        label="Files",
        required=False,
        widget=SeveralFiles,
        help_text="A .toml file replaces the text above. Add any tables that it names, and they are put in it.",
    )
    diet_only = forms.BooleanField(label="Leave the response out, and export only the diet", required=False)
    version = forms.IntegerField(min_value=1, max_value=2**31 - 1, initial=1, widget=forms.HiddenInput)

    def __init__(self, *args: Any, user: User, is_new: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["dataset"].queryset = datasets_for(user)  # type: ignore[attr-defined]
        self.fields["diet_only"].label_suffix = ""
        if not is_new:
            del self.fields["dataset"]

    def whole_text(self) -> str:
        uploads: list[UploadedFile] = self.cleaned_data["uploads"] or []
        texts = {str(file.name): text_of(file.read(LARGEST_BYTES + 1), str(file.name)) for file in uploads}
        profiles = [text for name, text in texts.items() if name.lower().endswith(".toml")]
        if len(profiles) > 1:
            raise PreyfieldError("Upload one .toml file at a time.")

        def uploaded(path: str) -> str:
            if (name := path.replace("\\", "/").rpartition("/")[2]) not in texts:
                raise PreyfieldError(f"The profile names the table {name}. Upload it too.")
            return texts[name]

        return with_its_tables(profiles[0] if profiles else self.cleaned_data["text"].replace("\r\n", "\n"), uploaded)
