import io
import random

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Geod
from rasterio import Affine, MemoryFile

from tests.exchange.cruise import bring, dumped
from tests.exchange.formats.fuzzing import damaged, refuses_cleanly
from tests.exchange.formats.samples import read
from tests.surveys.test_environment import selector

VALUES = ("variable", "cell", "year", "quarter", "value")
DEGREES = Affine(1, 0, 15, 0, -0.5, 56)


def geotiff(*bands, crs="EPSG:4326", transform=DEGREES, **about):
    values = np.array(bands, dtype="float32")
    count, height, width = values.shape
    with MemoryFile() as file:
        with file.open("GTiff", width, height, count, crs, transform, "float32", nodata=-9999) as raster:
            raster.write(values)
            for key, value in about.items():
                setattr(raster, key, value)
        return file.read()


def netcdf(variables, engine="h5netcdf", **coords):
    return bytes(xr.Dataset(variables, {"lat": [55.0, 56.0], "lon": [359.0, 0.0]} | coords).to_netcdf(engine=engine))


def test_a_geotiff_gives_cells_of_true_area_and_leaves_out_nodata():
    tiff = geotiff([[0.1, -9999], [3, 4]], units=["ml/l"], scales=[2], offsets=[1])
    result = read({"oxygen_2020_Q3.tif": tiff})
    assert result.rows("environment", *VALUES, "unit") == [
        ("oxygen", "55.75N 15.5E", 2020, 3, 1.2, "ml/l"),
        ("oxygen", "55.25N 15.5E", 2020, 3, 7, "ml/l"),
        ("oxygen", "55.25N 16.5E", 2020, 3, 9, "ml/l"),
    ]
    true_m2, _ = Geod(ellps="WGS84").polygon_area_perimeter([15, 16, 16, 15], [55.5, 55.5, 56, 56])
    assert result.rows("grid", "area_km2")[0] == (pytest.approx(true_m2 / 1e6, rel=1e-4),)


@pytest.mark.parametrize(
    ("crs", "x", "y", "lat", "km2"),
    [
        ("EPSG:3035", 4_320_000, 3_211_000, 52, 4),  # Of equal area, about its centre at 52°N.
        ("EPSG:32633", 499_000, 1_000, 0, 4 / 0.9996**2),
        ("EPSG:3857", 0, 8_400_738, 60, 1.0034),  # Mercator doubles lengths there.
    ],
)
def test_a_projected_cell_has_its_area_on_the_globe(crs, x, y, lat, km2):
    result = read({"a.tif": geotiff([[1]], crs=crs, transform=Affine(2000, 0, x, 0, -2000, y))})
    assert result.rows("grid", "lat", "area_km2") == [(pytest.approx(lat, abs=1e-4), pytest.approx(km2, rel=1e-4))]


def test_heights_become_depths_and_land_is_left_out():
    result = read({"bathymetry.tif": geotiff([[-50, 10], [-70, -9999]])})
    assert result.rows("grid", "depth_m") == [(50,), (70,)]
    assert "environment" not in result.tables


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_months_are_averaged_by_quarter_at_the_bottom_across_greenwich(engine):
    oxygen = np.full((3, 2, 2, 2), np.nan)
    oxygen[:, 0, 0] = 9
    oxygen[:, 1, 0, 0] = [1, 2, 7]
    times = pd.to_datetime(["2020-02-15", "2020-03-15", "2020-04-15"])
    files = {"sea.nc": netcdf({"o2": (("time", "z", "lat", "lon"), oxygen)}, engine, time=times, z=[5.0, 50.0])}
    result = read(files, variable="o2:oxygen", level="bottom")
    assert result.rows("environment", *VALUES) == [
        ("oxygen", "55N 1W", 2020, 1, 1.5),
        ("oxygen", "55N 0E", 2020, 1, 9),
        ("oxygen", "55N 1W", 2020, 2, 7),
        ("oxygen", "55N 0E", 2020, 2, 9),
    ]
    assert result.tables["grid"]["area_km2"].tolist() == pytest.approx([64 * 111.3] * 2, rel=0.01)
    assert read(files, level="50").rows("environment", "value") == [(1.5,), (7,)]
    assert read(files).error_codes == {"which-level"}
    assert read(files, level="top", quarter="1").error_codes == {"unknown-setting"}


def test_projected_and_curved_netcdf_agree():
    plane = {"x": ("x", [499.0, 501.0], {"units": "km"}), "y": ("y", [6100.0, 6102.0], {"units": "km"})}
    ice = {"ice": (("x", "y"), [[1.0, 2], [3, 4]])}
    projected = read({"a.nc": bytes(xr.Dataset(ice | {"crs": ((), 0, CRS(32633).to_cf())}, plane).to_netcdf())})
    grid = projected.tables["grid"]
    positions = {axis: (("y", "x"), grid[axis].to_numpy().reshape(2, 2)) for axis in ("lat", "lon")}
    curved = read({"a.nc": bytes(xr.Dataset(ice, positions).to_netcdf())})
    assert curved.rows("environment", "cell", "value") == projected.rows("environment", "cell", "value")
    assert projected.rows("environment", "value") == [(1,), (3,), (2,), (4,)]
    assert curved.tables["grid"]["area_km2"].tolist() == pytest.approx([4 / 0.9996**2] * 4, rel=1e-3)


def test_a_raster_of_prey_needs_its_year():
    times = pd.to_datetime(["2019-10-15", "2020-10-15"])
    files = {"a.nc": netcdf({"biomass": (("time", "lat", "lon"), np.ones((2, 2, 2)))}, time=times)}
    rows = read(files, prey="sprat", quarter="4").rows("availability", "prey", "year", "quarter")
    assert set(rows) == {("sprat", 2019, 4), ("sprat", 2020, 4)}
    assert read({"a.tif": geotiff([[1]])}, prey="sprat").error_codes == {"which-year"}
    assert read({"a.tif": geotiff([[1]], [[2]])}, prey="sprat").error_codes == {"which-variable"}


def test_a_raster_that_is_nowhere_or_refers_elsewhere_or_is_damaged_is_refused():
    assert read({"a.tif": geotiff([[1]], crs=None)}).error_codes == {"bad-crs"}
    with h5py.File(content := io.BytesIO(), "w") as file:
        file["ice"] = h5py.ExternalLink("other.nc", "ice")
    assert read({"a.nc": content.getvalue()}).error_codes == {"refers-elsewhere"}
    ice, rng = {"ice": (("lat", "lon"), np.ones((2, 2)))}, random.Random(1)
    for files in ({"a.tif": geotiff([[1, 2]])}, {"a.nc": netcdf(ice, "scipy")}):
        assert any([refuses_cleanly(damaged(files, rng)) for _ in range(25)])  # noqa: C419


def test_a_stored_raster_gives_each_place_its_cell_across_the_date_line_and_survives_a_dump(db, tmp_path):
    tiff = geotiff(
        [[1, 2, -9999]], [[3, 4, -9999]], transform=Affine(1, 0, 178.7, 0, -1, 76), descriptions=["2020", "2021"]
    )
    assert bring(tmp_path, {"ice.tif": tiff}).errors == []
    points = pd.DataFrame(
        {"lon": [179.6, 179.8, -179.4, -179.2], "lat": 75.05, "time": "2021", "time_precision": "year"}
    )
    assert selector().environment(points, ["ice"])["ice"].fillna(0).tolist() == [3, 4, 4, 0]
    assert bring(tmp_path, dumped(), "again").errors == []
    assert dumped("again") == dumped()
