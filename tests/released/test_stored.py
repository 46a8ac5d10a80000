"""All that a release stored opens, whole, in this one. Each backup is restored once, and used only from outside."""

import json
import re
import shutil
from contextlib import ExitStack
from functools import cache
from itertools import compress
from pathlib import Path

import pytest
from lxml import html

from preyfield.home import Home
from tests.released import offers
from tests.released.answers import answer_at, losses, parsed
from tests.released.installation import Installation, Visitor
from tests.released.releases import RELEASES

pytestmark = pytest.mark.slow

REPORT = "reports/simulated-cod/2022"
MERGED_TOO_SOON = "The bundle's taxa hold a merge that was made after the run, so the repeat counts a prey more."


each_release = pytest.mark.parametrize("release", RELEASES, ids=str)


def for_each(what, names_in):
    """A test for each release and each of its names."""
    cases = [pytest.param(each, name, id=f"{each}-{name}") for each in RELEASES for name in names_in(each)]
    return pytest.mark.parametrize(("release", what), cases)


@pytest.fixture(scope="module")
def restored(tmp_path_factory):
    """Gives a release's installation and its admin, who is logged in for the pages and has the old token for the API.

    The tests share them, so those that change records come last.
    """

    @cache
    def restore(release):
        home = Home(tmp_path_factory.mktemp("released"))
        for folder in (home.path, home.sockets):
            ending.callback(shutil.rmtree, folder, ignore_errors=True)
        installation = Installation(home.path)
        installation.command("restore", release.folder / "backup.dump")
        site = ending.enter_context(installation.serving())
        return installation, Visitor(site, release.contents["token"]).log_in("the-admin")

    with ExitStack() as ending:
        yield restore


@pytest.fixture
def installation(release, restored):
    return restored(release)[0]


@pytest.fixture
def admin(release, restored):
    return restored(release)[1]


def lost_from(answers, visitor):
    return [loss for address, then in answers.items() for loss in losses(then, answer_at(visitor, address), address)]


def estimates(run):
    return {
        (fit["model"], name): parameter["estimate"]
        for fit in run["fits"]
        for name, parameter in fit["parameters"].items()
    }


def words_of(page):
    return " ".join(html.fromstring(page).text_content().split())


@each_release
def test_people_log_in_with_their_roles_and_the_token_works(release, admin):
    site = admin.site
    reader = Visitor(site).log_in("the-reader")
    assert [each["name"] for each in reader.json("/api/v1/datasets/")["results"]] == ["simulated-cod"]
    assert reader.ask("GET", "/assessments/").status_code == 403
    assert len(Visitor(site, release.contents["token"]).json("/api/v1/datasets/")["results"]) == 2
    assert Visitor(site).ask("GET", "/api/v1/datasets/").status_code == 401


@for_each("group", lambda release: [group for group in release.answers if group != "exports"])
def test_the_site_gives_the_answers_that_it_gave(release, group, admin):
    assert not (lost := lost_from(release.answers[group], admin)), "\n".join(lost)


@each_release
def test_exports_give_their_numbers_at_the_local_scale_and_all_their_files_by_default(release, admin):
    """The default was wrong: it gave one predator's response to a model of a whole area."""
    [stored] = admin.json("/api/v1/profiles/")["results"]
    text = 'scale = "local"\n' + stored["text"].replace(stored["name"], "local", 1)
    local = admin.send("POST", "/api/v1/profiles/", json={"dataset": stored["dataset"], "text": text}).json()
    lost, pinned = [], release.answers["exports"]
    try:
        for address in (each for each in pinned if "-note." not in each):
            now = answer_at(admin, address.replace(f"profile={stored['name']}", "profile=local"))
            lost += losses(pinned[address], without_placeholders(now) if "/diet_data.csv" in address else now, address)
    finally:
        admin.send("DELETE", local["url"])
    for note in (each for each in pinned if "-note.json" in each):
        folder, query = note.partition("?")[0].rpartition("/")[0], note.partition("?")[2]
        now = {f"{folder}/{name}?{query}" for name in admin.json(note)["files"]}
        then = {each for each in pinned if each.startswith(f"{folder}/") and each.endswith(f"?{query}")}
        lost += [f"{each} is gone" for each in then - now if "-note." not in each]
    assert not lost, "\n".join(lost)


def without_placeholders(table):
    """Rceattle refused the released table, for want of rows that only name a species."""
    sampled = [size != "0" for size in table["Sample_size"]]
    return {name: list(compress(column, sampled)) for name, column in table.items()}


@for_each("name", lambda release: release.contents["runs"])
def test_a_runs_page_opens_with_its_fits_and_its_what_ifs(release, name, admin):
    address = f"/runs/{release.contents['runs'][name]}/"
    page, run = admin.text(address), admin.json(f"/api/v1{address}")
    assert [words for words in (run["name"], *(fit["model"] for fit in run["fits"])) if words not in page] == []
    what_ifs = html.fromstring(page).xpath("//a[contains(@href, '/what-if/')]/@href")
    assert what_ifs or not any(f"{address}what-if/" in each for each in release.answers["what-if"])
    for link in what_ifs:
        assert "capelin" in admin.text(link)


@for_each("what", lambda _: offers.LISTS_AT_SITE)
def test_every_key_and_parameter_is_still_taken(release, what, admin):
    assert set(release.offered[what]) - set(offers.LISTS_AT_SITE[what](admin)) == set()


