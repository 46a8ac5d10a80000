"""The start page, and the lists of drafts, of submitted records and of deleted ones."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from catalog.models import Dataset, Role
from catalog.records import Status
from catalog.selectors import datasets_for
from catalog.taxa.selectors import taxa_doubtful
from catalog.taxa.usage import used_in
from entry import selectors
from entry.history import user_names
from entry.kinds import KINDS, REVIEWED, SAMPLE, STATION, RecordKind
from entry.layouts import LAYOUTS
from entry.views.access import dataset_for, page_of, text_in, whole_numbers
from exchange.models import HeldRow
from exchange.selectors import one_for_each_line


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    datasets = list(datasets_for(request.user, Role.ENTRY))
    counts = selectors.counts_by_dataset(datasets, Status.DRAFT)
    context = {"datasets": [(one, sum(counts[one.pk].values())) for one in datasets], "layouts": LAYOUTS.values()}
    return render(request, "entry/index.html", context)


@require_safe
def drafts(request: HttpRequest, dataset_id: int) -> HttpResponse:
    dataset = dataset_for(request, Role.ENTRY, dataset_id)
    counts = selectors.counts_by_dataset([dataset], Status.DRAFT)[dataset.pk]
    return render(request, "entry/drafts.html", _waiting(request, dataset, Status.DRAFT, counts))


@require_safe
def review(request: HttpRequest) -> HttpResponse:
    datasets = list(datasets_for(request.user, Role.REVIEWER))
    if not datasets:
        return render(request, "entry/review.html")
    counts = selectors.counts_by_dataset(datasets, Status.SUBMITTED)
    totals = [(one, sum(counts[one.pk].values())) for one in datasets]
    if asked := whole_numbers(request.GET.getlist("dataset")):
        dataset = dataset_for(request, Role.REVIEWER, asked[0])
    else:
        dataset = next((one for one, total in totals if total), datasets[0])
    context = {
        "datasets": totals,
        "drafts": sum(selectors.counts_by_dataset([dataset], Status.DRAFT)[dataset.pk].values()),
        "held": one_for_each_line(HeldRow.objects.filter(dataset=dataset)).count(),
        "unconfirmed": used_in(dataset, taxa_doubtful()).values_list("name", flat=True),
        "is_admin": datasets_for(request.user, Role.ADMIN).exists(),
        **_waiting(request, dataset, Status.SUBMITTED, counts[dataset.pk]),
    }
    return render(request, "entry/review.html", context)


@require_safe
def deleted(request: HttpRequest, dataset_id: int) -> HttpResponse:
    dataset = dataset_for(request, Role.ENTRY, dataset_id)
    kind, name = KINDS.get(text_in(request, "kind"), SAMPLE), text_in(request, "name")
    page = page_of(request, (selectors.deletions(dataset, kind, name), None))
    context = {
        "dataset": dataset,
        "kind": kind,
        "tabs": [(tab, None) for tab in KINDS.values()],
        "name": name,
        "page": page,
        "lines": list(zip(page.items, user_names([deletion.context for deletion in page.items]), strict=True)),
    }
    return render(request, "entry/deleted.html", context)


def _waiting(request: HttpRequest, dataset: Dataset, status: Status, counts: dict[str, int]) -> dict[str, object]:
    kind = _kind_asked_for(request, counts)
    # Taken first: whatever changes while the page is being drawn then counts as not seen.
    seen = selectors.history_marks(kind)
    records = selectors.records_in(dataset, kind, status).order_by("pk").values_list("pk", flat=True)
    flagged, others = selectors.flagged(records, kind), selectors.flagged(records, kind, wanted=False)
    flagged_count = flagged.count()
    page = page_of(request, (flagged, flagged_count), (others, None))
    return {
        "dataset": dataset,
        "kind": kind,
        "tabs": [(tab, counts[tab.name]) for tab in REVIEWED],
        "seen": seen,
        "page": page,
        "lines": selectors.waiting(kind, page.items),
        "count": counts[kind.name],
        "flagged": flagged_count,
        "unflagged": counts[kind.name] - flagged_count,
    }


def _kind_asked_for(request: HttpRequest, counts: dict[str, int]) -> RecordKind:
    """Stations come first while any wait, since their samples depend on them."""
    usual = STATION if counts[STATION.name] else SAMPLE
    return next((kind for kind in REVIEWED if kind.name == request.GET.get("kind")), usual)
