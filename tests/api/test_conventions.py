"""What holds for every endpoint."""

from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.db.models import F
from django.utils import timezone

from accounts.models import ApiAllowance, ApiToken, User
from api import inputs
from catalog.errors import PreyfieldError
from catalog.models import Role
from data_api.views import records
from tests.api.scripts import Script, refusal
from tests.people import complaints_of, log_in, member


def test_every_kind_of_error_has_the_one_shape(script, client, monkeypatch):
    writer = Script(script.user, can_write=True)
    assert refusal(client.get("/api/v1/stations/")) == (401, "not_authenticated")
    assert refusal(script.send("POST", "samples/", {})) == (403, "read_only")
    for address in ("nothing/", "/api/", "/api/v2/runs/", "runs/1/files/%00", f"samples/{10**30}/", "samples/-1/"):
        assert refusal(script.get(address)) == (404, "not_found")
    for address in ("stations/", "docs/"):
        answer = writer.send("PUT", address, {})
        assert (*refusal(answer), answer["Allow"]) == (405, "method_not_allowed", "GET, HEAD")
    assert refusal(writer.client.post("/api/v1/samples/", {"a": 1})) == (415, "unsupported_media_type")
    assert refusal(script.get("stations/", {"Host": "elsewhere"})) == (400, "bad_request")
    assert refusal(script.get("stations/?" + "&".join(["a=1"] * 2000)))[0] == 400

    monkeypatch.setattr(records, "selection_from", lambda *_: {}["a secret"])
    crash = script.get("stations/", {"Accept": "text/html"})
    assert (refusal(crash), "secret" in crash.text) == ((500, "server_error"), False)


def test_a_missing_slash_keeps_a_post_a_post(script):
    answer = script.send("POST", "samples", {})
    assert (answer.status_code, answer["Location"]) == (308, "/api/v1/samples/")


def test_a_body_that_could_not_be_stored_faithfully_is_refused(script, monkeypatch):
    writer = Script(script.user, can_write=True)
    numbers = ("NaN", "-Infinity", "1e999", "9" * 400, "9" * 5000)
    texts = (r'"\u0000"', r'"\ud800"', r'{"\u0000": 1}', '{"a": 1, "a": 2}', "[" * 30 + "]" * 30, "[" * 10**5, "")
    for body in (*(f'{{"tables": {value}}}' for value in numbers + texts), b"\xff{"):
        assert refusal(writer.send("POST", "rows/", body)) == (400, "parse_error"), body[:30]
    for body in ("null", "[]", "3", '"text"'):
        assert refusal(writer.send("POST", "rows/", body)) == (400, "invalid")
    assert "dry_run" in writer.send("POST", "rows/?dry_run=true", {}).json()["error"]["details"]
    assert "dry_run" in writer.send("POST", "imports/1/undo/", {"dry_run": True}).json()["error"]["details"]
    assert "dry_run" in writer.client.post("/api/v1/imports/1/undo/", {"dry_run": True}).json()["error"]["details"]
    assert "Content-Length" in writer.send("PATCH", "samples/1/", Transfer_Encoding="chunked").text
    monkeypatch.setattr(inputs, "MAX_JSON_BYTES", 5)
    assert refusal(writer.send("POST", "rows/", {"a": 1})) == (413, "too_large")


def test_pages_neither_skip_nor_repeat_when_rows_come_and_go(script, sea):
    first = script.read("samples/", limit="2.0")
    assert len(first["features"]) == 2
    sea.dataset.samples.get(name="at-west").delete()
    sea.dataset.samples.create(name="late", predator=sea.cod)
    names = [each["properties"]["sample"] for each in first["features"] + script.features(first["next"])]
    assert names == ["at-west", "at-east", "at-north", "strayed", "nowhere", "late"]
    for cursor in ("!", "é", *(b64encode(text).decode() for text in (b"p=x", b"p=" + b"9" * 30, b"o=-1", b"r=1"))):
        assert refusal(script.get("samples/", cursor=cursor)) == (400, "invalid")


def test_a_token_works_until_it_expires_or_is_revoked_and_only_its_hash_is_kept(script):
    def command(*arguments):
        return call_command("token", script.user.username, *arguments, stdout=(out := StringIO())) or out.getvalue()

    secret = command("--days", "2", "--label", "ship").strip()
    used = {"Authorization": f"Bearer {secret}"}
    token = ApiToken.objects.filter(label="ship")
    assert secret not in str(list(token.values()))
    assert f"{secret[:9]}\tread\texpires {timezone.now() + timedelta(days=2):%F}\tnever used\tship" in command("--list")
    assert script.get("", used).json()["token"]["can_write"] is False
    assert f"last used {timezone.now():%F}\tship" in command("--list")

    token.update(expires_at=F("expires_at") - timedelta(days=2))
    assert refusal(script.get("", used)) == (401, "authentication_failed")
    token.update(expires_at=None)
    command("--revoke", secret[:9])
    assert (script.get("", used).status_code, script.get("").status_code) == (401, 200)
    with pytest.raises(PreyfieldError, match="no token to revoke"):
        command("--revoke", "")
    User.objects.update(is_active=False)
    assert script.get("").status_code == 401


def test_the_rate_limit_is_by_user_and_refills(script, sea, settings):
    settings.API_REQUESTS_PER_MINUTE = 6
    assert [script.get(address).status_code for address in ("tables/areas.csv", "taxa/")] == [200, 200]
    refused = Script(script.user).get("taxa/")
    assert (*refusal(refused), refused["Retry-After"]) == (429, "throttled", "10")
    assert Script(member(sea.dataset, Role.ENTRY)).get("taxa/").status_code == 200
    ApiAllowance.objects.update(whole_at=F("whole_at") - timedelta(seconds=10))
    assert [script.get("taxa/").status_code for _ in range(2)] == [200, 429]


def test_the_rate_limit_holds_across_connections_at_the_same_moment(transactional_db, settings):
    settings.API_REQUESTS_PER_MINUTE = 3
    user = User.objects.create_user("busy")

    def ask(script):
        try:
            return script.get("taxa/").status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(ask, [Script(user) for _ in range(8)])) == [200] * 3 + [429] * 5


def test_every_link_of_the_index_leads_somewhere(script):
    links = script.read("")["links"]
    assert {"datasets", "samples", "stations", "tracks", "surfaces", "runs", "schema"} < set(links)
    assert dict.fromkeys(links, 200) == {name: script.get(link).status_code for name, link in links.items()}


def test_the_schema_is_valid_openapi_and_nothing_in_it_was_guessed():
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=StringIO())


@pytest.mark.slow
def test_the_reference_page_works_under_the_content_security_policy(page, sea, live_server):
    complaints, asked = complaints_of(page), []
    page.on("request", lambda request: asked.append(request.url))
    log_in(page, sea.reader)
    page.goto("/api/v1/docs/")
    page.get_by_text("The datasets in which you have a role").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    page.locator(".live-responses-table").get_by_text('"arctic"').wait_for()
    assert (complaints, [url for url in asked if not url.startswith((live_server.url, "blob:", "data:"))]) == ([], [])
