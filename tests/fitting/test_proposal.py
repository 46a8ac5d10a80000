import pandas as pd
import pytest

from catalog.errors import PreyfieldError
from catalog.models import Dataset, Role
from diets.models import Availability, PreyItem, StockSize
from exchange.services.imports import import_paths
from fitting.editor.mistakes import mistakes_in
from fitting.models import Assessment, Run
from fitting.proposal.choices import proposal_for
from fitting.proposal.holdings import holdings_of
from fitting.spec.text import definition_to_toml
from preyfield.examples import EXAMPLES
from preyfield.examples.loading import example_load
from surveys.models import Station
from tests.people import member
from tests.runs import assess_here

COD, CAPELIN, SHRIMP = "Gadus morhua", "Mallotus villosus", "Pandalus borealis"


def cruise(folder, *, years=1, hauls=12, without=(), **more):
    """Simulated. Each haul has two cod, with 6 g of capelin, 3 g of shrimp and 1 g of a crab that no trawl caught."""
    stations = pd.DataFrame(
        {"station": f"{year}-{n}", "time": f"{year}-08-20", "lat": 72 + n / 20, "lon": 30 + n % 5, "distance_nmi": 1}
        for year in range(2020, 2020 + years)
        for n in range(hauls)
    ).assign(temperature_c=4)
    samples = stations[["station"]].merge(pd.DataFrame({"fish": "ab"[n]} for n in range(2)), how="cross")
    samples = samples.assign(sample=samples["station"] + samples.pop("fish"), predator=COD, length_cm=50, weight_g=1200)
    meal = pd.DataFrame({"taxon": [CAPELIN, SHRIMP, "Chionoecetes opilio"], "weight_g": [6, 3, 1]})
    catches = stations[["station"]].merge(meal[:2][["taxon"]], how="cross")
    tables = {"stations": stations, "samples": samples, "prey": samples[["sample"]].merge(meal, how="cross")}
    tables |= {"catches": catches.assign(weight_kg=1 + catches.index % 7), **more}
    for name, table in tables.items():
        if name not in without:
            table.to_csv(folder / f"{name}.csv", index=False)
    assert not import_paths([folder], dataset_name="cruise").errors
    return Dataset.objects.get(name="cruise")


def proposed(dataset, predator=""):
    definition = proposal_for(holdings_of(dataset, predator)).definition
    assert mistakes_in(definition, [dataset]) == []
    return definition


def kinds(definition):
    return [table["kind"] for key in ("scenario", "model") for table in definition.get(key, [])]


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ({"years": 3, "hauls": 30}, ["field", "holling"]),
        ({"years": 2, "hauls": 30}, ["surface", "holling"]),
        ({"years": 3, "hauls": 29}, ["haul", "holling"]),
        ({"hauls": 9}, []),
        ({"without": ["catches"]}, []),
        ({"hauls": 30, "without": ["samples", "prey"]}, ["surface"]),
    ],
)
def test_the_scenario_is_the_most_that_the_hauls_can_carry(db, tmp_path, shape, expected):
    assert kinds(proposed(cruise(tmp_path, **shape))) == expected


def test_a_prey_without_a_survey_is_left_out(db, tmp_path):
    proposal = proposal_for(holdings_of(cruise(tmp_path)))
    assert [group["taxa"] for group in proposal.definition["prey"]] == [[CAPELIN], [SHRIMP]]
    [(choice, why)] = [reason[1:] for reason in proposal.reasons if reason[0] == "Prey"]
    assert (choice, why[:16]) == ("capelin (60%), northern shrimp (30%)", "They make up 90%")


def test_unopened_fish_and_vague_prey_give_way(db, tmp_path):
    samples = pd.DataFrame({"sample": range(30), "predator": [COD] * 12 + [CAPELIN] * 18, "time": "2020"})
    meal = pd.DataFrame({"taxon": ["Teleostei", CAPELIN, "Euphausiacea", "Thysanoessa"], "weight_g": [9, 2, 5, 1]})
    prey = samples[["sample"]][:12].merge(meal, how="cross")
    definition = proposed(cruise(tmp_path, without=["stations", "catches"], samples=samples, prey=prey))
    assert definition["predator"] == {"taxon": COD}
    assert [group["taxa"] for group in definition["prey"]] == [["Euphausiacea"], [CAPELIN]]


def test_without_a_survey_the_diet_is_described(db, tmp_path):
    definition = proposed(cruise(tmp_path, without=["catches"]))
    assert len(definition["prey"]) == 3
    assert assess_here(definition_to_toml(definition)).status == "done"


