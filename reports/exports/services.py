from collections.abc import Mapping
from pathlib import Path

from django.db import IntegrityError, transaction

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.models import Dataset
from reports.exports.export import Export, profile_check
from reports.exports.profile_text import profile_from_text
from reports.files import folder_write
from reports.models import ExportProfile


def profile_create(*, text: str, dataset: Dataset, owner: User | None) -> ExportProfile:
    return _saved(ExportProfile(dataset=dataset, owner=owner), text)


@transaction.atomic
def profile_update(*, profile: ExportProfile, text: str, version: int) -> ExportProfile:
    """`version` is the one that the edit began from."""
    stored = ExportProfile.objects.select_for_update().filter(pk=profile.pk, version=version).first()
    if stored is None:
        raise EditedMeanwhileError(
            "Someone changed this profile after you opened it. Open it again, and redo the edit."
        )
    stored.version += 1
    return _saved(stored, text)


def export_write(export: Export, folder: Path) -> None:
    """Replaces an earlier export in that format, and never a file of the modeller's own."""
    _require_none_foreign(export.files, folder)
    folder_write(export.files, folder, manifest=f".preyfield-{export.note.format}")


def _saved(stored: ExportProfile, text: str) -> ExportProfile:
    profile = profile_from_text(text)
    profile_check(profile, profile.format)
    stored.name, stored.format, stored.text = profile.name, profile.format or "", text
    try:
        with transaction.atomic():
            stored.save()
    except IntegrityError as error:
        raise PreyfieldError(f'Another profile is named "{profile.name}" in this dataset. Change `name`.') from error
    return stored


def _require_none_foreign(files: Mapping[str, bytes], folder: Path) -> None:
    try:
        ours = {name for each in folder.glob(".preyfield-*") for name in each.read_text(errors="replace").splitlines()}
        foreign = [name for name in files if name not in ours and (folder / name).exists()]
    except OSError as error:
        raise PreyfieldError(f"Can't write the results to {folder}: {error.strerror}.") from error
    if foreign:
        raise PreyfieldError(f"{folder} has {', '.join(foreign)}, which no export wrote. Choose another folder.")
