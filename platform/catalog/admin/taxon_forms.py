from typing import Any

from django import forms
from django.contrib.auth.models import AnonymousUser

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Taxon, TaxonAlias
from catalog.taxa import taxon_ids_under, taxon_suggester
from catalog.taxa.names import LONGEST_NAME, Key, name_key, tidy_name
from catalog.taxa.selectors import known_taxon
from catalog.taxa.store import taxonomy_read
from catalog.taxa.table import TRAITS, bundled_by_key


class TaxonForm(forms.ModelForm):
    by_superuser = False

    class Meta:
        model = Taxon
        fields = ["name", "confirmed", "aphia_id", "rank", "parent", *TRAITS]

    def clean_name(self) -> str:
        name = tidy_name(self.cleaned_data["name"])
        _require_free(name_key(name), owner=self.instance.pk)
        return name

    def clean_aphia_id(self) -> int | None:
        if aphia_id := self.cleaned_data["aphia_id"]:
            _require_free(("aphia_id", str(aphia_id)), owner=self.instance.pk)
        return aphia_id or None

    def clean_parent(self) -> Taxon | None:
        parent = self.cleaned_data["parent"]
        if parent and self.instance.pk and parent.pk in taxon_ids_under([self.instance.name]):
            raise forms.ValidationError(f"{parent} lies within this taxon, so it cannot be its parent.")
        return parent

    def clean(self) -> None:
        """The next dataset to name a known taxon must get that taxon, even if nobody else uses it today."""
        if self.by_superuser or self.errors:
            return
        if self.instance.confirmed and not self.cleaned_data["confirmed"]:
            self.add_error("confirmed", "Only a superuser can make a known taxon unknown again.")
        for name in ("name", "parent") if name_key(self.instance.name) in bundled_by_key() else ():
            if name in self.changed_data:
                self.add_error(name, "Only a superuser can rename or move a taxon that comes with Preyfield.")


class AliasForm(forms.ModelForm):
    class Meta:
        model = TaxonAlias
        fields = ["scheme", "value"]

    def clean(self) -> dict[str, Any]:
        scheme, value = self.cleaned_data.get("scheme"), self.cleaned_data.get("value")
        if not (scheme and value):
            return self.cleaned_data
        if scheme != TaxonAlias.Scheme.NAME and not (value.isascii() and value.isdigit()):
            raise forms.ValidationError("A code is a whole number.")
        key = name_key(value) if scheme == TaxonAlias.Scheme.NAME else (scheme, str(int(value)))
        _require_free(key, owner=getattr(self.cleaned_data.get("taxon"), "pk", None), may_be_bundled=False)
        return {**self.cleaned_data, "scheme": key[0], "value": key[1]}


class MergeForm(forms.Form):
    into = forms.CharField(max_length=LONGEST_NAME, help_text="One of the above, or any other known taxon.")

    def __init__(self, data: Any, *, taxa: list[Taxon], user: User | AnonymousUser) -> None:
        known = next((taxon.name for taxon in taxa if taxon.confirmed), None)
        super().__init__(data, initial={"into": known or taxon_suggester().nearest(taxa[0].name) if taxa else ""})
        self.dropped, self._user = taxa, user

    def clean_into(self) -> str:
        try:
            kept = known_taxon(taxonomy_read(), self.cleaned_data["into"])
        except PreyfieldError as error:
            raise forms.ValidationError(str(error)) from None
        self.dropped = [taxon for taxon in self.dropped if taxon.pk != kept.pk]
        if not self.dropped:
            raise forms.ValidationError("Name a taxon other than the selected one.")
        if not self._user.is_superuser and any(
            taxon.confirmed or name_key(taxon.name) in bundled_by_key() for taxon in self.dropped
        ):
            raise forms.ValidationError("Other datasets rely on known taxa, so only a superuser can merge one away.")
        return kept.name


def _require_free(key: Key, *, owner: int | None, may_be_bundled: bool = True) -> None:
    holder = taxonomy_read().find(key)
    # A bundled taxon that is not stored yet may be added by hand, but its name can't be given to another.
    if holder and (holder.pk != owner or not (owner or may_be_bundled)):
        raise forms.ValidationError(f"This already means {holder.name}. If the two are one, merge them from the list.")
