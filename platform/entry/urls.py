from collections.abc import Mapping
from typing import Any

from django.urls import path, register_converter

from entry.kinds import KINDS
from entry.layouts import LAYOUTS
from entry.views import actions, editor, editor_calls, lists, record


def _one_of(things: Mapping[str, Any]) -> type:
    """A path converter that hands the view the thing itself. `reverse` takes the thing or its name."""

    class Converter:
        regex = "|".join(things)

        def to_python(self, name: str) -> Any:
            return things[name]

        def to_url(self, thing: Any) -> str:
            return getattr(thing, "name", thing)

    return Converter


register_converter(_one_of(KINDS), "kind")
register_converter(_one_of(LAYOUTS), "layout")

app_name = "entry"
urlpatterns = [
    path("", lists.index, name="index"),
    path("worker.js", editor.worker, name="worker"),
    path("find/", editor.find, name="find"),
    path("review/", lists.review, name="review"),
    path("datasets/<int:dataset_id>/drafts/", lists.drafts, name="drafts"),
    path("datasets/<int:dataset_id>/deleted/", lists.deleted, name="deleted"),
    path("datasets/<int:dataset_id>/new/<layout:layout>/", editor.new, name="new"),
    path("datasets/<int:dataset_id>/suggest/", editor_calls.suggest, name="suggest"),
    path("datasets/<int:dataset_id>/<kind:kind>/label/", editor_calls.label, name="label"),
    path("datasets/<int:dataset_id>/<kind:kind>/check/", editor_calls.check, name="check"),
    path("datasets/<int:dataset_id>/<kind:kind>/save/", editor_calls.save, name="save"),
    path("datasets/<int:dataset_id>/<kind:kind>/submit/", actions.submit, name="submit"),
    path("datasets/<int:dataset_id>/<kind:kind>/approve/", actions.approve, name="approve"),
    path("datasets/<int:dataset_id>/<kind:kind>/send-back/", actions.send_back, name="send-back"),
    *(path(f"{name}/<int:pk>/", record.show, {"kind": kind}, name=name) for name, kind in KINDS.items()),
    path("<kind:kind>/<int:pk>/edit/", editor.edit, name="edit"),
    path("<kind:kind>/<int:pk>/delete/", actions.delete, name="delete"),
    path("<kind:kind>/<int:pk>/restore/", actions.restore, name="restore"),
]
