"""Who may use and change which stored profiles."""

from collections.abc import Sequence

from django.contrib.auth.models import AnonymousUser
from django.db.models import Q, QuerySet

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Role
from catalog.selectors import datasets_for
from fitting.models import Run
from reports.exports.sources import NoSuchSourceError
from reports.models import ExportProfile


def profiles_for(user: User | AnonymousUser) -> QuerySet[ExportProfile]:
    return ExportProfile.objects.filter(dataset__in=datasets_for(user)).select_related("dataset", "owner")


def profiles_managed_by(user: User | AnonymousUser) -> QuerySet[ExportProfile]:
    """A modeller is only a reader of the data, but keeps the profiles that they made."""
    return profiles_for(user).filter(Q(owner__pk=user.pk or 0) | Q(dataset__in=datasets_for(user, Role.ADMIN)))


def profile_named(user: User, name: str, runs: Sequence[Run] = ()) -> ExportProfile:
    """Where several datasets have one of this name, it is the one that belongs with the runs."""
    found = profiles_for(user).filter(name=name)
    candidates = list(found.filter(dataset__runs__in=runs).distinct() or found)
    if len(candidates) > 1:
        datasets = " and ".join(sorted(each.dataset.name for each in candidates))
        raise PreyfieldError(f'{datasets} each have a profile named "{name}". Rename one, or give its file.')
    if candidates:
        return candidates[0]
    known = ", ".join(f'"{each}"' for each in profiles_for(user).values_list("name", flat=True)) or "none"
    raise NoSuchSourceError(f'No profile is stored as "{name}". There are: {known}.')


def operator() -> User:
    """Whoever runs a command, who may read everything. It is never stored."""
    return User(is_superuser=True)
