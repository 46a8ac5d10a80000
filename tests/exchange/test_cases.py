"""Small inputs that once went wrong. Each folder's README gives its right result."""

import re

import pytest

from exchange.loading.policy import Policy
from exchange.options import Options
from exchange.services.imports import import_paths
from fitting.results import Results
from tests.exchange.cruise import codes, marked, mend, places, stored, suggestion
from tests.runs import assess_here

pytestmark = pytest.mark.django_db


@pytest.fixture
def cases(shared):
    return shared / "cases"


def bring(*paths, quarantine=False, **options):
    return import_paths(paths, dataset_name="cruise", options=Options(**options), policy=Policy(quarantine=quarantine))


def prey_of(taxon):
    return [weight for name, weight in stored("prey", "taxon", "weight_g") if name == taxon]


def test_a_prey_whose_column_was_blank_last_year_is_stored(cases):
    report = bring(cases / "lab-sheets/e2023.xlsx", mapping=suggestion(cases / "lab-sheets/e2022.xlsx"))
    assert prey_of("Clupea harengus") == ["40.5", "88.2"]
    assert report.account.summary == "1 station, 4 stomachs, 1 empty, 5 prey weighing 141.7 g."


def test_an_older_mapping_that_ignores_that_column_says_so_and_calls_no_fish_empty_for_it(cases):
    mapping = suggestion(cases / "lab-sheets/e2022.xlsx").rpartition("[[sheet.prey]]")[0]
    report = bring(cases / "lab-sheets/e2023.xlsx", mapping=mapping.replace("]]", ']]\nignore = ["Herring (g)"]', 1))
    assert "Left out: Herring (g), 2 values totalling 128.7" in report.account.sentences()[1]
    assert stored("samples", "state") == [("food",), ("unknown",), ("food",), ("empty",)]


def test_each_error_cell_is_an_error(cases):
    report = bring(cases / "lab-sheets/e2024.xlsx", mapping=suggestion(cases / "lab-sheets/e2022.xlsx"))
    assert [(error.line, error.column, error.value) for error in report.errors] == [
        (line, "Capelin (g)", value) for line, value in ((2, "#REF!"), (3, "#DIV/0!"), (4, "#VALUE!"))
    ]


def test_traces_are_prey_that_is_present(cases):
    bring(cases / "lab-sheets/trace.xlsx", mapping=suggestion(cases / "lab-sheets/trace.xlsx"))
    assert prey_of("Euphausiacea") == ["", "", "2", "1.5", "", "4"]
    assert set(stored("samples", "state")) == {("food",)}


def test_a_repeated_line_is_asked_about(cases):
    sheet, mapping = cases / "lab-sheets/dup.xlsx", suggestion(cases / "lab-sheets/dup.xlsx")
    assert places(bring(sheet, mapping=mapping).errors) == [("repeated-line", "dup.xlsx [Sheet1]", 4, "")]
    report = bring(sheet, mapping=mapping, repeats="once")
    assert prey_of("Mallotus villosus") == ["5", "6"]
    assert list(map(str, report.account.left_out)) == ["Repeats of an earlier line, 1 line"]


@pytest.mark.slow
def test_unnamed_fish_of_two_years_are_six_and_a_name_that_would_overwrite_is_asked_about(cases):
    first, second = cases / "lab-sheets/noid2022.xlsx", cases / "lab-sheets/noid2023.xlsx"
    mapping = suggestion(first)
    assert [bring(sheet, mapping=mapping).stored["samples"] for sheet in (first, second)] == [3, 3]
    assert len(stored("samples", "sample")) == 6
    by_file = mapping.replace("{Date}-{#}", "{#file}-{#}")
    bring(first, mapping=by_file)
    assert codes(bring(second, mapping=by_file).errors) == ["name-in-use"] * 3
    assert bring(second, mapping=by_file, overwrite=True).counts["samples"].changed == 3


@pytest.mark.slow
def test_a_lab_sheets_bad_lines_are_mended_at_their_cells(cases):
    mapping = (cases / "lab-sheets/lab.toml").read_text()
    report = bring(cases / "lab-sheets/lab2021bad.xlsx", mapping=mapping, quarantine=True)
    assert [cell[1:] for cell in marked()] == [
        (4, "Length (cm)", "55 cm?"),
        (10, "Capelin (g)", "12..5"),
        (13, "Capelin (g)", "-3"),
    ]
    assert report.held == 3
    mend({"55 cm?": "55", "12..5": "12.5", "-3": "3"})
    assert prey_of("Mallotus villosus") == ["16.76", "3.07", "", "12.5", "3", "37.04"]
    assert stored("samples", "status") == [("approved",)] * 12


def test_blown_and_empty_are_states_and_no_prey(cases):
    folder = cases / "blown-and-empty-as-prey"
    bring(folder / "sheet/fh.csv", mapping=(folder / "sheet/m.toml").read_text())
    assert stored("samples", "state") == [("food",), ("empty",), ("regurgitated",)]
    assert stored("prey", "sample", "weight_g") == [("F1", "30")]


@pytest.mark.parametrize("together", [True, False])
def test_empty_in_a_plain_table_is_an_empty_stomach(cases, together):
    tables = [cases / f"blown-and-empty-as-prey/plain/{table}.csv" for table in ("samples", "prey")]
    reports = [bring(*tables)] if together else [bring(table) for table in tables]
    assert (reports[-1].warnings, stored("samples", "state", "lat")) == ([], [("", "42.5"), ("empty", "42.5")])
    assert stored("prey", "sample", "weight_g") == [("F1", "30")]