def test_the_stock_is_scaled_up_by_its_ration_or_else_by_evacuation(db, tmp_path):
    stocks = pd.DataFrame({"year": [2020], "taxon": COD, "number": 1e6, "length_cm": 50, "ration_g_day": 10})
    taxa = pd.DataFrame({"name": [CAPELIN, SHRIMP], "energy_density_kj_g": [6, 4]})
    dataset = cruise(tmp_path, without=["catches"], stocks=stocks, taxa=taxa)
    assert (proposed(dataset)["stock"], proposed(dataset)["diet"]) == ({}, {"measure": "fullness"})
    StockSize.objects.update(ration_g_day=None)
    assert "stock" not in proposed(dataset), "the crab's energy is not known"
    PreyItem.objects.filter(taxon__name="Chionoecetes opilio").delete()
    assert proposed(dataset)["diet"]["evacuation"] == {"preset": "cod"}
    run = assess_here(definition_to_toml(proposed(dataset)))
    assert (run.status, run.tables.filter(name="predation").exists()) == ("done", True)


def test_unapproved_records_are_used_only_if_there_are_no_others(db, tmp_path):
    dataset = cruise(tmp_path)
    Station.objects.exclude(name="2020-0").update(status="submitted")
    assert "include_unapproved" not in proposed(dataset)
    Station.objects.update(status="submitted")
    assert proposed(dataset)["include_unapproved"]


def test_an_empty_dataset_gets_a_reason(db):
    with pytest.raises(PreyfieldError, match="has no samples"):
        proposal_for(holdings_of(Dataset.objects.create(name="new")))


def test_supplied_prey_are_found_by_their_common_names(minke):
    prey = {group["name"]: group["taxa"] for group in proposed(minke)["prey"]}
    assert prey == {"krill": ["Euphausiacea"], "capelin": [CAPELIN], "herring": ["Clupea harengus"]}
    Availability.objects.all().delete()
    assert kinds(proposed(minke)) == []


def test_the_page_runs_what_it_shows_and_saves_it_once(client, minke):
    client.force_login(member(minke, Role.ADMIN))
    address = f"/assessments/propose/{minke.pk}/"
    assert "All 26 samples" in client.get(address).text
    assert 'value="Euphausiacea"' in client.get(address, {"form": 1}).text
    assert not Assessment.objects.exists()
    assert client.post(address).url == Run.objects.get().get_absolute_url()
    client.post(address)
    assert Assessment.objects.get().definition == proposed(minke)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "expected"),
    list(zip(EXAMPLES, [["supplied", "holling"], ["field", "holling"], ["area", "share"]], strict=True)),
)
def test_the_proposal_for_each_example_runs(db, example, expected):
    example_load(example)
    definition = proposed(Dataset.objects.get())
    assert kinds(definition) == expected
    assert assess_here(definition_to_toml(definition)).status == "done"


@pytest.mark.slow
def test_the_proposal_for_the_barents_cod_runs(db, shared):
    import_paths([shared / "data/barents-cod"], dataset_name="barents")
    definition = proposed(Dataset.objects.get())
    assert {group["name"] for group in definition["prey"]} == {"polar cod", "capelin", "snow crab", "northern shrimp"}
    assert assess_here(definition_to_toml(definition)).status == "done"


@pytest.mark.parametrize(
    ("stock", "path", "told"),
    [
        ({}, "stock", "no numbers of this predator"),
        ({"predator_field": {"grid": "fjord"}}, "stock.predator_field.grid", "fjord"),
        ({"predator_field": {"covariates": {"dept": "dome"}}}, "stock.predator_field.covariates", '"dept" is no'),
        ({"predator_field": {"catchability": ["ship"]}}, "stock.predator_field", 'names "ship"'),
        ({"predator_field": {"gears": ["Campelen"]}}, "stock.predator_field", "Campelen"),
    ],
)
def test_the_form_checks_the_predators_field_and_takes_it_in_place_of_a_stocks_table(db, tmp_path, stock, path, told):
    dataset = cruise(tmp_path)
    definition = proposed(dataset) | {"diet": {"hours": 24}}
    assert mistakes_in(definition | {"stock": {"predator_field": {}, "catchability": 0.8}}, [dataset]) == []
    first = mistakes_in(definition | {"stock": stock}, [dataset])[0]
    assert (first.path, told in first.message) == (path, True)
