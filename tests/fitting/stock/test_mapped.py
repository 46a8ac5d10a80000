"""`[stock]` with a field of the predator, in a simulated sea whose cod gather on patchy capelin."""

from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from benchmarks._patchy_sea import PatchySea
from catalog.errors import PreyfieldError
from catalog.stats import tweedie
from exchange.services.imports import import_paths
from fitting import tables
from fitting.models import RunStatus
from fitting.results import Results
from fitting.spec.text import spec_from_toml
from fitting.stats.stock.changes import PreyChange
from preyfield.examples import EXAMPLES
from preyfield.examples.loading import FOLDER, example_load
from reports.files import result_files
from surveys.stats.fields.overlap import overlap_indices
from tests.fitting.scenarios.sea import CAPELIN, COD, HERRING
from tests.runs import assess_here

SEA = PatchySea(years=2, side_cells=20, lasting=(0.8, 70.0), yearly=(0.5, 60.0), depth_effect=0)
CMAX_G_PER_KG, NHALF, COD_KG, CATCHABILITY, DAYS = np.array([20, 10]), 1.5, 2.0, 0.5, 365.25
ASSESSMENT = f"""
name = "Simulated gathering"
datasets = ["gathering"]
predator = {{ taxon = "{COD}" }}
diet = {{ measure = "fullness", hours = 24 }}
prey = [{{ name = "capelin", taxa = ["{CAPELIN}"] }}, {{ name = "herring", taxa = ["{HERRING}"] }}]
"""
WITH_PREY_FIELDS = """
scenario = [{ name = "field", kind = "field", grid = "square", nodes = 80 }]
model = [{ name = "type II", kind = "holling", method = "ml", exponent = 1 }]
stock = { field = "field", catchability = { predator = 0.5, capelin = 0.0001 } }
"""


def g_per_kg(prey):
    filled = prey / NHALF
    return CMAX_G_PER_KG[:, None, None] * filled / (1 + filled.sum(axis=0))


@pytest.fixture
def sea(db, tmp_path):
    """Every haul gives as many stomachs, but in 2002 only the poorer two thirds of the capelin's water do."""
    rng, grid = np.random.default_rng(3), SEA.grid()
    prey = np.array([SEA.truth(rng), SEA.truth(rng)])
    cod = 50 * prey[0] ** 0.7
    year, cell = np.repeat([0, 1], 250), np.concatenate([rng.permutation(400)[:250] for _ in range(2)])
    names = np.array([f"haul {number:03}" for number in range(500)])
    stations = grid.iloc[cell].assign(station=names, swept_area_km2=1, time=[f"{2001 + each}-09-15" for each in year])
    caught = tweedie.random(np.vstack([prey[:, year, cell], CATCHABILITY * cod[year, cell]]).T, 0.1, 1.5, rng)

    is_rich = prey[0, year, cell] > np.quantile(prey[0, 1], 0.5)
    haul = np.flatnonzero((year == 0) | ~is_rich | (np.arange(500) % 4 == 0)).repeat(4)
    grams = tweedie.random(COD_KG * g_per_kg(prey)[:, year[haul], cell[haul]].T, 0.7, 1.5, rng)
    samples = pd.DataFrame({"sample": np.arange(len(haul)), "station": names[haul], "predator": COD, "weight_g": 2000})

    def rows(key, owners, taxa, amounts, column):
        wide = pd.DataFrame(amounts, pd.Index(owners, name=key), pd.Index(taxa, name="taxon"))
        return wide.stack().rename(column).reset_index().query(f"{column} > 0")

    for name, frame in {
        "stations": stations.drop(columns="area_km2"),
        "catches": rows("station", names, [CAPELIN, HERRING, COD], caught, "weight_kg"),
        "samples": samples.assign(state=np.where(grams.any(axis=1), "food", "empty")),
        "prey": rows("sample", samples["sample"], [CAPELIN, HERRING], grams, "weight_g"),
        "grid": grid.assign(grid="square", cell=grid.index),
    }.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    import_paths([tmp_path], dataset_name="gathering")

    def tonnes(factors=(1, 1)):
        """(year, prey)"""
        return (25 * cod * g_per_kg(prey * np.reshape(factors, (2, 1, 1)))).sum(axis=2).T * DAYS / 1e6

    return SimpleNamespace(prey=prey, cod=cod, tonnes=tonnes)


def by_year(table, column):
    return table.pivot(index="year", columns="prey", values=column)[["capelin", "herring"]].to_numpy()