def test_ddmm_a_factor_and_a_catch_per_hour(cases):
    folder = cases / "mapping-cannot-convert"
    mapping = (folder / "m.toml").read_text()
    assert ["DDMM" in error.message for error in bring(folder / "hauls.csv", mapping=mapping).errors] == [True, True]
    bring(folder / "hauls.csv", mapping=re.sub(r'("{L..}")', r'{ from = \1, unit = "ddmm" }', mapping))
    assert stored("stations", "lat", "lon", "distance_nmi") == [("55.4816666667", "14.605", "1.8")]
    assert stored("catches", "weight_kg") == [("50",)]


def test_a_name_with_its_common_name(cases):
    assert (bring(cases / "name-with-common-name").warnings, stored("catches", "taxon")) == ([], [("Clupea harengus",)])


def test_a_line_is_a_prey_and_a_code_is_no_name(cases):
    sheet = cases / "prey-code-and-line-as-stomach/lingcod.csv"
    bring(sheet, mapping=suggestion(sheet).replace('predator = ""', 'predator = "Ophiodon elongatus"\ntime = "2005"'))
    assert stored("samples", "length_cm", "weight_g", "state") == [("50", "1200", "food"), ("45", "900", "empty")]
    assert stored("prey", "taxon", "weight_g") == [("Ammodytidae", "5"), ("Clupeidae", "20")]


def test_stomachs_are_not_read_as_catches(cases):
    sheet = cases / "stomach-sheet-read-as-catches/stomachs.csv"
    report = bring(sheet, mapping=suggestion(sheet).replace('amounts = ""', 'amounts = "g"'))
    assert report.account.summary == "2 stations, 2 stomachs, 3 prey weighing 32.5 g."


def test_a_stomach_sheets_hauls_say_nothing_of_the_catch(cases):
    folder = cases / "stomach-sheet-false-zeros"
    bring(folder / "stations.csv", folder / "catches.csv")
    bring(folder / "stomachs.csv", mapping=(folder / "m.toml").read_text())
    assert stored("stations", "station", "recorded") == [("S1", "none"), ("S2", "none"), ("T1", "all"), ("T2", "all")]


def test_a_thousands_comma_is_read_as_its_column_shows(cases):
    bring(cases / "thousands-comma")
    assert stored("stations", "depth_m") == [("61.5",), ("1250",)]


def test_a_duration_in_hours_is_warned_of(cases):
    [warning] = bring(cases / "duration-in-hours").warnings
    assert (warning.code, warning.line, "240 knots" in warning.message) == ("distance-against-time", 5, True)


def test_an_echo_that_no_fish_can_give_is_warned_of(cases):
    [warning] = [w for w in bring(cases / "echoview-impossible-echo").warnings if w.code == "impossible-echo"]
    assert (warning.line, "305,000,000" in warning.message, "seabed" in warning.message) == (2, True, True)


def test_a_blank_first_header_is_a_header(cases):
    bring(cases / "blank-first-header", settings={"predator": "Gadus morhua"})
    source, tracer, mean, n = stored("sources", "source", "tracer", "mean", "n")[0]
    assert (source, tracer, float(mean), n) == ("capelin", "d13C", pytest.approx(-21.9), "3")


def assessed(folder, *names):
    """The ended run of the case's assessment, on its files."""
    toml = (folder / "a.toml").read_text()
    if names:
        bring(*(folder / name for name in names))
    return assess_here(re.sub(r"datasets = .*", 'datasets = ["cruise"]', toml))


def test_a_run_warns_of_the_haul_whose_duration_is_in_hours(cases):
    [warning] = [text for text in assessed(cases / "duration-in-hours", "").warnings if "doubtful" in text]
    assert "1 haul with doubtful values (h2022-3). 2 nmi in 0.5 minutes is 240 knots" in warning


def test_a_run_warns_of_the_echo_that_no_fish_can_give(cases):
    assert any(
        "305,000,000 is more than fish" in text for text in assessed(cases / "echoview-impossible-echo", "").warnings
    )


def test_a_run_says_that_a_centre_is_turned_round(cases):
    error = assessed(cases / "centre-lat-lon-order", "").error
    assert "`centre` is [longitude, latitude]. Turned round, the area holds all 4 hauls." in error


def test_a_run_takes_no_zeros_from_a_stomach_sheets_hauls(cases):
    folder = cases / "stomach-sheet-false-zeros"
    bring(folder / "stomachs.csv", mapping=(folder / "m.toml").read_text())
    means = Results(assessed(folder, "stations.csv", "catches.csv")).result_tables()["survey_means"]()
    assert means[["estimate", "observations"]].to_numpy().tolist() == [[100, 2]]


@pytest.mark.parametrize(("case", "g_per_stomach"), [("sheet", 20), ("plain", 15)])
def test_a_run_counts_neither_blown_nor_empty_stomachs_as_fed(cases, case, g_per_stomach):
    folder = cases / "blown-and-empty-as-prey" / case
    if case == "sheet":
        bring(folder / "fh.csv", mapping=(folder / "m.toml").read_text())
    run = assessed(folder, *(["samples.csv", "prey.csv"] if case == "plain" else []))
    composition = Results(run).result_tables()["composition"]()
    assert composition[["occurrence", "mean_weight_g"]].to_numpy().tolist() == [[1, g_per_stomach]]
