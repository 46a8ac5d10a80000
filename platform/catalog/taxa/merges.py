"""Moving one taxon's records to another, with a note of all that moved, and back."""

from django.apps import apps
from django.db import IntegrityError, transaction
from django.db.models import Model
from django.db.models.expressions import RawSQL
from django.utils import timezone

from catalog.errors import PreyfieldError
from catalog.locks import lock_until_commit
from catalog.models import Taxon, TaxonAlias, TaxonMerge
from catalog.taxa.names import name_key
from catalog.taxa.tree import Join
from catalog.taxa.usage import EVERYWHERE, Reach, links_to_taxa, uses_of

LOCK = "taxonomy"


def records_hand_over(join: Join) -> TaxonMerge:
    """Point every record of one taxon to another, and delete the first."""
    kept, dropped = join.kept.survivor, Taxon.objects.values().get(pk=join.dropped_id)
    kept.pk = kept.pk or Taxon.objects.create(name=kept.name).pk
    merge = TaxonMerge(kept_id=kept.pk, kept_name=kept.name, dropped=dropped, uses=uses_of([join.dropped_id]), moved={})
    merge.aliases = list(TaxonAlias.objects.filter(taxon=join.dropped_id).values_list("scheme", "value"))
    links: list[tuple[type[Model], str]] = [(link.model, link.name) for link in links_to_taxa()]
    links.append((Taxon, "parent"))
    for model, column in links:
        rows = model._base_manager.filter(**{column: join.dropped_id})
        if ids := list(rows.values_list("pk", flat=True)):
            merge.moved[f"{model._meta.label}.{column}"] = ids
            try:
                with transaction.atomic():
                    rows.update(**{column: kept.pk})
            except IntegrityError:
                raise PreyfieldError(
                    f"{dropped['name']} and {kept.name} can't be merged while both have "
                    f"{model._meta.verbose_name_plural} for the same year and dataset. Delete one of each pair first."
                ) from None
    Taxon.objects.filter(pk=join.dropped_id).delete()
    return merge


def merge_note(merge: TaxonMerge, join: Join) -> None:
    """Once the kept taxon and its ancestors are stored."""
    merge.replaced = dict(join.replaced) if join.kept.survivor is join.kept else {}
    if "parent" in merge.replaced:
        parent = merge.replaced.pop("parent")
        merge.replaced["parent_id"] = parent and parent.pk
    merge.save()


@transaction.atomic
def merge_undo(*, merge_id: int, reach: Reach = EVERYWHERE) -> TaxonMerge:
    """The taxon comes back with its id, names, codes and records. Records stored since then stay where they are."""
    lock_until_commit(LOCK)
    merge = TaxonMerge.objects.filter(pk=merge_id).first()
    if merge is None or merge.undone_at:
        raise PreyfieldError(f"There is no merge {merge_id} to undo.")
    if not merge_is_within(merge, reach):
        raise PreyfieldError("That merge moved other datasets' records, so only a superuser can undo it.")
    dropped, kept = Taxon(**merge.dropped), Taxon.objects.filter(pk=merge.kept_id)
    needed = {pk for pk in (merge.kept_id, dropped.parent_id, merge.replaced.get("parent_id")) if pk} - {dropped.pk}
    if Taxon.objects.filter(pk__in=needed).count() < len(needed):
        raise PreyfieldError(f"{merge.kept_name}, or the taxon above it, has been merged away since. Undo that first.")
    own_keys = [name_key(dropped.name), ("aphia_id", str(dropped.aphia_id))]
    for scheme, value in [*own_keys, *merge.aliases]:
        TaxonAlias.objects.filter(scheme=scheme, value=value).delete()
    try:
        with transaction.atomic():
            kept.update(**merge.replaced)
            dropped.save(force_insert=True)
            if "name" in merge.replaced:
                scheme, value = name_key(merge.replaced["name"])
                TaxonAlias.objects.filter(scheme=scheme, value=value).delete()
    except IntegrityError:
        raise PreyfieldError(f"Another taxon now has the name or the AphiaID of {dropped.name}.") from None
    TaxonAlias.objects.bulk_create(TaxonAlias(taxon=dropped, scheme=key[0], value=key[1]) for key in merge.aliases)
    for link, ids in merge.moved.items():
        model, _, column = link.rpartition(".")
        rows = apps.get_model(model)._base_manager.filter(pk__in=RawSQL("SELECT unnest(%s::int8[])", [ids]))
        rows.filter(**{column: merge.kept_id}).update(**{column: dropped.pk})
    merge.undone_at = timezone.now()
    merge.save(update_fields=["undone_at"])
    return merge


def merge_is_within(merge: TaxonMerge, reach: Reach) -> bool:
    return reach.covers([dataset_id for dataset_id, *_ in merge.uses])
