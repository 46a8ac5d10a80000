"""Which datasets use a taxon, and so whose it is to change."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from django.contrib.auth.models import AnonymousUser
from django.db.models import Count, Exists, ForeignKey, ManyToOneRel, Model, OuterRef, Q, QuerySet

from accounts.models import User
from catalog.models import Dataset, Role, Taxon, TaxonAlias
from catalog.selectors import datasets_for


@dataclass(frozen=True)
class Reach:
    """How far one change to the taxa may go. A taxon is shared if a dataset beyond it uses that taxon or one below."""

    # None stands for all.
    dataset_ids: frozenset[int] | None = None
    # Names and codes that it gives to a taxon hold for everyone's later files.
    teaches: bool = True
    # It may place, confirm and describe shared taxa, though never merge or rename them.
    describes: bool = True
    # It may do that too to those that are known only by a code.
    names_codes: bool = False

    @classmethod
    def of_admin(cls, user: User | AnonymousUser) -> "Reach":
        if user.is_superuser:
            return EVERYWHERE
        return cls(frozenset(datasets_for(user, Role.ADMIN).values_list("pk", flat=True)), describes=False)

    def covers(self, dataset_ids: Collection[int]) -> bool:
        return self.dataset_ids is None or self.dataset_ids.issuperset(dataset_ids)


EVERYWHERE = Reach()


class Use(NamedTuple):
    dataset_id: int
    dataset: str
    what: str
    rows: int

    def __str__(self) -> str:
        return f"{self.dataset}: {self.rows:,} {self.what}"


def links_to_taxa() -> list[ForeignKey]:
    """Every foreign key to a taxon, in any app. History keeps the ids that it saw, and its keys are not enforced."""
    relations = Taxon._meta.get_fields(include_hidden=True)
    links = [relation.field for relation in relations if isinstance(relation, ManyToOneRel)]
    return [link for link in links if link.db_constraint and link.model not in (Taxon, TaxonAlias)]  # type: ignore[attr-defined]


def uses_of(taxon_ids: Collection[int]) -> list[Use]:
    found = []
    for link in links_to_taxa():
        if path := _path_to_dataset(link.model):
            rows = link.model._base_manager.filter(**{f"{link.name}__in": taxon_ids}).order_by()
            for pk, name, count in rows.values_list(path, f"{path}__name").annotate(count=Count("*")):
                about = link.model._meta
                found.append(Use(pk, name, str(about.verbose_name if count == 1 else about.verbose_name_plural), count))
    return sorted(found)


def used_in(dataset: Dataset, taxa: QuerySet[Taxon]) -> QuerySet[Taxon]:
    """Those of the taxa that the dataset has records of."""
    used = Q()
    for link in links_to_taxa():
        if path := _path_to_dataset(link.model):
            used |= Q(Exists(link.model._base_manager.filter(**{link.name: OuterRef("pk"), path: dataset})))
    return Taxon.objects.filter(used, pk__in=list(taxa.values_list("pk", flat=True)))


def is_used_beyond(reach: Reach, taxon_ids: Collection[int]) -> bool:
    if reach.dataset_ids is None:
        return False
    others = list(Dataset.objects.exclude(pk__in=reach.dataset_ids).values_list("pk", flat=True))
    return any(
        link.model._base_manager.filter(**{f"{link.name}__in": taxon_ids, f"{path}__in": others}).exists()
        for link in links_to_taxa()
        if (path := _path_to_dataset(link.model))
    )


def _path_to_dataset(model: type[Model]) -> str | None:
    """A row has a dataset of its own, or is part of a record that has."""
    owners = [field for field in model._meta.fields if isinstance(field, ForeignKey) and not field.null]
    if any(owner.related_model is Dataset for owner in owners):
        return "dataset"
    return next((f"{owner.name}__dataset" for owner in owners if hasattr(owner.related_model, "dataset")), None)
