import re
import tomllib
from typing import Literal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import html

from catalog.models import Dataset
from fitting.models import Assessment, Run
from fitting.scenarios import SCENARIO_KINDS
from fitting.scenarios.supplied import SuppliedScenario
from fitting.spec.assessment import ALL_MODEL_KINDS
from fitting.spec.text import spec_from_definition, spec_from_toml
from surveys.models import Catch, Station, Survey
from tests.examples import MINKE_TOML, QUICK_MINKE

pytestmark = pytest.mark.usefixtures("boss")

EVERY_NOTATION = f"""years = [1998, 1999]
include_unapproved = true
{MINKE_TOML}
[[scenario]]
name = "<b>echoes</b>"
kind = "area"
source = "acoustic"
centre = [-53.18, 49.75]
radius_km = 60.5
polygon = [[-54, 49], [-52, 49], [-52, 51]]
surveys = ["spring, north"]
detection_floor = {{ krill = 0.001 }}
categories = {{ MIX = ["Clupea harengus", "Mallotus villosus"] }}
target_strength = [{{ taxon = "Clupea harengus", intercept = -71.9 }}]
[[sensitivity.alternative]]
name = "wide"
models = ["gamma priors"]
priors = {{ m = "uniform(0, 10)", "cmax[krill]" = "gamma(2, 0.01)" }}

[[model]]
name = "skin"
kind = "mixing"
by = "year"
combine = {{ fish = ["capelin", "herring"] }}

[[model]]
name = "series"
kind = "dynamics"
type = "II"
diet_from = "skin"
mass = {{ krill = 0.0155, capelin = 20 }}

[[model]]
name = "design"
kind = "study-design"
years = [10, 20]
c_type_1 = [0.0002, 0.00002]

[stock]
"""


def submit(client, answer, changes=None):
    """Send the form of a page back as a browser would."""
    form = html.fromstring(answer.text).get_element_by_id("editor")
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    return client.post(form.action, values | (changes or {}), follow=True)


def opened(client, toml):
    return client.post("/assessments/upload/", {"file": SimpleUploadedFile("a.toml", toml.encode())}, follow=True)


def errors_at(answer, path):
    return html.fromstring(answer.text).get_element_by_id(f"errors.{path}").text_content()


def test_a_file_goes_through_the_form_and_comes_out_the_same(client):
    answer = submit(client, submit(client, opened(client, EVERY_NOTATION)))
    assert "<b>" not in answer.text
    file = client.get(f"/assessments/{Assessment.objects.get().pk}/download/")
    assert spec_from_toml(file.content) == spec_from_toml(EVERY_NOTATION.encode())


def test_every_key_of_every_kind_has_an_input(client):
    answer = client.get("/assessments/new/")
    for key, kinds in (("scenario", SCENARIO_KINDS), ("model", ALL_MODEL_KINDS)):
        for kind, settings in kinds.items():
            page = submit(client, answer, {"add": f"{key}:{kind}"}).text
            keys = {field.alias or name for name, field in settings.model_fields.items()} - {"kind"}
            assert {name for name in keys if f'id="at.{key}.0.{name}"' not in page} == set()


def test_a_new_kind_needs_no_form_code(client, monkeypatch):
    class Tidal(SuppliedScenario):
        """Prey come in with the tide."""

        kind: Literal["tidal"] = "tidal"
        reach_km: float

    monkeypatch.setitem(SCENARIO_KINDS, "tidal", Tidal)
    answer = submit(client, opened(client, QUICK_MINKE), {"add": "scenario:tidal"})
    assert "Reach (km)" in answer.text
    submit(client, answer, {"scenario.1.name": "tide", "scenario.1.reach_km": "2,5"})
    assert spec_from_definition(Assessment.objects.get().definition).scenario[1] == Tidal(name="tide", reach_km=2.5)


def test_removing_a_table_keeps_the_others_whole(client):
    submit(client, submit(client, opened(client, QUICK_MINKE), {"remove": "prey.1"}))
    assert [(group.name, group.taxa) for group in spec_from_definition(Assessment.objects.get().definition).prey] == [
        ("capelin", ("Mallotus villosus",)),
        ("krill", ("Euphausiacea",)),
    ]


def test_a_draft_with_mistakes_is_kept_as_typed_but_not_run(client):
    wrong = {"diet.hours": "two", "prey.0.taxa": "", "model.0.priors": "p = flat", "start": ""}
    answer = submit(client, opened(client, QUICK_MINKE), wrong)
    assert "Write a number" in errors_at(answer, "diet.hours")
    assert "either Taxa or Rest ticked" in errors_at(answer, "prey.0")
    assert "not a known prior" in errors_at(answer, "model.0.priors")
    assert 'value="two"' in answer.text
    assert not Run.objects.exists()
    assert tomllib.loads(client.get(f"{answer.request['PATH_INFO']}download/").text)["diet"]["hours"] == "two"


def test_a_misspelt_taxon_is_named(client):
    answer = submit(client, opened(client, QUICK_MINKE), {"prey.0.taxa": "Malotus villosus", "start": ""})
    assert "Did you mean Mallotus villosus" in answer.text
    assert not Run.objects.exists()


