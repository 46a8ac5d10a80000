import pytest

from tests.exchange.formats.samples import SMS, edited, read

COLUMNS = ("year", "quarter", "taxon", "age", "length_cm", "number", "weight_g", "ration_g_day")


def test_mean_numbers_in_thousands_and_rations_in_kg_a_quarter_become_individuals_and_grams_a_day():
    """0.913125 kg in 91.3125 days is 10 g a day. Half of the mackerel eat outside the model's area."""
    result = read(SMS, **{"cod": "Gadus morhua", "N. sandeel": "Ammodytes"})
    assert result.rows("stocks", *COLUMNS) == [
        (2000, 1, "Ammodytes", 1, 8.6, 1_800_000, 4, None),
        (2000, 4, "Gadus morhua", 3, 37.5, 50_000, 500, pytest.approx(10)),
        (2000, 4, "Mackerel", 3, 30, 8_000, 300, pytest.approx(5)),
    ]
    assert result.warning_codes == {"no-mean-number", "partly-outside", "names-as-given"}


def test_a_predator_too_small_to_have_a_ration_has_one_of_zero():
    files = edited(SMS, ("2000 4 3 3", "2000 4 1 0"), ("300 0.913125", "50 0"))
    assert read(files).rows("stocks", "ration_g_day") == [(None,), (pytest.approx(10),), (0,)]


def test_a_model_with_one_season_gives_years():
    stocks = read(edited(SMS, ("2000 4", "2000 1"))).rows("stocks", "quarter", "ration_g_day")
    assert stocks[1] == (None, pytest.approx(2.5))


@pytest.mark.parametrize(
    ("files", "settings", "code"),
    [
        ({"summary.out": SMS["summary.out"]}, {}, "missing-file"),
        (SMS, {"Haddock": "Melanogrammus"}, "unknown-setting"),
        (edited(SMS, ("2000 4", "2000 2")), {}, "not-quarters"),
        (edited(SMS, ("2000 4 3", "2000 4 4")), {}, "unknown-code"),
    ],
)
def test_what_cannot_be_read_is_refused(files, settings, code):
    assert read(files, **settings).error_codes == {code}
