"""Mappings that a dataset keeps."""

from django.db import IntegrityError, transaction

from catalog.errors import EditedMeanwhileError, PreyfieldError
from exchange.inputs import label
from exchange.mappings.spec import parse_mapping, problems
from exchange.models import Batch, SavedMapping


def mapping_save(*, batch: Batch, name: str) -> None:
    """Keeps the batch's mapping with its dataset, in place of any of the same name."""
    text = batch.options["mapping"]
    SavedMapping.objects.update_or_create(dataset=batch.dataset, name=name.strip()[:200], defaults={"text": text})


@transaction.atomic
def mapping_edit(*, saved: SavedMapping, name: str, text: str, version: str) -> None:
    """`version` is when it had last been saved as the user opened it."""
    name, text, parts = label(name.strip()[:200]), text.replace("\r\n", "\n"), parse_mapping(text)
    if found := list(dict.fromkeys(problems(parts))) or ([] if name else ["It needs a name."]):
        raise PreyfieldError(" ".join(found))
    current = SavedMapping.objects.select_for_update().filter(pk=saved.pk).first()
    if current and (current.name, current.text) == (name, text):
        return
    if current is None or current.saved_at.isoformat() != version:
        raise EditedMeanwhileError("Someone has saved this mapping since you opened it. Copy your text, and reload.")
    current.name, current.text = name, text
    try:
        current.save()
    except IntegrityError:
        raise PreyfieldError(f"The dataset already has a mapping called “{name}”.") from None
