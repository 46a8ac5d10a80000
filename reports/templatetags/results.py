from django import template

from fitting.models import Run
from fitting.results import Results
from reports.annual.source_edits import edits_listed, run_edits
from reports.numbers import rounded, shown, shown_interval
from reports.terms import checks_named

register = template.Library()
register.filter(shown)
register.filter(rounded)
register.filter(checks_named)
register.simple_tag(shown_interval)


@register.simple_tag
def records_compared(first: Run, second: Run) -> str:
    """What a run reads depends on its settings too, so unlike inputs alone don't show that a record has changed."""
    if first.inputs_sha256 == second.inputs_sha256:
        return "The same in both."
    if set(first.datasets.all()) != set(second.datasets.all()):
        return "The runs read different datasets."
    results = Results(first), Results(second)
    edits = run_edits(first, results[1].snapshot) | run_edits(second, results[0].snapshot)
    if edits:
        return f"Records were added, changed or removed between the two runs: {edits_listed(edits)}."
    cause = "settings" if results[0].definition != results[1].definition else "versions of Preyfield"
    return f"No record was changed between the two runs. Their {cause} make them read the records differently."
