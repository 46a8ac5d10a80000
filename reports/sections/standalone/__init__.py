"""The parts of the page of a fit that needs no scenario."""

from collections.abc import Iterator

from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block
from reports.sections.standalone import dynamics, mixing, study_design


def blocks(results: Results, fit: Fit) -> Iterator[Block]:
    for kind in (mixing, dynamics, study_design):
        yield from kind.blocks(results, fit)
