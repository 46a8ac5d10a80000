"""Looking taxa up and merging them, by command and in the admin. WoRMS is a mock on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import StringIO

import pytest
from django.core.management import call_command
from django.urls import reverse

from catalog.errors import PreyfieldError
from catalog.models import Dataset, Role, Taxon
from surveys.models import Catch
from tests.catalog.taxon_records import catch_of, names_under, taxon
from tests.people import member

pytestmark = pytest.mark.django_db

LINEAGE = [(1, "Biota", "Superdomain"), (1128, "Euphausiacea", "Order"), (90, "Auidae", "Family"), (91, "Aus", "Genus")]
BY_NAME = "/AphiaRecordsByName/{}?like=false&marine_only=false"


def record(aphia_id, valid_id):
    return {
        "AphiaID": aphia_id,
        "valid_AphiaID": valid_id,
        "status": "accepted" if aphia_id == valid_id else "unaccepted",
    }


def classified(*levels):
    if not levels:
        return None
    (aphia_id, name, rank), *below = levels
    return {"AphiaID": aphia_id, "scientificname": name, "rank": rank, "child": classified(*below)}


@pytest.fixture(autouse=True)
def worms(monkeypatch):
    """The mock's replies by path: JSON, bytes, or a status. Anything else is 204, as WoRMS documents."""
    replies = {"/AphiaClassificationByAphiaID/92": classified(*LINEAGE, (92, "Aus bus", "Species")), "asked": []}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            replies["asked"].append(self.path)
            reply = replies.get(self.path, 204)
            self.send_response(reply if isinstance(reply, int) else 200)
            self.end_headers()
            if not isinstance(reply, int):
                self.wfile.write(reply if isinstance(reply, bytes) else json.dumps(reply).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        monkeypatch.setenv("PREYFIELD_WORMS_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield replies
        server.shutdown()


def taxa(*arguments):
    out = StringIO()
    call_command("taxa", *arguments, stdout=out, stderr=StringIO())
    return out.getvalue()


def test_a_code_an_old_name_and_an_itis_number_all_become_the_accepted_taxon(worms):
    for codes in ({"aphia_id": 93}, {"name": "Vetus bus"}, {"tsn": 7}):
        catch_of(taxon(**codes))
    assert worms["asked"] == []
    worms["/AphiaRecordByAphiaID/93"] = worms["/AphiaRecordByExternalID/7?type=tsn"] = record(93, 92)
    worms[BY_NAME.format("Vetus%20bus")] = [record(94, 92), record(95, None)]
    taxa("lookup")
    assert set(Catch.objects.values_list("taxon__name", "taxon__aphia_id")) == {("Aus bus", 92)}
    assert names_under("Euphausiacea") == {"Euphausiacea", "Auidae", "Aus", "Aus bus"}
    assert taxon(aphia_id=93) == taxon("Vetus bus") == taxon(tsn=7)
    assert taxa("unknown") == ""


def test_homonyms_and_strangers_are_left_as_they_are(worms):
    for name in ("Duplex", "Nusquam/../x", "Gadus morhua"):
        catch_of(taxon(name))
    worms[BY_NAME.format("Duplex")] = [record(92, 92), record(96, 96)]
    assert taxa("lookup").splitlines() == [
        "Duplex: WoRMS has several taxa of this name (AphiaID 92, 96). Give it one.",
        "Nusquam/../x: It is not in WoRMS.",
    ]
    assert worms["asked"] == [BY_NAME.format("Duplex"), BY_NAME.format("Nusquam%2F..%2Fx")]


@pytest.mark.parametrize(("reply", "cause"), [(503, "HTTP 503"), (b"<html>", "not what WoRMS documents")])
def test_a_failing_service_stops_the_look_up_and_keeps_what_was_found(worms, reply, cause):
    catch_of(taxon(aphia_id=92))
    catch_of(taxon(aphia_id=99))
    worms["/AphiaRecordByAphiaID/92"], worms["/AphiaRecordByAphiaID/99"] = record(92, 92), reply
    with pytest.raises(PreyfieldError, match=cause):
        taxa("lookup")
    assert set(Catch.objects.values_list("taxon__name", flat=True)) == {"Aus bus", "AphiaID 99"}


def test_the_command_lists_a_misspelling_and_merges_it_into_a_bundled_taxon():
    catch_of(taxon("Malotus villosus"))
    assert taxa("unknown") == "Malotus villosus: unknown, nearest to Mallotus villosus\n"
    taxa("merge", "Malotus villosus", "--into", "Mallotus villosus")
    assert Catch.objects.get().taxon.aphia_id == 126735
    assert taxon("Malotus villosus").parent.name == "Mallotus"


@pytest.fixture
def act(client):
    """An action on the list of taxa, by the admin of one dataset."""
    client.force_login(member(Dataset.objects.create(name="cruise"), Role.ADMIN, "boss"))

    def post(action, *selected, **fields):
        data = {"action": action, "_selected_action": [each.pk for each in selected], **fields}
        return client.post(reverse("admin:catalog_taxon_changelist"), data, follow=True).content.decode()

    return post


def test_an_admin_is_offered_the_nearest_name_and_merges_only_on_confirming(act):
    catch = catch_of(taxon("capelin"))
    assert 'value="Mallotus villosus"' in act("merge", catch.taxon)
    assert Catch.objects.get().taxon.name == "Capelin"
    act("merge", catch.taxon, into="Mallotus villosus")
    assert Catch.objects.get().taxon.name == "Mallotus villosus"


def test_a_datasets_admin_cannot_merge_a_known_taxon_away(act):
    assert "only a superuser" in act("merge", taxon("Gadus morhua"), into="Molva molva")
    assert Taxon.objects.filter(name="Gadus morhua").exists()


def test_an_admin_looks_up_the_selected_taxa(act, worms):
    worms["/AphiaRecordByAphiaID/92"] = record(92, 92)
    assert "AphiaID 92: Aus bus" in act("look_up", taxon(aphia_id=92))


def test_a_reviewer_has_no_way_in(client):
    client.force_login(member(Dataset.objects.create(name="cod"), Role.REVIEWER, "reviewer"))
    assert client.get(reverse("admin:catalog_taxon_changelist"), follow=True).status_code == 403


def edit(client, edited, **fields):
    data = {"name": edited.name, "aliases-TOTAL_FORMS": 0, "aliases-INITIAL_FORMS": 0, **fields}
    return client.post(reverse("admin:catalog_taxon_change", args=[edited.pk]), data)


def test_a_renamed_taxon_answers_to_both_names_and_to_an_added_code(client, act):
    coded = taxon(tsn=7)
    alias = {"aliases-TOTAL_FORMS": 1, "aliases-0-scheme": "nodc", "aliases-0-value": "0042"}
    assert edit(client, coded, name="aus  bus", **alias).status_code == 302
    assert taxon(tsn=7) == taxon("Aus bus") == taxon(nodc=42) == coded


def test_an_edit_can_neither_make_a_loop_nor_take_anothers_name(client, act):
    cod = taxon("Gadus morhua")
    assert "cannot be its parent" in edit(client, taxon("Gadidae"), parent=cod.pk).content.decode()
    assert "already means Gadus" in edit(client, cod, name="Gadus sp.").content.decode()
