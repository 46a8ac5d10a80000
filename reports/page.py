"""A run's page, part by part. Each is drawn once and kept, since a run that has ended never changes."""

import json
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import slugify

from catalog.fingerprints import code_fingerprint
from catalog.locks import advisory_lock
from fitting.models import Run
from fitting.results import Results
from reports.blocks import Block, Choice, Points, Section, Warnings
from reports.cautions import Rank, ranked
from reports.findings import findings_of
from reports.html import blocks_html, choice_html
from reports.models import RunPage
from reports.sections import opening, sections_of

FIGURE = "figure"


def run_findings(run: Run) -> list[str]:
    """A few sentences, the most important first; none if it has no results. Once worked out, they cost one query."""
    return DrawnPage(run).findings() if run.has_results else []


def run_page_body(run: Run) -> SafeString:
    """All of it at once, with every year drawn, for a file that must stand alone."""
    page = DrawnPage(run)
    sections = [entry | {"html": page.whole_section(entry["key"])} for entry in page.outline()]
    page.figure()
    return render_to_string("reports/run_body.html", page.first_screen() | {"sections": sections})


def run_page_draw(run: Run) -> None:
    """What the site shows, so that no visitor waits for the figures."""
    page = DrawnPage(run)
    page.figure()
    for entry in page.first_screen()["sections"]:
        page.section(entry["key"])


class DrawnPage:
    """A part that the run doesn't have raises `NoSuchPartError`."""

    def __init__(self, run: Run) -> None:
        self._run = run
        # So that an upgrade draws old runs afresh.
        self._drawn_by = code_fingerprint("reports", "fitting", "diets", "surveys", "catalog")

    def findings(self) -> list[str]:
        return list(json.loads(self._kept("findings", lambda: json.dumps(findings_of(self._results)))))

    def outline(self) -> list[dict[str, Any]]:
        return list(json.loads(self._kept("outline", lambda: json.dumps(list(self._outline())))))

    def first_screen(self) -> dict[str, Any]:
        """Draws no figure: `figure` is None until another call has."""
        figure = self._stored(FIGURE)
        return {
            "findings": blocks_html([Points(self.findings())]),
            "trust": self._kept("trust", lambda: blocks_html(opening.trust(self._results))),
            "figure": figure and mark_safe(figure),
            "figure_is_drawn": figure is not None,
            "sections": self.outline(),
        }

    def figure(self) -> SafeString:
        return self._kept(FIGURE, lambda: blocks_html(opening.figure(self._results)))

    def section(self, key: str) -> SafeString:
        def parts() -> Iterator[SafeString]:
            for place, block in enumerate(self._blocks(key)):
                if isinstance(block, Choice):
                    yield self._choice(key, place, block, len(block.options) - 1)
                else:
                    yield blocks_html([block])

        return self._kept(key, lambda: "".join(parts()))

    def choice(self, key: str, place: int, option: int) -> SafeString:
        """The block at this place in the section, showing that option."""

        def drawn() -> str:
            block = dict(enumerate(self._blocks(key))).get(place)
            if not isinstance(block, Choice) or not 0 <= option < len(block.options):
                raise NoSuchPartError
            return self._choice(key, place, block, option)

        return self._kept(f"{key}/{place}/{option}", drawn)

    def whole_section(self, key: str) -> SafeString:
        blocks = self._blocks(key)
        if not any(isinstance(block, Choice) for block in blocks):
            return self._kept(key, lambda: blocks_html(blocks))
        return self._kept(f"{key}/whole", lambda: blocks_html(blocks))

    def _choice(self, key: str, place: int, block: Choice, option: int) -> SafeString:
        address = reverse("reports:run-section", args=[self._run.pk, key])
        return choice_html(block, option, address=address, place=place, html_id=f"{key}-choice-{place}")

    @cached_property
    def _results(self) -> Results:
        return Results(self._run)

    @cached_property
    def _sections(self) -> dict[str, Section]:
        # Numbered, since two fits' names may give the same slug.
        return {f"{slugify(each.title)[:60]}-{n}": each for n, each in enumerate(sections_of(self._results), 1)}

    def _outline(self) -> Iterator[dict[str, Any]]:
        for key, section in self._sections.items():
            ranks = [each.rank for each in ranked(section.warnings, self._run.samples)]
            yield {
                "key": key,
                "title": section.title,
                "about": section.about,
                "warnings": len(ranks),
                "is_serious": Rank.SERIOUS in ranks,
                "failed_checks": section.failed_checks,
            }

    def _blocks(self, key: str) -> list[Block]:
        if key not in self._sections:
            raise NoSuchPartError
        section = self._sections[key]
        cautions = ranked(section.warnings, self._run.samples)
        return [*[Warnings(cautions)] * bool(cautions), *section.blocks(self._results)]

    def _stored(self, part: str) -> str | None:
        rows = RunPage.objects.filter(run=self._run, part=part, drawn_by=self._drawn_by)
        return rows.values_list("content", flat=True).first()

    def _kept(self, part: str, draw: Callable[[], str]) -> SafeString:
        if (content := self._stored(part)) is None:
            with advisory_lock(f"{part} of the page of run {self._run.pk}"):
                if (content := self._stored(part)) is None:
                    content = draw()
                    drawn = {"drawn_by": self._drawn_by, "content": content}
                    RunPage.objects.update_or_create(run=self._run, part=part, defaults=drawn)
        return mark_safe(content)


class NoSuchPartError(LookupError):
    pass