@each_release
def test_the_command_exports_the_published_fit_with_the_stored_profile(release, installation, admin, tmp_path):
    installation.command(
        "export", "latest:Gadus morhua", "--format", "gadget3", "--profile", "Simulated model", "--out", tmp_path
    )
    ending = f"?run={release.contents['runs']['cod']}&profile=Simulated model"
    pinned = {
        Path(address.removesuffix(ending)).name: answer_at(admin, address)
        for address, then in release.answers["exports"].items()
        if "/gadget3/" in address and address.endswith(ending) and then is not None
    }
    assert pinned
    assert list(losses(pinned, {name: parsed(name, (tmp_path / name).read_text()) for name in pinned})) == []


@each_release
def test_runs_that_were_waiting_or_cancelled_end_as_their_twin_did(release, admin):
    twin = estimates(admin.json(f"/api/v1/runs/{release.contents['runs']['shares']}/"))
    retry = admin.send("POST", f"/api/v1/runs/{release.contents['cancelled']}/retry/").json()["run"]
    for number in (*release.contents["waiting"].values(), retry):
        run = admin.finished(number)
        assert estimates(run) == pytest.approx(twin, rel=1e-3)
        assert len(admin.json(run["tables"]["predictions"])) > 100


@for_each("name", lambda release: release.contents["runs"])
def test_a_new_bundle_of_an_old_run_repeats(release, name, installation, admin, tmp_path):
    bundle = tmp_path / "bundle.zip"
    bundle.write_bytes(admin.send("GET", f"/runs/{release.contents['runs'][name]}/bundle.zip").content)
    assert "The results agree" in installation.command("repeat", bundle)


@for_each("name", lambda release: release.contents["runs"])
def test_an_old_bundle_repeats(release, name, installation, request):
    if name == "before a merge" and str(release) == "format-1":
        request.applymarker(pytest.mark.xfail(reason=MERGED_TOO_SOON, strict=True))
    bundle = release.folder / f"bundle-{release.contents['runs'][name]}.zip"
    assert "The results agree" in installation.command("repeat", bundle)


@for_each("name", lambda release: release.contents["assessments"])
def test_a_new_run_of_an_old_assessment_has_the_same_files_and_columns(release, name, admin):
    def columns(answers):
        tables = {Path(address).name: answer for address, answer in answers.items() if "/files/" not in address}
        return {(file, column) for file, table in tables.items() if file.endswith(".csv") for column in table}

    then = release.answers[f"run {name}"]
    old = then[f"/api/v1/runs/{release.contents['runs'][name]}/"]
    new = admin.finished(admin.start(release.contents["assessments"][name]))
    assert set(old["files"]) - set(new["files"]) == set()
    assert set(estimates(old)) == set(estimates(new))
    addresses = [table.removesuffix("json") + "csv" for table in new["tables"].values()]
    now = {address: answer_at(admin, address) for address in addresses}
    assert columns(then) - columns(now) == set()


@each_release
def test_the_next_report_finds_the_settings_of_a_new_run_unchanged(release, admin):
    run = admin.finished(admin.start(release.contents["assessments"]["cod"]))
    preview = words_of(admin.preview_report(run["run"], 2023).text)
    assert "Settings: the same." in preview
    assert "other settings" not in preview


@each_release
def test_a_draft_report_opens(release, admin):
    assert "Simulated cod" in admin.text(release.contents["draft"])


@each_release
def test_a_report_is_flagged_only_once_a_record_behind_it_is_edited(release, admin):
    def flags():
        return admin.json(f"/api/v1/{REPORT}/1/")["source_edits"], "since been edited" in admin.text(f"/{REPORT}/v1/")

    assert flags() == ({}, False)
    admin.change_sample("2022-05-1", weight_g=2600)
    assert flags() == ({"samples": 1}, True)


@each_release
def test_a_deleted_sample_is_restored_and_a_held_row_still_waits(release, admin):
    sample = release.contents["samples"]["deleted"]
    assert admin.ask("GET", f"/api/v1/samples/{sample}/").status_code == 404
    csrf = {"csrfmiddlewaretoken": admin.session.cookies["csrftoken"]}
    admin.send("POST", f"/entry/sample/{sample}/restore/", data=csrf)
    assert admin.json(f"/api/v1/samples/{sample}/")["properties"]["sample"] == "2021-03-1"
    [held_lines] = re.findall(r"/imports/\d+/held/", admin.text("/imports/held/"))
    assert "stations.csv" in admin.text(held_lines)


@each_release
def test_the_last_import_is_undone_and_its_saved_mapping_reads_it_again(release, installation, admin):
    def from_the_lab():
        samples = [each["properties"] for each in admin.json("/api/v1/samples/?name=lab-")["features"]]
        return [(each["time"], each["weight_g"], each["sex"], each["age"], each["prey"]) for each in samples]

    imported = from_the_lab()
    assert [(*sample[1:4], sample[4][0]["weight_g"]) for sample in imported] == [
        (1500, "F", 4, 12),
        (None, "M", None, 20),
    ]
    admin.send("POST", f"/api/v1/imports/{release.contents['last import']}/undo/")
    assert from_the_lab() == []
    sheet = release.folder / "lab.csv"
    report = installation.command("import", sheet, "--dataset", "simulated-cod", "--mapping", "lab", "--json")
    assert (json.loads(report)["errors"], from_the_lab()) == ([], imported)
