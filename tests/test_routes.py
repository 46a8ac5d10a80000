"""Every route, visited by every sort of person. tests/routes/table.py says who may use which."""

import re
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from django.db import connection, reset_queries, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve, reverse
from lxml import html

from accounts.services import token_create
from catalog.models import Dataset, Taxon
from diets.models import Sample
from exchange.services.rows import rows_store
from tests.people import member
from tests.routes import world
from tests.routes.forms import presses_on
from tests.routes.rules import ADMIN, ENTRY, READER, Our, Record, get, post
from tests.routes.table import VISITS

pytestmark = pytest.mark.slow

WHALE = "Balaenoptera acutorostrata"
# A refused request still counts against the rate limit, and as a use of its token.
NOTING_USE = re.compile(r'INSERT INTO accounts_apiallowance |UPDATE "accounts_apitoken" SET "last_used_on" = \S+ WHERE')


def route_names(patterns, namespace=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from route_names(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace)
        elif pattern.name or namespace != "admin:":  # The admin's nameless routes only redirect to named ones.
            yield f"{namespace}{pattern.name or pattern.pattern}"


class Visitor:
    def __init__(self, who, user, standing_here, standing_anywhere):
        self.who, self.standing_here, self.standing_anywhere = who, standing_here, standing_anywhere
        browser = Client()
        if user:
            browser.force_login(user)
        self.cookies = {name: cookie.value for name, cookie in browser.cookies.items()}
        self.token = {"Authorization": f"Bearer {token_create(user=user, can_write=True)}"} if user else {}
        self.client = Client(raise_request_exception=False)

    def may(self, visit):
        return visit.needs <= (self.standing_here if visit.is_about_ours else self.standing_anywhere)

    def go(self, visit, keys, then=lambda: None):
        """The answer, its text, the writes that it took, and what `then` gave before they were undone."""
        arguments, sent = (
            {name: keys[value] if isinstance(value, Record) else value for name, value in given.items()}
            for given in (visit.arguments, visit.send)
        )
        is_api = visit.route.startswith("api:")
        options = {"headers": self.token} if is_api else {}
        if is_api and visit.method == "POST" and sent:
            options["content_type"] = "application/json"
        self.client.cookies.clear()
        self.client.cookies.load({} if is_api else self.cookies)
        reset_queries()  # Once the log is full, a capture would see nothing.
        send, address = getattr(self.client, visit.method.lower()), reverse(visit.route, kwargs=arguments)
        with transaction.atomic():
            with CaptureQueriesContext(connection) as queries:
                answer = send(address, sent, **options)
                text = answer.getvalue().decode(errors="replace")
            statements = [each["sql"] for each in queries if not NOTING_USE.search(each["sql"])]
            afterwards = then()
            transaction.set_rollback(True)
        return answer, text, [sql for sql in statements if re.search(r"\b(INSERT|UPDATE|DELETE) ", sql)], afterwards


def is_refusal(answer, visit):
    target = answer.get("Location", "")
    # For a record that isn't yours, the admin goes back to its first page; so does its logout for others than admins.
    back_to_admin = target == reverse("admin:index") and visit.route != "admin:login"
    return answer.status_code in (401, 403, 404) or "/login/?next=" in target or back_to_admin


def faults_in(visit, visitor, keys):
    answer, text, writes, _ = visitor.go(visit, keys)
    status = answer.status_code
    if visitor.may(visit):
        if is_refusal(answer, visit) or (status != visit.answer if visit.answer else status >= 400):
            yield f"should be let in, but got {status}"
    else:
        if not is_refusal(answer, visit):
            yield f"should be refused, but got {status}"
        if visitor.standing_anywhere in (READER, ADMIN):
            writes += visitor.go(replace(visit, method="GET" if visit.method == "POST" else "POST"), keys)[2]
        if writes:
            yield f"was refused, yet wrote: {writes[0][:80]}"
    if visitor.standing_here < READER and world.SECRET in text + str(answer.headers):
        yield "saw a name from our dataset"
    if answer.get("Content-Type", "").startswith("text/html") and text.strip():
        yield from faults_in_page(answer, html.fromstring(text))


def faults_in_page(answer, page):
    policy = dict(part.strip().split(" ", 1) for part in answer["Content-Security-Policy"].split(";"))
    if policy.get("script-src", policy["default-src"]) != "'self'":
        yield "got a page whose policy allows other scripts than the site's own files"
    if page.xpath("//x-typed"):
        yield "got a user's text as markup"
    if page.xpath("//script[not(@src) and not(@type='application/json')] | //@*[starts-with(name(), 'on')]"):
        yield "got a page with inline script"
    if page.xpath("//*[self::script or self::img][contains(@src, '://')] | //link[contains(@href, '://')]"):
        yield "got a page that needs the internet"


def faults_of(visits, dataset):
    keys = world.records(dataset)
    visitors = [Visitor(*person) for person in world.people(dataset)]
    return [
        f"{visit.method} {visit.route}: {visitor.who} {fault}"
        for visit in visits
        for visitor in visitors
        for fault in faults_in(visit, visitor, keys)
    ]


def test_the_table_has_every_route():
    assert set(route_names(get_resolver().url_patterns)) == {visit.route for visit in VISITS}


def test_every_route_admits_exactly_whom_the_table_says(minke):
    # Two wrong lines, to show that the walk can fail either way.
    wrong = [get("accounts:profile", READER), get("fitting:edit", READER, pk=Our("assessment"))]
    assert faults_of([*VISITS, *wrong], minke) == [
        "GET accounts:profile: a user without roles should be refused, but got 200",
        *(f"GET fitting:edit: {who} should be let in, but got 404" for who in ("reader", "entry", "reviewer")),
    ]


def writes_in(queries):
    """To what is stored, as against the tables in which rows are checked and the notes of who did what when."""
    passing = r"staged_|django_session|accounts_sentform|axes_|pg_advisory|FOR (NO KEY )?UPDATE"
    statements = [each["sql"] for each in queries if not re.search(passing, each["sql"])]
    return [sql for sql in statements if re.search(r"\b(INSERT|UPDATE|DELETE) ", sql) and not NOTING_USE.search(sql)]


class Neighbour:
    """A member of another dataset, whose records use the same taxa as ours."""

    def __init__(self):
        dataset = Dataset.objects.create(name="next door")
        prey = [{"sample": "n1", "taxon": name, "weight_g": 1} for name in ("Fish remains", "AphiaID 9000001")]
        rows_store(dataset=dataset, tables={"samples": [{"sample": "n1", "predator": WHALE}], "prey": prey})
        self.client = Client()
        self.client.force_login(member(dataset, ADMIN, "neighbour"))
        lists = ("datasets", "samples", "stations", "assessments", "runs", "profiles", "imports", "reports")
        self.addresses = [reverse(f"api:{name}") for name in lists]

    def sees(self):
        answers = [self.client.get(address) for address in self.addresses]
        assert {answer.status_code for answer in answers} == {200}
        names = [WHALE, "Balaenoptera", "Fish remains", "AphiaID 9000001"]
        taxa = Taxon.objects.filter(name__in=names).values(*(field.attname for field in Taxon._meta.fields), "aliases")
        return [answer.getvalue() for answer in answers], list(taxa)


def test_any_form_sent_twice_acts_once_and_changes_nothing_next_door(minke):
    keys, neighbour, browser = world.records(minke), Neighbour(), Client()
    Sample.objects.create(dataset=minke, name="a draft", status="draft", predator_id=keys["taxon"], state="empty")
    user = member(minke, ADMIN)
    visitor, seen = Visitor("admin", user, ADMIN, ADMIN), neighbour.sees()
    presses = {}
    for visit in VISITS:
        if visit.method == "GET" and visitor.may(visit) and not visit.route.startswith("api:"):
            answer, text, *_ = visitor.go(visit, keys)
            if answer.get("Content-Type", "").startswith("text/html") and text.strip():
                page = answer.wsgi_request.get_full_path()
                presses |= {(press.action, press.button): press for press in presses_on(page, text)}
    # A public report is meant to be seen next door.
    presses = [press for press in presses.values() if press.button != "Make it public"]

    acted, faults = set(), []
    for press in presses:
        with transaction.atomic():
            browser.force_login(user)
            writes = []
            for _ in range(2):
                reset_queries()
                with CaptureQueriesContext(connection) as queries:
                    answer = browser.post(press.action, press.data())
                writes.append(writes_in(queries))
            if writes[0]:
                acted.add(resolve(urlsplit(press.action).path).view_name)
                faults += [f"{press.button} on {press.page} acted twice: {sql[:80]}" for sql in writes[1][:1]]
                faults += [f"{press.button} on {press.page} showed next door"] * (neighbour.sees() != seen)
            transaction.set_rollback(True)
    assert faults == []
    assert acted >= {
        *("accounts:profile", "accounts:password", "annual:new", "annual:publish", "browse:area-add", "entry:approve"),
        *("entry:submit", "entry:delete", "entry:send-back", "exchange:index", "fitting:new", "fitting:edit"),
        *("admin:catalog_dataset_change", "admin:catalog_taxon_change", "exports:profile"),
    }

    cod = {"aphia_id": 126436}
    hostile = [
        *({"samples": [{"sample": "x", "predator": name} | cod]} for name in (WHALE, "Fish remains")),
        {"samples": [{"sample": "x", "predator": "Aus bus", "aphia_id": 9000001}]},
        {"taxa": [{"name": WHALE, "parent": "Gadidae", "common_name": "cod", "synonyms": "Fish remains"}]},
    ]
    sent = [post("api:rows", ENTRY, send={"dataset": Our("dataset name"), "tables": tables}) for tables in hostile]
    for visit in [*sent, *(visit for visit in VISITS if visit.method == "POST" and visitor.may(visit))]:
        assert visitor.go(visit, keys, then=neighbour.sees)[3] == seen, visit
