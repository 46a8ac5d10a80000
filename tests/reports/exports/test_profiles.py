"""Profiles as files and as stored objects, and exports by command, page and API."""

import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.utils import timezone
from lxml import html

from accounts.services import token_create
from catalog.errors import PreyfieldError
from catalog.models import Dataset, Role
from fitting.tasks import run_task
from reports.exports.drafts import profile_draft
from reports.exports.export import profile_check
from reports.exports.formats import STOCK_FORMATS
from reports.exports.profile_text import profile_from_text
from reports.exports.selectors import profile_named
from reports.exports.services import profile_create
from reports.models import ExportProfile, Report, ReportSeries
from tests.diets.building import COD, taxon_id
from tests.examples import QUICK_MINKE, quick_model
from tests.people import complaints_of, log_in, member
from tests.reports.exports.cases import CMAX_KG_MONTH, Exported, profile, reference_run, reference_survey
from tests.reports.exports.test_reference_case import ECOPATH
from tests.runs import assess_here


@pytest.fixture
def run(db):
    reference_survey()
    return reference_run()


@pytest.fixture
def modeller(run):
    return member(run.datasets.get(), Role.READER, "modeller")


@pytest.fixture
def api(client, modeller):
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token_create(user=modeller, can_write=True)}"
    return client


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (profile(sprat={"label": "Herring"}), 'group label "herring" is given more than once'),
        (profile(sprat={"prey": ["x"]}, herring={"prey": ["X"]}), 'prey "x" is given more than once'),
        (profile(sprat={"number": 1}), 'species number "1"'),
        (profile(sprat={"biomass": float("nan")}), '"sprat", `biomass`: should be a finite number'),
        (profile(sprat={"biomas": 1}), "did you mean `biomass`"),
        (profile(sprat={"label": "=1+1"}), "begins with a letter or a digit"),
        (profile(sprat={"label": "small sprat"}), "can't be a name in this model"),
        (profile(sprat={"label": "a/../../b"}), "can't be a name in this model"),
        (profile(sprat={"label": "Lengths"}), "keywords"),
        (profile(cod={"length_classes_cm": [60, 40]}), "each above the one before"),
        (profile(other={"biomass": 1e6}), "needs a `format`"),
        (profile(step_months=[3, 3]), "add up to 12"),
        (profile(step_months=None), "`step_months` is missing"),
        (profile(area=[{"label": "N"}, {"label": "S"}]), "must say which of the run's it `takes`"),
        (profile(format="gadget3"), "is for gadget3, not for gadget2"),
        (profile(rpath={"model": "model.csv"}), "names a file that didn't come with the profile"),
        (profile(name="a\0b"), "NUL"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_mistake_in_a_profile_is_named(text, cause):
    with pytest.raises(PreyfieldError) as refusal:
        profile_check(profile_from_text(text), "gadget2")
    assert cause in str(refusal.value)


def test_a_label_that_the_profile_does_not_know_is_refused(run):
    with pytest.raises(PreyfieldError, match=r'prey "sprat" is in no .* \(did you mean `spratt`'):
        Exported(run, "gadget2", profile(sprat={"label": "spratt"}))
    with pytest.raises(PreyfieldError, match='`predator = "Gadus morhua"`'):
        Exported(run, "gadget2", profile(cod={"predator": "Gadus"}))


def test_a_draft_is_a_profile_that_asks_for_the_rest(run):
    for format in STOCK_FORMATS:
        assert profile_from_text(profile_draft([run], format)).format == format
        assert "parameters = false" not in profile_draft([run], format)
    sms = profile_from_text(profile_draft([run], "sms"))
    assert [(group.label, sms.number_of(group)) for group in sms.species] == [
        *(("gadus_morhua", 1), ("herring", 2), ("sprat", 3))
    ]
    draft = profile_draft([run], "gadget3").replace("# step_months", "step_months")
    with pytest.raises(PreyfieldError, match="`km2`"):
        Exported(run, "gadget3", draft)
    filled = draft.replace("# km2 = 0.0", "km2 = 1000")
    assert Exported(run, "gadget3", filled).note.mapping.exact


def test_the_command_takes_a_file_with_its_tables_or_a_stored_name(run, tmp_path):
    (tmp_path / "model.csv").write_bytes(b"\xef\xbb\xbf" + ECOPATH.replace("\n", "\r\n").encode())
    (tmp_path / "mine.toml").write_text(profile(rpath={"model": "model.csv"}))
    call_command("export", run.pk, format="rpath", profile=str(tmp_path / "mine.toml"), out=tmp_path / "from file")
    call_command("profile", store=tmp_path / "mine.toml", dataset="test")
    call_command("export", run.pk, format="rpath", profile="reference", out=tmp_path / "stored")
    first, second = (
        {file.name: file.read_bytes() for file in (tmp_path / out).iterdir()} for out in ("from file", "stored")
    )
    assert first == second
    assert b"cod,0,0.00125,0.5,13.694" in first["model.csv"]

    with pytest.raises(PreyfieldError, match=r"has model.csv, which no export wrote"):
        call_command("export", run.pk, format="rpath", profile="reference", out=tmp_path)
    with pytest.raises(PreyfieldError, match="needs a profile"):
        call_command("export", run.pk, format="rpath", out=tmp_path / "none")


def test_one_fit_must_be_chosen(minke, tmp_path):
    run = assess_here(QUICK_MINKE + quick_model("type III", 2))
    draft = profile_draft([run], "gadget3").replace("# step_months = [3, 3, 3, 3]", "step_months = [12]")
    filled = draft.replace("# km2 = 0.0", "km2 = 1e5").replace("# biomass_shares", "biomass_shares")
    (tmp_path / "minke.toml").write_text(f'scale = "local"\n{filled}')
    options = {"format": "gadget3", "profile": str(tmp_path / "minke.toml"), "out": tmp_path / "out"}
    with pytest.raises(PreyfieldError, match=r'takes one fit.*model "type II"; .*model "type III"'):
        call_command("export", run.pk, **options)
    call_command("export", run.pk, model=["type III"], **options)
    assert '"capelin" = 2,' in (tmp_path / "out" / "gadget3.R").read_text()
    assert "type III under published means failed these checks" in (tmp_path / "out" / "gadget3-note.md").read_text()


def test_the_api_s_etag_follows_the_profile(api, run):
    stored = api.post("/api/v1/profiles/", {"dataset": "test", "text": profile()}, "application/json").json()
    query = {"run": run.pk, "profile": "reference"}
    answer = api.get("/api/v1/exports/gadget2.zip", query)
    archive, held = zipfile.ZipFile(io.BytesIO(answer.getvalue())), {"If-None-Match": answer["ETag"]}
    assert archive.read("cod.predation") == api.get("/api/v1/exports/gadget2/cod.predation", query).getvalue()
    assert api.get("/api/v1/exports/gadget2.zip", query, headers=held).status_code == 304

    change = {"text": profile(mass_unit="t"), "version": 1}
    assert api.patch(stored["url"], change, "application/json").json()["version"] == 2
    assert api.patch(stored["url"], change, "application/json").status_code == 409
    assert api.get("/api/v1/exports/gadget2.zip", query, headers=held).status_code == 200
    assert "age_length_key" in api.get("/api/v1/exports/rceattle.zip", query).json()["error"]["message"]

    theirs = profile_create(text=profile(name="theirs"), dataset=run.datasets.get(), owner=None)
    assert api.delete(f"/api/v1/profiles/{theirs.pk}/").status_code == 403
    profile_create(text=profile(name="hidden"), dataset=Dataset.objects.create(name="another"), owner=None)
    hidden = api.get("/api/v1/exports/gadget2.zip", query | {"profile": "hidden"})
    assert (hidden.status_code, hidden.json()["error"]["message"].count("hidden")) == (404, 1)


def test_one_call_exports_the_latest_published_fit(api, run, modeller):
    profile_create(text=profile(), dataset=run.datasets.get(), owner=modeller)
    series = ReportSeries.objects.create(name="cod", slug="cod", taxon_id=taxon_id(COD))
    blank = {"findings": [], "indicators": [], "prey": [], "files": [], "pdf": b"", "attachments": b""}
    blank |= {"series": series, "version": 1, "published_by": modeller, "published_at": timezone.now(), "public": True}
    address, query = "/api/v1/exports/gadget3/gadget3-parameters.csv", {"predator": COD, "profile": "reference"}
    assert api.get(address, query).status_code == 404

    tags = set()
    for year, each, m0 in ((2020, run, 24), (2021, reference_run(cmax=1.5 * CMAX_KG_MONTH), 36)):
        Report.objects.create(year=year, run=each, fit=each.fits.get(), **blank).runs.add(each)
        answer = api.get(address, query)
        assert float(answer.getvalue().splitlines()[1].split(b",")[1]) == pytest.approx(m0)
        tags.add(answer["ETag"])
    assert len(tags) == 2
    modeller.memberships.all().delete()
    assert "needs a role" in api.get("/api/v1/exports/csv.zip", {"predator": COD}).json()["error"]["message"]


def test_an_upload_with_a_mistake_comes_back_to_be_mended(client, modeller, run):
    client.force_login(modeller)

    def upload(text, **tables):
        files = [SimpleUploadedFile(name, each.encode()) for name, each in ({"p.toml": text} | tables).items()]
        return client.post("/exports/profiles/new/", {"dataset": run.datasets.get().pk, "version": 1, "uploads": files})

    named = profile(format="rpath", rpath={"model": "tables/model.csv"})
    assert "Upload it too" in upload(named).text
    refused = upload(named, **{"model.csv": ECOPATH.replace("sprat", "spratt")}).text
    assert "did you mean" in refused
    assert "spratt,0,1,1.5" in refused
    assert upload(named, **{"model.csv": ECOPATH}).status_code == 302
    assert ECOPATH in ExportProfile.objects.get(owner=modeller).text
    assert "Another profile is named" in upload(named, **{"model.csv": ECOPATH}).text


def test_the_form_keeps_what_was_typed_and_uploaded_while_a_mistake_is_mended(client, modeller, run):
    client.force_login(modeller)
    address = f"/exports/profiles/new/?run={run.pk}&format=rpath"

    def send(page, **answers):
        [form] = html.fromstring(page.text).xpath("//main//form")
        return client.post(address, dict(form.form_values()) | answers)

    table = SimpleUploadedFile("mine.csv", ECOPATH.replace("\n", "\r\n").encode("utf-8-sig"))
    refused = send(client.get(address), **{"rpath.model": table})
    assert "is not in [rpath]" in refused.text
    saved = send(refused, **{"group.gadus_morhua.label": "cod"})
    stored = ExportProfile.objects.get()
    assert profile_from_text(stored.text).rpath.model == ECOPATH.strip()
    assert "# The groups, in the model's order" in stored.text
    assert "Download the files" in client.get(saved.url).text


@pytest.mark.slow
def test_the_form_asks_a_stored_profile_only_what_it_lacks(client, modeller, run):
    client.force_login(modeller)
    text = profile(area=None, herring={"prey_lengths_cm": None}, step_months=[12])
    stored = profile_create(text=text, dataset=run.datasets.get(), owner=modeller)
    query = f"?run={run.pk}&format=gadget2&profile={stored.pk}"
    assert "Fill in what is missing" in client.get(f"/exports/{query}").text

    def send(**answers):
        stored.refresh_from_db()
        return client.post(
            stored.get_absolute_url() + query, {"text": stored.text, "version": stored.version} | answers, follow=True
        )

    def asked(page):
        return html.fromstring(page.text).xpath("//div[contains(@class, 'answers')]//input/@name")

    assert "Give numbers" in send(**{"group.herring.prey_lengths_cm": "5 to 25"}).text
    assert "each above the one before" in send(**{"group.herring.prey_lengths_cm": "25 5"}).text
    assert asked(send(**{"group.herring.prey_lengths_cm": "5, 25"})) == ["area.all.km2"]
    assert "cod.predation" in send(**{"area.all.km2": "1000"}).text
    assert "cod.predation" not in send(diet_only="on").text


@pytest.mark.slow
def test_a_modeller_goes_from_a_run_to_its_files_in_the_browser(page, transactional_db, monkeypatch):
    monkeypatch.setattr(run_task, "delay", lambda pk: None)
    reference_survey()
    run, complaints = reference_run(), complaints_of(page)
    log_in(page, member(run.datasets.get(), Role.READER))
    page.goto(f"/exports/?run={run.pk}")
    page.get_by_label("Format").select_option("gadget3")
    page.get_by_role("button", name="Draft a profile").click()

    page.get_by_label("gadus_morhua: name in your model").fill("cod")
    page.get_by_label("Months in each step").fill("3, 3, 3, 3")
    page.get_by_role("button", name="Save").click()

    # It comes back with only what was left blank.
    assert page.locator(".answers label").all_inner_texts() == ["Area all: size in km²"]
    page.get_by_label("size in km²").fill("1000")
    page.get_by_role("button", name="Save").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the files").click()
    assert b"cod,herring,2.5e-07,2" in zipfile.ZipFile(download.value.path()).read("gadget3-suitability.csv")
    assert complaints == []


def test_another_datasets_profile_neither_blocks_a_name_nor_takes_its_place(run, modeller):
    elsewhere = Dataset.objects.create(name="elsewhere")
    profile_create(text=profile(), dataset=elsewhere, owner=None)
    own = profile_create(text=profile(), dataset=run.datasets.get(), owner=modeller)
    assert profile_named(modeller, "reference") == own
    modeller.memberships.create(dataset=elsewhere, role=Role.READER)
    assert profile_named(modeller, "reference", [run]) == own
    with pytest.raises(PreyfieldError, match="elsewhere and test each have"):
        profile_named(modeller, "reference")
