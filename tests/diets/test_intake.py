from datetime import timedelta

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks import _whiting as whiting
from catalog.errors import PreyfieldError
from catalog.models import Taxon
from diets.spec import DietSettings
from diets.stats.evacuation import TrialPools, pooling_factor
from surveys.models import AbundanceIndex
from tests.diets.building import CAPELIN, COD, HERRING, SHRIMP, SUMMER, composition, eaten, warning

TENTH = {"rate": 0.1}


def test_each_prey_leaves_in_proportion_to_its_share_at_its_own_rate(survey):
    survey.station("A", temperature_c=10)
    survey.sample("a", (CAPELIN, 8), (SHRIMP, 2), (HERRING, 6), length_cm=25)
    Taxon.objects.filter(name="Pandalidae").update(energy_density_kj_g=2)
    Taxon.objects.filter(name=SHRIMP).update(energy_density_kj_g=None)
    evacuation = {
        "rate": 0.02,
        "length_exponent": 0.5,
        "temperature_coefficient": np.log(2) / 10,
        "energy_exponent": -1,
    }
    evacuation |= {"energy_kj_g": {"capelin": 5}, "prey_factors": {"shrimp": 0.5}}
    diet = survey.describe(measure="intake", evacuation=evacuation)

    assert diet.unit == "g/h"
    assert diet.eaten.loc[0].to_list() == pytest.approx([0.2 / 5 * 8 / 4, 0.2 / 2 * 0.5 * 2 / 4])
    assert composition(diet, "intake").loc["capelin", "uncorrected_g_h"] == pytest.approx(0.2 / 5 * 8**0.5)


def test_a_stomach_at_three_percent_of_body_weight_is_satiated_at_any_temperature(survey):
    for name, temperature_c in {"cold": 2, "warm": 15}.items():
        survey.station(name, temperature_c=temperature_c)
        survey.sample(name, (CAPELIN, 20), (SHRIMP, 10), weight_g=1000, station=name)
    diet = survey.describe(measure="satiation", evacuation=TENTH | {"temperature_coefficient": 0.08})
    assert diet.eaten.to_numpy() == pytest.approx(np.array([[2 / 3, 1 / 3]] * 2))
    assert composition(diet, "intake").loc["(all prey)", "satiation"] == pytest.approx(1)


def test_a_large_pool_gets_rindorfs_correction(survey):
    survey.sample("pool", (CAPELIN, 9 * 6000), n_food=6000, n_regurgitated=2000, n_empty=2000)
    with pytest.raises(PreyfieldError, match=r"Give .* `cv`"):
        survey.describe(measure="intake", evacuation=TENTH)
    diet = survey.describe(measure="intake", evacuation=TENTH | {"cv": 1.5})
    assert diet.eaten["capelin"][0] == pytest.approx(0.1 * 0.8 * 3 * (1 + 1.5**2) ** (-1 / 8), rel=1e-4)
    assert "capelin" in warning(diet, "Too few single stomachs")


