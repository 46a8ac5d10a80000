import numpy as np
import pandas as pd
import pytest

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from catalog.scope import Scope
from exchange.services.undo import batch_undo
from surveys.selectors import SurveySelector
from surveys.spec import SurveySettings
from tests.exchange.cruise import bring, dumped, places, stored

# A tenth of a degree of latitude is 11 km, and the coarse cells are 20 km across.
GRID = """grid,cell,lat,lon,area_km2,depth_m,geometry
coarse,north,72.18,30,400,200,
coarse,south,72,30,400,100,
fine,only,72.01,30.05,7.6,,"POLYGON ((30 72, 30.1 72, 30.1 72.02, 30 72.02, 30 72))"
"""
STATIONS = """station,time,lat,lon,depth_m
a measured,2021-02-01,72,29.9,55
b spring,2021-02-01,72.08,30,
c autumn,2021-10-01,72.08,30,
d north,2020-10-01,72.1,30,
e fine,2021-02-01,72.019,30.099,
f beside fine,2021-02-01,72.021,30.05,
g outside,2021-02-01,72.4,30,
h undated,2021,72.08,30,
"""
ENVIRONMENT = """variable,value,unit,station,grid,cell,year,quarter
oxygen,1,ml/l,a measured,,,,
oxygen,2,ml/l,,coarse,south,2021,1
oxygen,3,ml/l,,coarse,south,2021,
oxygen,4,,,coarse,north,,
oxygen,5,ml/l,,fine,only,2021,1
"""
FILES = {
    "grid": GRID,
    "stations": STATIONS,
    "environment": ENVIRONMENT,
    "catches": "station,taxon,weight_kg\na measured,Gadus morhua,1\n",
}


def selector():
    ids = tuple(Dataset.objects.values_list("pk", flat=True))
    return SurveySelector(Scope(ids, ("approved",), (), frozenset(), (), {}, 1, pd.DataFrame()), SurveySettings())


@pytest.fixture
def records(db, tmp_path):
    assert bring(tmp_path, FILES).errors == []
    return selector()


def test_a_stations_own_value_comes_first_and_then_its_cells_for_its_time(records):
    hauls = records.points([]).set_axis(range(10, 18))
    found = records.environment(hauls, ["oxygen", "depth_m"])
    assert found.index.equals(hauls.index)
    assert found["oxygen"].tolist() == pytest.approx([1, 2, 3, 4, 5, 2, np.nan, 3], nan_ok=True)
    assert found["depth_m"].tolist() == pytest.approx([55, 100, 100, 200, 100, 100, np.nan, 100], nan_ok=True)


def test_an_interval_is_not_taken_for_the_station_that_has_its_id(records):
    intervals = records.points([]).drop(columns="station")[:1]
    assert records.environment(intervals, ["oxygen", "temperature_c"]).fillna(-1).to_numpy().tolist() == [[2, -1]]


def test_a_grid_has_its_own_values_or_else_those_of_the_grid_over_it(records, tmp_path):
    assert records.grid("coarse").to_numpy().tolist() == [["south", 72, 30, 400, 100], ["north", 72.18, 30, 400, 200]]
    own = records.grid_environment("coarse", ["oxygen"]).fillna(0)
    assert own[["cell", "year", "quarter", "value"]].to_numpy().tolist() == [
        ["south", 2021, 1, 2],
        ["south", 2021, 0, 3],
        ["north", 0, 0, 4],
    ]
    bring(tmp_path, {"environment": "variable,value,grid,cell\nsalinity,34,coarse,south\n"})
    borrowed = records.grid_environment("fine", ["salinity", "depth_m"])
    assert borrowed[["cell", "variable", "value"]].to_numpy().tolist() == [
        ["only", "depth_m", 100],
        ["only", "salinity", 34],
    ]


def test_unknown_names_and_mixed_units_are_refused(records, tmp_path):
    with pytest.raises(PreyfieldError, match="the datasets have: coarse, fine"):
        records.grid("sound")
    with pytest.raises(PreyfieldError, match=r'"oxy" is no column.*Use: oxygen, depth_m'):
        records.environment(records.points([]), ["oxy"])
    bring(tmp_path, {"environment": "variable,value,unit,station\nOxygen,200,mmol/m3,d north\n"})
    with pytest.raises(PreyfieldError, match="several units: ml/l, mmol/m3"):
        records.grid_environment("coarse", ["oxygen"])
    bring(tmp_path, {"grid": GRID.replace(",400,200", ",300,200")}, "other")
    assert len(selector().grid("fine")) == 1
    with pytest.raises(PreyfieldError, match="different grids"):
        selector().grid("coarse")


def test_a_grid_is_replaced_whole_and_a_second_variable_leaves_the_first(records, tmp_path):
    bring(tmp_path, {"grid": "grid,cell,lat,lon,area_km2\ncoarse,south,72,30,400\n"})
    assert stored("grid", "grid", "cell") == [("coarse", "south"), ("fine", "only")]
    bring(tmp_path, {"environment": "variable,value,station\nsalinity,34,a measured\n"})
    assert stored("environment", "value") == [("1",), ("2",), ("3",), ("5",), ("34",)]


def test_undoing_brings_back_a_cells_values_and_never_strands_them(records, tmp_path):
    before = dumped()
    smaller = bring(tmp_path, {"grid": "grid,cell,lat,lon,area_km2\ncoarse,east,72,31,400\n"})
    later = bring(tmp_path, {"environment": "variable,value,grid,cell\nice,1,coarse,east\n"})
    with pytest.raises(PreyfieldError, match="without their cells"):
        batch_undo(batch_id=smaller.batch, user=None)
    for report in (later, smaller):
        batch_undo(batch_id=report.batch, user=None)
    assert dumped() == before


def test_a_value_needs_one_place_that_exists(records, tmp_path):
    lines = ["1,,,,", "1,d north,coarse,south,", "1,,coarse,west,", "1,d north,,,2021", "1,,coarse,,"]
    report = bring(tmp_path, {"environment": "variable,value,station,grid,cell,year\nice," + "\nice,".join(lines)})
    assert sorted((line, code) for code, _, line, _ in places(report.errors)) == [
        (2, "required"),
        (3, "two-places"),
        (4, "unknown-cell"),
        (5, "station-and-year"),
        (6, "required"),
    ]