def test_overlap_by_hand():
    """Shares of 1/4 and 3/4 against 1/2 and 1/2. A cell of twice the area counts as two."""
    found = overlap_indices(np.array([1.0, 3.0]), np.array([5.0, 5.0]), np.array([7.0, 7.0]))
    assert found == pytest.approx({"collocation": 0.5 / np.sqrt(0.625 * 0.5), "schoener": 0.75})
    merged = overlap_indices(np.array([1.0, 3.0]), np.array([5.0, 2.0]), np.array([1.0, 2.0]))
    assert merged == pytest.approx(overlap_indices(np.array([1.0, 3.0, 3.0]), np.array([5.0, 2.0, 2.0]), np.ones(3)))


@pytest.mark.slow
def test_the_stock_is_recovered_from_its_field_though_the_sampling_moves(sea):
    run = assess_here(ASSESSMENT + WITH_PREY_FIELDS)
    assert run.status == RunStatus.DONE, run.error
    results, files, true = Results(run), result_files(run), sea.tonnes()

    def table(name):
        return pd.read_csv(BytesIO(files[f"{name}.csv"]()))

    for _, basis in table("predation").groupby("basis"):
        assert by_year(basis, "tonnes") == pytest.approx(true, rel=0.1)
        assert by_year(basis, "m2")[:, 0] == pytest.approx(true[:, 0] / (25 * sea.prey[0].sum(axis=1) * 10), rel=0.1)
    halved = results.stock_response(results.fits[0]).eaten(PreyChange({"capelin": 0.5})).yearly_tonnes.estimate
    assert halved[:, :2] == pytest.approx(sea.tonnes((0.5, 1)), rel=0.1)
    today = table("population_response").query("changed == 'capelin' and factor == 1")
    assert by_year(today, "per_predator") * 24 == pytest.approx(
        true / DAYS * 1e6 / (25 * sea.cod.sum(axis=1))[:, None], rel=0.1
    )
    assert "predator's field" in set(table("predation_errors").source)

    diet, true_share = table("standardised_diet"), true[:, 0] / true.sum(axis=1)
    assert by_year(diet, "share")[:, 0] == pytest.approx(true_share, abs=0.03)
    assert by_year(diet, "raw_share")[1, 0] < true_share[1] - 0.1

    overlap = table("overlap")
    for index in ("collocation", "schoener"):
        exact = [overlap_indices(sea.cod.T, each.T, np.ones(400))[index] for each in sea.prey]
        assert by_year(overlap, index) == pytest.approx(np.transpose(exact), abs=0.06)
        assert (by_year(overlap, f"{index}_lower") < np.transpose(exact)).all()
    cells = table("predation_cells").assign(tonnes=lambda cells: cells["mean"] * cells.area_km2)
    from_stomachs = by_year(table("predation").query("basis == 'stomachs'"), "tonnes")
    assert cells.groupby(["year", "prey"]).tonnes.sum().to_numpy() == pytest.approx(from_stomachs.ravel())
    mapped = cells.query("year == 2001 and prey == 'capelin'").sort_values("cell")["mean"]
    assert np.corrcoef(mapped, (sea.cod * g_per_kg(sea.prey)[0])[0])[0, 1] > 0.9
    assert "Overlap with the prey" in files["report.html"]().decode()


@pytest.mark.slow
def test_the_predator_can_be_mapped_without_its_prey(sea):
    run = assess_here(ASSESSMENT + 'stock = { predator_field = { grid = "square", nodes = 60 }, catchability = 0.5 }')
    assert run.status == RunStatus.DONE, run.error
    assert by_year(Results(run).predation().by_year, "tonnes") == pytest.approx(sea.tonnes(), rel=0.1)
    assert {"standardised_diet", "overlap"} & set(Results(run).result_tables()) == {"standardised_diet"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('field = "field"', 'field = "feld"', '"feld", which is no scenario of the kind "field". Those are: field'),
        ("capelin = 0.0001", "sprat = 1", '"sprat", and not one of: predator, capelin, herring'),
        ('field = "field", ', "", "`catchability` needs `field`"),
    ],
)
def test_a_name_that_the_assessment_lacks_is_refused(old, new, message):
    with pytest.raises(PreyfieldError, match=message):
        spec_from_toml((ASSESSMENT + WITH_PREY_FIELDS.replace(old, new)).encode())


@pytest.mark.slow
def test_the_bundled_example_shows_it_all(db):
    example_load(EXAMPLES[1])
    run = assess_here((FOLDER / "example-simulated-fields.toml").read_text())
    assert run.status == RunStatus.DONE, run.error
    assert {"field_totals", "overlap", "standardised_diet", "predation_cells"} <= set(Results(run).result_tables())
    overlap = Results(run).require(tables.OVERLAP).groupby("prey").collocation.mean()
    assert overlap.idxmax() == "capelin"
    assert Results(run).predation(run.fits.get()).by_year.year.unique().tolist() == [2022, 2023, 2024, 2025]
