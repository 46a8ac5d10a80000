"""Tonnes eaten and M2, against sums done by hand and a simulated sea."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from benchmarks._sea import COD, OTHER, PREY, PatchySea, assessment, prepared, scaled_up
from benchmarks.whole_stock import recovered
from catalog.errors import PreyfieldError
from fitting.stats.stock.changes import PreyChange
from fitting.stats.stock.predation_tables import predation_tables
from fitting.stats.stock.predators import Predators
from fitting.stats.stock.what_if import stock_what_if

CAPELIN, HERRING = PREY.values()
DAYS = 365.25
BY_HOURS = {"hours": 12, "length_classes_cm": [40]}


def stomachs(*kinds, stations=4):
    """Each kind of stomach at each of some stations, a fifth fuller or emptier in turn."""
    rows = pd.DataFrame(
        {
            "year": 2020,
            "quarter": 1,
            "station": f"{kind.get('year')}-{kind.get('quarter')}-{number}",
            "swing": 1 + (-1) ** number / 5,
        }
        | kind
        for kind in kinds
        for number in range(stations)
    )
    grams = rows.reindex(columns=[CAPELIN, HERRING, OTHER]).fillna(0).mul(rows["swing"], axis=0)
    return rows.assign(**grams, sample=rows.index.astype("str"))


def stocks(*rows):
    return pd.DataFrame({"year": 2020, "taxon": COD} | row for row in rows)


def scale(samples, rows, diet=BY_HOURS, **keys):
    return prepared(assessment(diet=diet, **keys), samples, rows)[1]


def by_prey(stock, column, year=2020):
    return stock.tables["predation"].query(f"year == {year}").set_index("prey")[column].to_dict()


def says(stock, words):
    return any(words in warning for warning in stock.warnings)


SMALL = {"length_cm": 30, "weight_g": 250, CAPELIN: 1, OTHER: 3}
LARGE = {"length_cm": 60, "weight_g": 2000, CAPELIN: 30, HERRING: 10}
TWO_SIZES = {"length_cm": 25, "weight_g": 125, "number": 8e6}, {"length_cm": 60, "weight_g": 2000, "number": 1e6}
CAPELIN_STOCK = {"taxon": CAPELIN, "number": 1e10, "weight_g": 10}


def test_each_length_class_eats_as_its_own_stomachs_do_for_their_weight():
    stock = scale(stomachs(SMALL, LARGE), stocks(*TWO_SIZES, CAPELIN_STOCK))
    capelin = (8 * 1 * 125 / 250 + 1 * 30) * 2 * DAYS
    assert by_prey(stock, "tonnes") == pytest.approx(
        {"capelin": capelin, "herring": 10 * 2 * DAYS, "(other food)": 8 * 3 / 2 * 2 * DAYS}
    )
    assert by_prey(stock, "m2")["capelin"] == pytest.approx(capelin / 1e5)
    assert np.isnan(by_prey(stock, "m2")["herring"])
    assert says(stock, 'no M2 of "herring": the stocks table has no rows')
    assert says(stock, "too narrow, since no error is given for the predator's abundance")


def test_a_ration_is_shared_among_all_food_named_or_not():
    rows = stocks(TWO_SIZES[0] | {"ration_g_day": 2}, TWO_SIZES[1] | {"ration_g_day": 20})
    stock = scale(stomachs(SMALL, LARGE, {"length_cm": 60}), rows, {"length_classes_cm": [40]})
    assert by_prey(stock, "tonnes") == pytest.approx(
        {"capelin": (16 / 4 + 20 * 3 / 4) * DAYS, "herring": 20 / 4 * DAYS, "(other food)": 16 * 3 / 4 * DAYS}
    )


def test_a_stock_with_no_sizes_is_counted_by_the_head_and_says_so():
    stock = scale(
        stomachs(SMALL, LARGE, {"length_cm": 50}), stocks({"number": 3e6}, CAPELIN_STOCK | {"weight_g": None})
    )
    assert by_prey(stock, "tonnes")["capelin"] == pytest.approx(31 * 2 * DAYS)
    assert says(stock, "not divided by size")
    assert says(stock, "its biomass is unknown")


def test_a_stock_by_age_and_weight_is_matched_to_the_stomachs_by_length():
    by_age = [
        {"age": age, "weight_g": kind["weight_g"], "number": number}
        for age, kind, number in [(2, SMALL, 8e6), (5, LARGE, 1e6)]
    ]
    stock = scale(stomachs(SMALL, LARGE, stations=6), stocks(*by_age))
    assert by_prey(stock, "tonnes")["capelin"] == pytest.approx((8 + 30) * 2 * DAYS)


def test_quarters_add_up_once_and_those_without_stomachs_take_the_years():
    samples = stomachs({CAPELIN: 10, "quarter": 1}, {CAPELIN: 30, "quarter": 3})
    rows = [{"quarter": quarter, "number": quarter * 1e6} for quarter in (1, 2, 3, 4)]
    rows += [CAPELIN_STOCK | {"quarter": quarter, "number": quarter * 1e10} for quarter in (1, 2, 3, 4)]
    stock = scale(samples, stocks(*rows))
    tonnes = (1 * 10 + 2 * 20 + 3 * 30 + 4 * 20) * 2 * DAYS / 4
    assert [by_prey(stock, column)["capelin"] for column in ("tonnes", "m2", "from_other_quarters")] == pytest.approx(
        [tonnes, tonnes / 2.5e5, 120 / 220]
    )
    assert says(stock, "55% of the tonnes eaten fall in quarters with too few stomachs")
    summer = scale(samples, stocks(*rows), stock={"quarters": [3]})
    assert by_prey(summer, "m2")["capelin"] == pytest.approx(3 * 30 * 2 * DAYS / 4 / 3e5)
    assert says(summer, "cover only quarter 3")


def test_a_class_that_a_year_lacks_takes_the_nearest_years_and_fry_are_left_out():
    samples = stomachs(SMALL, SMALL | {"year": 2021}, LARGE | {"year": 2021}, LARGE | {"year": 2030, CAPELIN: 900})
    stock = scale(samples, stocks(*TWO_SIZES, {"length_cm": 5, "weight_g": 1, "number": 1e9}))
    assert by_prey(stock, "tonnes")["capelin"] == pytest.approx((4 + 30) * 2 * DAYS)
    assert by_prey(stock, "from_other_years")["capelin"] == pytest.approx(30 / 34)
    assert says(stock, "Predation is by predators of 22.5 cm or more")
    assert says(stock, "no predation for 2021, 2030")


@pytest.mark.parametrize(
    ("rows", "diet", "cause"),
    [
        ([{"number": 1}], {}, "contents are not intake"),
        ([CAPELIN_STOCK], BY_HOURS, "no numbers of Gadus morhua"),
        ([{"number": 1, "year": 1999}], BY_HOURS, "no year has both"),
        ([{"number": 1}, {"number": 1, "quarter": 2}], BY_HOURS, "both by quarter and for the whole year"),
        ([{"number": 2}, {"number": 1, "age": 1}, {"number": 1, "age": 2}], BY_HOURS, "in more than one way"),
        ([{"number": 2}, *TWO_SIZES], BY_HOURS, "in more than one way"),
        ([TWO_SIZES[0], TWO_SIZES[1] | {"ration_g_day": 1}], {}, "lack `ration_g_day`"),
        ([{"number": 1, "length_cm": 0.3}, {"number": 1, "length_cm": 0.6}], BY_HOURS, "has none of those"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(rows, diet, cause):
    with pytest.raises(PreyfieldError, match=cause):
        scale(stomachs(SMALL, LARGE), stocks(*rows), diet)


def test_a_group_of_which_the_stocks_table_has_only_a_part_has_no_m2():
    both = [{"name": "fish", "taxa": [CAPELIN, HERRING]}]
    stock = scale(stomachs(LARGE), stocks({"number": 1e6}, CAPELIN_STOCK), prey=both)
    assert np.isnan(by_prey(stock, "m2")["fish"])
    assert says(stock, "25% of what was eaten of it is of taxa that the stocks table lacks")


def test_errors_add_on_the_log_scale_and_the_largest_is_named():
    alike = stomachs({CAPELIN: 10, "swing": 1})
    rows = stocks({"number": 1e6, "se": 3e5}, CAPELIN_STOCK | {"se": 1e9})
    stock = scale(alike, rows, stock={"intake_cv": 0.2})
    variances = np.log1p(np.square([0.3, 0.2, 0.1]))
    row = stock.tables["predation"].iloc[0]
    assert [row["upper"] / row["tonnes"], row["m2"] / row["m2_lower"]] == pytest.approx(
        np.exp(1.96 * np.sqrt([variances[:2].sum(), variances.sum()])), rel=1e-4
    )
    errors = stock.tables["predation_errors"].set_index("source")
    assert errors.loc[["predator abundance", "evacuation or ration", "prey stock"], "share"].tolist() == pytest.approx(
        variances / variances.sum()
    )
    assert errors.query("dominates").index.tolist() == ["predator abundance"]
    assert np.isnan(by_prey(scale(stomachs(LARGE, stations=1), rows), "upper")["capelin"])


def test_the_tonnes_are_shared_among_ages_by_the_lengths_eaten():
    """The cod take three 8-cm capelin of 4 g for each one of 16 cm and 32 g, and the stock has as many of each."""
    samples = stomachs(*[{CAPELIN: 10, "prey_mm": mm} for mm in (80, 80, 80, 160)], stations=100)
    # A liking for small prey favours the small ones of each age too.
    tilt = -np.log(3) / np.log(2) * 0.1**2
    samples["prey_mm"] *= np.tile(np.exp(tilt + 0.1 * ndtri((np.arange(100) + 0.5) / 100)), 4)
    ages = [CAPELIN_STOCK | {"age": age, "length_cm": 8 * age, "weight_g": 4 * age**3} for age in (1, 2)]
    stock = scale(samples, stocks({"number": 1e6}, *ages))
    by_age, tonnes = stock.tables["predation_by_age"], 10 * 2 * DAYS
    assert by_age["tonnes"].sum() == pytest.approx(tonnes)
    assert by_age["m2"].tolist() == pytest.approx(tonnes * np.array([12 / 44 / 4e4, 32 / 44 / 32e4]), rel=0.01)
    quarterly = stock.tables["predation_by_age_and_quarter"].groupby("age")["m2"]
    assert (quarterly.sum().tolist(), quarterly.size().tolist()) == (pytest.approx(by_age["m2"].tolist()), [4, 4])
    assert says(scale(samples[:20], stocks({"number": 1e6}, *ages)), "fewer than 30 were measured")


def test_a_patchy_sea_is_recovered():
    """With so many stations that sampling alone errs by about 3%."""
    found = recovered(PatchySea(years=1, stations_a_year=3000, stomachs_per_station=3, cv=0), np.random.default_rng(1))
    assert found["quantity"].nunique() == 5
    assert found["estimate"].tolist() == pytest.approx(found["truth"].tolist(), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("fitted", [{"measure": "weight"}, {"measure": "occurrence"}, {"kind": "share"}], ids=str)
def test_a_fit_that_knows_nothing_of_size_or_of_amounts_still_gives_the_stocks_tonnes(fitted):
    sampled = PatchySea(years=1, stations_a_year=500, cv=0).sample(np.random.default_rng(2))
    model = {"name": "any", "kind": fitted.get("kind", "holling"), "method": "ml"}
    diet = {"hours": 24, "length_classes_cm": [40, 60], "measure": fitted.get("measure", "weight")}
    spec = assessment(diet=diet, model=[model])
    scaled = scaled_up(spec, *prepared(spec, sampled.samples, sampled.stocks), sampled.density)
    table = predation_tables(scaled.eaten(), "any")["predation"].set_index(["year", "prey"])
    assert table["tonnes"][sampled.truth.index].tolist() == pytest.approx(sampled.truth["tonnes"].tolist(), rel=0.2)

    answer = stock_what_if(scaled.population, PreyChange({"capelin": 0.5}), 2020, scaled).table
    capelin = answer.query("prey == 'capelin'").set_index("quantity")
    assert capelin.loc["tonnes", ["today", "today_upper"]].tolist() == pytest.approx(
        table.loc[(2020, "capelin"), ["tonnes", "upper"]].tolist()
    )
    assert capelin.loc["m2", "scenario"] == pytest.approx(
        capelin.loc["tonnes", "scenario"] / (table.loc[(2020, "capelin"), "biomass_t"] / 2)
    )


def test_years_that_stray_from_the_response_widen_its_intervals_but_not_the_ration():
    """Capelin is as dense every year, and is eaten e^0.5 times more or less in turn. The response can't know why."""
    years = range(2020, 2026)
    kinds = [{"year": year, CAPELIN: np.exp(0.5 * (-1) ** year), HERRING: 1e3, OTHER: 1e3} for year in years]
    samples = stomachs(*kinds, stations=40)
    samples[CAPELIN] *= samples["swing"]
    model = {"name": "linear", "kind": "holling", "shape": "linear", "method": "ml"}
    spec = assessment(model=[model])
    rows = stocks(*({"year": year, "number": 1e6, "ration_g_day": 10} for year in years))
    scaled = scaled_up(spec, *prepared(spec, samples, rows), np.ones((len(samples), 1, 2)))
    assert scaled.scatter == pytest.approx([0.5 * np.sqrt(6 / 5), 0, 0], abs=0.01)

    answer = stock_what_if(scaled.population, PreyChange({"capelin": 0.5}), 2020, scaled).table
    capelin, *_, total = (row for _, row in answer.query("quantity == 'tonnes'").iterrows())
    assert np.log(capelin["today_upper"] / capelin["today"]) == pytest.approx(1.96 * 0.5 * np.sqrt(6 / 5), rel=0.02)
    assert [total["today_lower"], total["scenario_upper"]] == pytest.approx([10 * DAYS] * 2)


def test_cells_of_a_grid_can_say_where_the_predators_are():
    """The cod hold 1 g of capelin for each unit of its density. Three in four of them are at 2 units, and one at 10."""
    samples = stomachs({CAPELIN: 1, HERRING: 1, "length_cm": 50}, stations=12)
    density = np.column_stack([samples[CAPELIN], samples[HERRING]])[np.argsort(samples["station"]), None]
    spec = assessment(
        diet={"hours": 24},
        model=[{"name": "a", "kind": "holling", "shape": "linear", "error": "poisson", "method": "ml"}],
    )
    sampled = scaled_up(spec, *prepared(spec, samples, stocks({"number": 1e6})), density)
    cells = Predators(
        pd.DataFrame({"year": 2020, "lon": [10, 11], "lat": 60, "area": 1.0}),
        np.array([[[2.0, 1]], [[10.0, 1]]]),
        pd.DataFrame({"place": [0, 1], "number": [3, 1], "length_cm": 50, "weight_g": np.nan, "quarter": np.nan}),
    )
    mapped = sampled.among(cells)
    assert mapped.eaten().yearly_tonnes.estimate[0, 0] == pytest.approx(4 * DAYS)
    assert mapped.population.mean_density()[0] == 6
