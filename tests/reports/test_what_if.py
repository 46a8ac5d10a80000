import pytest

from accounts.services import token_create
from catalog.models import Role
from diets.models import Availability
from reports.numbers import shown
from tests.examples import MINKE_WITHOUT_MODELS, QUICK_MINKE, quick_model
from tests.people import member
from tests.runs import assess_here


@pytest.fixture
def reader(minke, client):
    Availability.objects.update(unit="kg/nmi2")
    user = member(minke, Role.READER)
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token_create(user=user)}"
    return user


def ask(client, run, **query):
    return client.get(f"/api/v1/runs/{run.pk}/what-if/", query)


@pytest.mark.slow
def test_the_api_and_the_page_give_the_response_by_hand(reader, client):
    run = assess_here(QUICK_MINKE)
    value = {parameter["name"]: parameter["estimate"] for parameter in run.fits.get().parameters}
    x = 300 / value["nhalf[capelin]"]
    answer = ask(client, run, density=["capelin:300", "herring:0", "krill:0"], predators=1e-7, days=3).json()
    [intake] = [row for row in answer["predictions"] if (row["quantity"], row["prey"]) == ("intake", "capelin")]
    assert (intake["estimate"], intake["unit"]) == (pytest.approx(value["cmax[capelin]"] * x / (1 + x)), "kg/h")
    assert intake["lower"] < intake["estimate"] < intake["upper"]
    left = [row["estimate"] for row in answer["depletion"] if row["prey"] == "capelin"]
    assert left[0] - left[1] == pytest.approx(1e-7 * intake["estimate"] * 24 * 3 / 40, rel=0.01)
    assert answer["failed_checks"] == run.fits.get().failed_checks

    assert not ask(client, run).json()["outside_data"]
    assert "krill" in ask(client, run, density="krill:1e12").json()["warnings"][0]

    client.force_login(reader)
    address = f"/runs/{run.pk}/what-if/1/"
    assert address in client.get(run.get_absolute_url()).text
    assert "Outside the data" not in client.get(address).text
    page = client.get(address, {"density_0": 300, "density_1": 0, "density_2": 0, "predators": 0.01, "days": 3}).text
    assert f"{shown(intake['estimate'])} (" in page
    assert "Prey left in a closed patch" in page
    assert "Outside the data" in client.get(address, {"density_2": 1e12}).text
    assert "give both" in client.get(address, {"days": 3}).text


@pytest.mark.slow
def test_a_question_that_cannot_be_answered_is_refused_with_its_cause(reader, client):
    run = assess_here(QUICK_MINKE + quick_model("type III", 2))
    for query, cause in [
        ({}, "Name one fit"),
        ({"model": "type II", "density": "cod:1"}, "no density of"),
        ({"model": "type II", "density": "krill:-1"}, "not negative"),
        ({"model": "type II", "density": "krill:nan"}, "valid number"),
        ({"model": "type II", "density": ["krill:1", "krill:2"]}, "only once"),
        ({"model": "type II", "covariate": "length_cm:700"}, "no covariate"),
    ]:
        answer = ask(client, run, **query)
        assert (answer.status_code, cause in answer.text) == (400, True), answer.text
    assert ask(client, assess_here(MINKE_WITHOUT_MODELS)).status_code == 409