@pytest.mark.parametrize("change", [{"name": ""}, {"name": "x" * 201}, {"datasets": []}, {"datasets": "theirs"}])
def test_what_cannot_be_saved_stays_on_the_form(client, change):
    Dataset.objects.create(name="theirs")
    answer = submit(client, opened(client, QUICK_MINKE), change)
    assert "Not saved" in answer.text
    assert 'value="Euphausiacea"' in answer.text
    assert not Assessment.objects.exists()


def test_a_file_with_a_mistake_is_explained(client):
    assert "did you mean `hours`" in opened(client, QUICK_MINKE.replace("hours =", "huors =")).text


def test_saving_over_a_newer_edit_shows_the_difference_first(client):
    mine = submit(client, opened(client, QUICK_MINKE))
    submit(client, mine, {"diet.hours": "3"})
    refusal = submit(client, submit(client, mine, {"remove": "prey.2"}), {"diet.hours": "4"})
    assert ("diet, hours", "3", "4") in refusal.context["conflicts"]
    assert Assessment.objects.get().definition["diet"]["hours"] == 3
    submit(client, refusal)
    assert Assessment.objects.get().definition["diet"]["hours"] == 4


def test_a_copy_leaves_the_original_alone(client):
    submit(client, opened(client, f"years = [1998]\n{QUICK_MINKE}"))
    submit(client, client.get(f"/assessments/{Assessment.objects.get().pk}/copy/"))
    assert [each.definition["years"] for each in Assessment.objects.order_by("pk")] == [[1998], [1999]]


def test_a_run_is_started_cancelled_and_retried_and_its_assessment_then_kept(client):
    submit(client, opened(client, QUICK_MINKE), {"start": ""})
    run = Run.objects.get()
    assert "Only a failed or cancelled run" in client.post(f"/assessments/runs/{run.pk}/retry/", follow=True).text
    client.post(f"/assessments/runs/{run.pk}/cancel/")
    client.post(f"/assessments/runs/{run.pk}/retry/")
    assert list(Run.objects.values_list("status", flat=True)) == ["queued", "cancelled"]
    assert "has runs" in client.post(f"/assessments/{run.assessment_id}/delete/", follow=True).text


def test_the_preview_needs_only_a_dataset_and_the_scenario(client):
    dataset = Dataset.objects.get()
    survey = Survey.objects.create(dataset=dataset, name="strait")
    for lon, valid in [(179.5, True), (-179.5, True), (-179.6, False), (175, True)]:
        station = Station.objects.create(
            dataset=dataset, survey=survey, name=str(lon), time="2030-06-01T00:00Z", lon=lon, lat=60, valid=valid
        )
        Catch.objects.create(station=station, taxon=dataset.samples.first().predator, weight_kg=1)
    form = {"datasets": dataset.name, "years": "2030-2031", "scenario.0": "area", "scenario.0.centre": "180, 60"}

    assert "go together" in client.post("/assessments/preview/0/", form).json()["refusal"]
    form["scenario.0.radius_km"] = "50"
    preview = client.post("/assessments/preview/0/", form).json()
    assert sorted(preview["selected"]) == [[-179.5, 60], [179.5, 60]]
    assert (len(preview["others"]), preview["years"]) == (2, [[2030, 2], [2031, 0]])

    Dataset.objects.create(name="theirs")
    assert "no dataset" in client.post("/assessments/preview/0/", form | {"datasets": "theirs"}).json()["refusal"]


@pytest.mark.parametrize(
    ("path", "typed", "told"),
    [
        ("years", "2030", "There are no samples from 2030. The samples are from 1998."),
        ("predator.area", "Atlantis", 'There is no stored area "Atlantis"'),
        ("prey.0.taxa", "Pandalus borealis", "No selected sample holds this prey"),
        ("predator.taxon", "Balaenoptera acutorostata", "Did you mean Balaenoptera acutorostrata"),
        ("model.0.priors", "cmax[capelni] = gamma(31, 0.3)", 'no prey "capelni". Did you mean "capelin"?'),
        ("model.0.priors", "cmx = gamma(31, 0.3)", 'no parameter "cmx". Did you mean "cmax"?'),
        ("model.0.covariates", "lenght_cm = linear", 'no covariate "lenght_cm". Did you mean "length_cm"?'),
        ("model.0.other_food", "shrimp", 'There is no prey "shrimp"'),
        ("scenario.0.detection_floor", "kril = 1", 'Did you mean "krill"?'),
    ],
)
def test_saving_finds_what_only_the_data_show(client, path, typed, told):
    answer = submit(client, opened(client, MINKE_TOML), {path: typed})
    assert told in errors_at(answer, path)
    assert "Saved, but it can’t be run yet." in answer.text


def test_a_year_without_samples_beside_one_with_them_is_only_noted(client):
    assert "no samples from 1999" in errors_at(
        submit(client, opened(client, QUICK_MINKE), {"years": "1998-1999"}), "years"
    )
    submit(client, opened(client, QUICK_MINKE), {"years": "1998-1999", "start": ""})
    assert Run.objects.exists()


def test_the_form_speaks_in_its_labels(client):
    answer = submit(client, opened(client, QUICK_MINKE), {"predator.min_length_cm": "9000", "add": "stock:"})
    answer = submit(client, answer, {"predator.sex": "F"})
    assert "Predator Sex set to" in errors_at(answer, "predator")
    assert "no numbers of this predator" in errors_at(answer, "stock")
    assert not re.findall(
        r"`|\[\[?(?:prey|predator|diet|model|scenario)\b", html.fromstring(answer.text).text_content()
    )
