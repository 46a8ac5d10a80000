"""The body of a run's page: its sections, drawn once and kept, since a run that has ended never changes."""

from django.utils.safestring import SafeString, mark_safe

from catalog.fingerprints import code_fingerprint
from catalog.locks import advisory_lock
from fitting.models import Run
from fitting.results import Results
from reports.html import sections_html
from reports.models import RunPage
from reports.sections import sections_of


def run_page_body(run: Run) -> SafeString:
    # So that an upgrade draws old runs afresh.
    drawn_by = code_fingerprint("reports", "fitting", "diets", "surveys", "catalog")
    with advisory_lock(f"page of run {run.pk}"):
        page = RunPage.objects.filter(run=run, drawn_by=drawn_by).first()
        if page is None:
            drawn = {"drawn_by": drawn_by, "html": _draw(run)}
            page, _ = RunPage.objects.update_or_create(run=run, defaults=drawn)
    return mark_safe(page.html)


def _draw(run: Run) -> str:
    results = Results(run)
    return sections_html((section.title, section.blocks(results)) for section in sections_of(results))