def test_the_pooling_factor_and_its_cv_hold_for_lognormal_contents():
    contents = np.random.default_rng(1).lognormal(0, np.sqrt(np.log(1 + 1.2**2)), (4000, 5))
    assert pooling_factor(np.array([1, 5]), 1.2) == pytest.approx(
        [1, np.sqrt(contents).mean() / np.sqrt(contents.mean(axis=1)).mean()], rel=0.01
    )
    assert TrialPools(contents.reshape(-1, 1), np.arange(20_000) // 5).cv() == pytest.approx(1.2, rel=0.1)


def test_what_lacks_a_temperature_has_no_intake_even_if_empty(survey):
    survey.station("A", temperature_c=0)
    survey.sample("a", (CAPELIN, 4))
    survey.sample("b", state="empty", station="B")
    survey.sample("c", (CAPELIN, 4), (HERRING, None))
    evacuation = TENTH | {"temperature_coefficient": 0.1}
    diet = survey.describe(measure="intake", evacuation=evacuation)
    assert eaten(diet).dropna()["capelin"].to_dict() == {"a": pytest.approx(0.2)}
    assert "(b)" in warning(diet, "no temperature")
    assert eaten(survey.describe(measure="intake", evacuation=evacuation | {"temperature_c": 5}))["capelin"]["b"] == 0


def test_a_series_at_one_place_adds_the_change_in_contents(survey):
    for hours, weight_g, lat in [(0, 1, 72), (6, 4, 72.05), (7, 100, 73), (12, 16, 72), (40, 100, 72)]:
        survey.station(str(hours), time=SUMMER + timedelta(hours=hours), lat=lat)
        survey.sample(str(hours), (CAPELIN, weight_g), station=str(hours))
    row = composition(survey.describe(evacuation=TENTH), "intake_series").loc["capelin"]
    assert (row["hauls"], row["hours"]) == (3, 12)
    assert row["intake_g_h"] == pytest.approx(0.1 * (1 + 2 + 4) / 3 + (16 - 1) / 12)


@pytest.mark.slow
@pytest.mark.parametrize(("pool", "single_hauls"), [(1, 0), (10, 16)], ids=["single", "pooled"])
def test_the_known_intake_of_simulated_whiting_is_recovered_within_5_percent(survey, pool, single_hauls):
    survey.load(*whiting.whiting_tables(hauls=80, fish_per_haul=200, pool=pool, single_hauls=single_hauls))
    diet = survey.describe(
        [{"name": name, "taxa": [prey.taxon]} for name, prey in whiting.PREY.items()],
        predator={"taxon": "Merlangius merlangus"},
        measure="intake",
        length_classes_cm=[30],
        evacuation=whiting.EVACUATION,
    )
    truth = [whiting.true_intake_g_h(np.array([25, 35]), prey) for prey in whiting.PREY.values()]
    assert diet.tables["intake"]["intake_g_h"].to_list() == pytest.approx([*truth, sum(truth)], rel=0.05)
    assert np.average(diet.eaten, weights=diet.samples["stomachs"], axis=0) == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"measure": "intake"}, "needs a .diet.evacuation. table"),
        ({"measure": "intake", "evacuation": TENTH, "hours": 2}, "leave `hours` out"),
        ({"evacuation": TENTH, "max_digestion": 2}, "leave `max_digestion` out"),
        ({"consumption": {}}, "contents are not intake"),
        ({"measure": "count", "unit": "kg"}, "`unit` has no meaning"),
        ({"hours": 2, "consumption": {"abundance": [{"year": 1, "value": 1}]}}, "needs its `unit`"),
        ({"hours": 2, "consumption": {"unit": "t", "abundance": [{"year": 1, "value": 1}] * 2}}, "overlap"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        DietSettings(**settings)


def test_an_unknown_prey_or_energy_density_is_refused(survey):
    survey.sample("a", (CAPELIN, 4))
    Taxon.objects.update(energy_density_kj_g=None)
    with pytest.raises(PreyfieldError, match='`prey_factors` names "krill", but the prey are: capelin, shrimp'):
        survey.describe(evacuation=TENTH | {"prey_factors": {"krill": 2}})
    with pytest.raises(PreyfieldError, match=r"energy density of capelin\."):
        survey.describe(evacuation=TENTH | {"energy_exponent": -1})


@pytest.fixture
def two_sizes(survey):
    """Small cod pass 0.2 g of shrimp an hour, and large ones 1 g of capelin."""
    for station in "ABCDEFGHIJKLMNOPQRST":
        survey.sample(f"small {station}", (SHRIMP, 4), length_cm=30, weight_g=250, station=station)
        survey.sample(f"large {station}", (CAPELIN, 100), length_cm=70, weight_g=2750, station=station)
    return survey


def tonnes(survey, **consumption):
    return composition(survey.describe(evacuation=TENTH, consumption={"days": 50} | consumption), "consumption")


def test_consumption_is_abundance_times_intake_times_the_period(two_sizes):
    by_size = [{"year": 2021, "value": 100, "below_length_cm": 70}, {"year": 2021, "value": 2, "min_length_cm": 70}]
    assert tonnes(two_sizes, unit="millions", abundance=by_size)["tonnes"].to_list() == pytest.approx(
        [2400, 24_000, 26_400]
    )
    # 3,000 t of cod that weigh 1.5 kg on average are two million.
    assert tonnes(two_sizes, unit="kt", abundance=[{"year": 2021, "value": 3}])["tonnes"]["capelin"] == pytest.approx(
        1200
    )


def test_consumption_carries_the_error_of_a_stored_abundance(two_sizes):
    index = AbundanceIndex.objects.create(
        dataset=two_sizes.dataset, taxon_id=two_sizes.id_of(COD), year=2021, value=2, se=0.4, unit="millions"
    )
    sigma = np.sqrt(np.log(1 + 0.2**2))
    expected = 1200 * np.exp([0, -1.96 * sigma - sigma**2 / 2, 1.96 * sigma - sigma**2 / 2])
    assert tonnes(two_sizes).loc["capelin", ["tonnes", "lower", "upper"]].to_list() == pytest.approx(expected, rel=0.06)

    with pytest.raises(PreyfieldError, match='the indices table says "millions"'):
        tonnes(two_sizes, unit="t")
    index.unit = "kg/h"
    index.save()
    with pytest.raises(PreyfieldError, match='"kg/h", which is not a number or a biomass'):
        tonnes(two_sizes)
    index.delete()
    with pytest.raises(PreyfieldError, match=r"no abundance of the predator for any sampled year \(2021\)"):
        tonnes(two_sizes)


def test_contents_that_stand_for_some_hours_give_consumption_with_its_caveats(two_sizes):
    diet = two_sizes.describe(hours=24, consumption={"unit": "thousands", "abundance": [{"year": 2021, "value": 1}]})
    assert composition(diet, "consumption")["tonnes"]["capelin"] == pytest.approx(1000 * 50 * 365 / 1e6)
    assert "2021" in warning(diet, "too few quarters")
    assert "2021" in warning(diet, "no `se`")


def test_a_preset_gives_the_published_rate_and_is_kept_by_its_name(survey):
    survey.station("A", temperature_c=5)
    survey.sample("a", (CAPELIN, 16), length_cm=50)
    keys = {"preset": "cod", "energy_kj_g": {"capelin": 6}}
    diet = survey.describe(measure="intake", evacuation=keys)
    assert diet.eaten["capelin"].item() == pytest.approx(0.00224 * 50**1.3 * np.exp(0.083 * 5) * 6**-0.85 * 4)

    settings = DietSettings(evacuation=keys).evacuation
    assert settings.model_dump(exclude_unset=True) == keys
    assert DietSettings(evacuation=settings.model_dump()).evacuation.rate == 0.00224
    for wrong, cause in [(keys | {"rate": 0.003}, "sets `rate`"), ({}, "give a `rate`, or a `preset`")]:
        with pytest.raises(ValidationError, match=cause):
            DietSettings(evacuation=wrong)
