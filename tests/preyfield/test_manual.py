import re
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.urls import get_resolver
from lxml import html

from preyfield.manual.pages import contents, files, page_named, pages
from preyfield.manual.search import search
from preyfield.manual.topics import TOPICS, help_address
from tests.test_routes import route_names

ROOT = Path(__file__).parents[2]


def leads_somewhere(address):
    parts = urlsplit(address)
    name = parts.path.removeprefix("/manual/")
    if parts.scheme or not name:
        return True
    return name in files() and (not parts.fragment or f'id="{parts.fragment}"' in page_named(name).html)


def test_every_link_of_the_served_manual_leads_somewhere():
    links = [link for page in pages() for _, _, link, _ in html.fromstring(page.html).iterlinks()]
    assert len(links) > 100
    assert [link for link in links if not leads_somewhere(link)] == []


def test_the_table_of_contents_lists_every_page():
    assert {page.name for page in pages()} <= set(re.findall(r'href="/manual/([^"#]+)', contents()))


def test_every_part_of_the_site_has_its_help(client, db):
    routes = set(route_names(get_resolver().url_patterns))
    assert set(TOPICS) <= routes | {route.partition(":")[0] for route in routes}
    assert [route for route in routes if not leads_somewhere(help_address(route))] == []
    unhelped = {route.partition(":")[0] for route in routes if help_address(route) == "/manual/"}
    assert unhelped == {"admin", "health", "manual"}
    assert 'href="/manual/annual-reports.md"' in client.get("/reports/").text


@pytest.mark.parametrize(
    ("question", "page", "excerpt"),
    [
        ("What is cmax?", "glossary.md", "<mark>cmax</mark> · The most that a predator eats"),
        ("M2", "glossary.md", "Predation mortality"),
        ("How do I import an Excel sheet?", "importing.md", "<mark>Excel</mark>"),
        ("backup please", "operating.md", "<mark>backup</mark>"),
        ("backup", "operating.md", "<mark>backup</mark>"),
    ],
)
def test_the_search_puts_the_answer_first(question, page, excerpt):
    first = search(question)[0]
    assert first.page.name == page
    assert excerpt in first.excerpt


def test_only_the_manual_is_served_and_a_question_stays_text(client, db):
    assert client.get("/manual/examples/simulated-lab.csv").getvalue().startswith(b"Cruise,Haul")
    assert [client.get(f"/manual/{name}").status_code for name in ("../pyproject.toml", "methods", "no.md")] == [
        404
    ] * 3
    assert "<b>" not in client.get("/manual/", {"q": "<b>(prey\0"}).text


def test_every_button_that_throws_work_away_asks_first():
    """By a question, or by lying in a closed section that says what it will do. A preview changes nothing."""
    unasked = [
        (template.name, button.text_content())
        for folder in ("platform", "fitting", "reports")
        for template in (ROOT / folder).rglob("*.html")
        for button in html.fromstring(f"<div>{template.read_text()}</div>").xpath(
            "//button[@class='danger'][not(@data-confirm or @data-action='discard' or ancestor::details)]"
        )
    ]
    assert [each for each in unasked if not each[1].startswith("Preview")] == []
