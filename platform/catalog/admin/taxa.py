from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from catalog.admin.roles import ByRole
from catalog.admin.taxon_forms import AliasForm, MergeForm, TaxonForm
from catalog.errors import PreyfieldError
from catalog.models import Taxon, TaxonAlias, TaxonMerge
from catalog.taxa import taxon_ids_under, taxon_suggester
from catalog.taxa.lookup import taxa_look_up
from catalog.taxa.merges import merge_is_within, merge_undo
from catalog.taxa.selectors import taxa_doubtful
from catalog.taxa.services import taxa_merge, taxon_save
from catalog.taxa.usage import Reach, Use, is_used_beyond, uses_of

# A look-up takes two calls to WoRMS, and the page waits for them.
MOST_LOOKED_UP = 25


class SharedByAdmins(ByRole):
    """The admin of any dataset sees all taxa, and changes only those that no other dataset uses."""

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return super().has_change_permission(request) and not _is_shared(request, obj)

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return self.model._default_manager.all()


class AliasInline(SharedByAdmins, admin.TabularInline):
    model = TaxonAlias
    form = AliasForm
    extra = 0
    verbose_name = "other name or code"
    verbose_name_plural = "other names and codes"


class DoubtFilter(admin.SimpleListFilter):
    title = "need of attention"
    parameter_name = "doubtful"

    def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
        return [("yes", "In use, but unknown or in no wider group")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(pk__in=taxa_doubtful()) if self.value() else queryset


@admin.register(Taxon)
class TaxonAdmin(SharedByAdmins, admin.ModelAdmin):
    form = TaxonForm
    list_filter = [DoubtFilter, "confirmed"]
    list_select_related = ["parent"]
    search_fields = ["name", "common_name", "=aphia_id", "aliases__value"]
    autocomplete_fields = ["parent"]
    inlines = [AliasInline]
    actions = ["merge", "look_up"]

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        suggester = taxon_suggester()

        @admin.display(description="nearest known name")
        def nearest(taxon: Taxon) -> str | None:
            return None if taxon.confirmed else suggester.nearest(taxon.name)

        return ["name", "common_name", "rank", "parent", "aphia_id", "confirmed", nearest]

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return request.user.is_superuser

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, *args, **kwargs)
        form.by_superuser = request.user.is_superuser
        return form

    def save_model(self, request: HttpRequest, obj: Taxon, form: forms.ModelForm, change: bool) -> None:
        taxon_save(taxon=obj)

    @admin.action(description="Merge selected taxa into another")
    def merge(self, request: HttpRequest, selected: QuerySet[Taxon]) -> HttpResponse | None:
        taxa, reach = list(selected), Reach.of_admin(request.user)
        form = MergeForm(request.POST if "into" in request.POST else None, taxa=taxa, user=request.user)
        if form.is_valid():
            try:
                taxa_merge(keep=form.cleaned_data["into"], drop=[taxon.name for taxon in form.dropped], reach=reach)
            except PreyfieldError as error:
                form.add_error(None, str(error))
            else:
                self.message_user(request, f"Merged into {form.cleaned_data['into']}. Taxon merges can undo it.")
                return None
        used = [(taxon, _told(uses_of([taxon.pk]), reach)) for taxon in taxa]
        context = {"title": "Merge taxa", "opts": self.opts, "form": form, "taxa": used, "field": ACTION_CHECKBOX_NAME}
        return TemplateResponse(
            request, "admin/catalog/taxon/merge.html", {**self.admin_site.each_context(request), **context}
        )

    @admin.action(description="Look up selected taxa in WoRMS")
    def look_up(self, request: HttpRequest, selected: QuerySet[Taxon]) -> None:
        try:
            if selected.count() > MOST_LOOKED_UP:
                raise PreyfieldError(f"Select at most {MOST_LOOKED_UP}, or run `preyfield taxa lookup` for them all.")
            if shared := [taxon.name for taxon in selected if _is_shared(request, taxon)]:
                raise PreyfieldError(
                    f"Other datasets use {', '.join(shared)}, so it takes a superuser to look them up."
                )
            for outcome in taxa_look_up(selected, Reach.of_admin(request.user)):
                self.message_user(request, str(outcome), messages.SUCCESS if outcome.found else messages.WARNING)
        except PreyfieldError as error:
            self.message_user(request, str(error), messages.ERROR)


@admin.register(TaxonMerge)
class TaxonMergeAdmin(ByRole, admin.ModelAdmin):
    list_display = fields = readonly_fields = ("taxon", "kept_name", "records", "merged_at", "undone_at")
    actions = ["undo"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        reach, merges = Reach.of_admin(request.user), TaxonMerge.objects.defer("moved")
        return merges.filter(pk__in=[merge.pk for merge in merges if merge_is_within(merge, reach)])

    def taxon(self, merge: TaxonMerge) -> str:
        return merge.dropped["name"]

    def records(self, merge: TaxonMerge) -> str:
        return "; ".join(str(Use(*use)) for use in merge.uses)

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

    @admin.action(description="Undo the selected merges")
    def undo(self, request: HttpRequest, selected: QuerySet[TaxonMerge]) -> None:
        for merge in selected.order_by("-pk"):
            try:
                merge_undo(merge_id=merge.pk, reach=Reach.of_admin(request.user))
                self.message_user(request, f"{merge.dropped['name']} is a taxon of its own again.")
            except PreyfieldError as error:
                self.message_user(request, str(error), messages.ERROR)


def _is_shared(request: HttpRequest, taxon: Model | None) -> bool:
    if request.user.is_superuser or not isinstance(taxon, Taxon) or taxon.pk is None:
        return False
    return is_used_beyond(Reach.of_admin(request.user), taxon_ids_under([Taxon.objects.get(pk=taxon.pk).name]))


def _told(uses: list[Use], reach: Reach) -> list[str]:
    """Other datasets go unnamed."""
    own = [str(use) for use in uses if reach.covers([use.dataset_id])]
    return own + ["records of other datasets, so only a superuser can merge it away"] * (len(own) < len(uses))
