import csv
import io
import json
import zipfile
from dataclasses import replace

import pytest
import shapely
from python_calamine import CalamineWorkbook

from browse import downloads
from browse.listings import LISTINGS
from exchange.services.imports import import_paths
from surveys.models import Area, Station

FORMULAS = ["=1+1", "+47 555", "-x", "@SUM(A1)", "{=SUM(A1)}", "http://example.org"]


def download(client, file, **filters):
    answer = client.get(f"/browse/downloads/{file}", filters)
    assert answer["Content-Disposition"] == f'attachment; filename="{file}"'
    return answer.getvalue()


@pytest.fixture
def formulas(sea):
    for name in FORMULAS:
        Station.objects.create(dataset=sea.dataset, name=name, time="1990-01-01T00:00Z", lon=-20.5, lat=-60, gear="Ø")


def test_in_csv_a_formula_is_text_and_a_negative_number_a_number(reader, formulas):
    rows = list(csv.DictReader(io.StringIO(download(reader, "stations.csv", years="1990").decode("utf-8-sig"))))
    assert {row["station"] for row in rows} == {"'=1+1", "'+47 555", "'-x", "'@SUM(A1)", *FORMULAS[4:]}
    assert {(row["lon"], row["gear"], row["depth_m"], row["dataset"]) for row in rows} == {("-20.5", "Ø", "", "arctic")}


def test_in_excel_a_formula_is_text_and_a_negative_number_a_number(reader, formulas):
    content = download(reader, "stations.xlsx", years="1990")
    header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("stations").to_python()
    assert {row[header.index("station")] for row in rows} == set(FORMULAS)
    assert {(row[header.index("lon")], row[header.index("depth_m")]) for row in rows} == {(-20.5, "")}
    sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet
    assert b"hyperlink" not in sheet


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_download_imports_as_it_was(reader, formulas, tmp_path, suffix):
    file = tmp_path / f"stations.{suffix}"
    file.write_bytes(download(reader, file.name))
    assert not import_paths([file], dataset_name="copy").errors
    original, copy = (
        set(Station.objects.filter(dataset__name=name).values_list("name", "time", "lon", "lat", "gear"))
        for name in ("arctic", "copy")
    )
    assert copy == original


def test_geojson_puts_a_sample_at_its_own_position_or_its_stations(reader):
    features = json.loads(download(reader, "samples.geojson"))["features"]
    places = {each["properties"]["sample"]: each["geometry"] and each["geometry"]["coordinates"] for each in features}
    assert places == {
        "at-east": [-179.5, 60],
        "at-north": [30, 82],
        "at-west": [179.5, 60],
        "nowhere": None,
        "strayed": [30.2, 82],
    }


def test_geojson_cuts_an_area_at_the_date_line(reader, sea):
    strait = "MULTIPOLYGON(((179 59,-179 59,-179 61,179 61,179 59)))"
    Area.objects.create(dataset=sea.dataset, name="strait", polygon=strait)
    shape = shapely.geometry.shape(json.loads(download(reader, "areas.geojson"))["features"][0]["geometry"])
    assert shapely.contains_xy(shape, [179.5, -179.5, 0], 60).tolist() == [True, True, False]


def test_every_download_holds_only_own_rows(reader):
    for name, listing in LISTINGS.items():
        for suffix in downloads.formats_of(listing).keys() - {"xlsx"}:
            text = download(reader, f"{name}.{suffix}").decode()
            assert "secret" not in text
            assert ("arctic" in text) == (name in ("samples", "prey", "stations", "catches", "acoustics"))


def test_too_many_rows_for_excel_are_refused_not_cut_short(reader, monkeypatch):
    monkeypatch.setattr(downloads, "_FORMATS", [replace(kind, max_rows=3) for kind in downloads._FORMATS])
    assert "hold up to 3 rows" in reader.get("/browse/downloads/samples.xlsx", follow=True).text
    assert download(reader, "stations.xlsx")


def test_a_bad_filter_downloads_nothing_and_says_why(reader):
    assert "Write a year" in reader.get("/browse/downloads/samples.csv?years=x", follow=True).text


def table(client, file, **filters):
    return list(csv.DictReader(io.StringIO(download(client, file, **filters).decode("utf-8-sig"))))


def test_a_download_has_the_time_place_and_predator_that_its_rows_belong_to(reader):
    samples = {row["sample"]: (row["time"], row["lat"], row["lon"]) for row in table(reader, "samples.csv")}
    assert samples["at-west"] == ("2021-12-31T23:59:59Z", "60", "179.5")
    assert (samples["strayed"], samples["nowhere"]) == (("2019", "82", "30.2"), ("", "", ""))
    [prey] = table(reader, "prey.csv", sample="at-west")
    whose = ("predator", "predator_length_cm", "station", "time", "lon", "weight_g")
    assert [prey[key] for key in whose] == ["Gadus morhua", "70", "west", "2021-12-31T23:59:59Z", "179.5", "12.5"]
    assert [(row["time"], row["lat"]) for row in table(reader, "catches.csv", station="north")] == [
        ("2022-09-01T12:00:00Z", "82")
    ]


@pytest.mark.parametrize("name", ["prey", "catches"])
def test_a_renamed_download_of_parts_imports_as_its_own_table(reader, tmp_path, name):
    before, file = download(reader, f"{name}.csv"), tmp_path / "download (1).csv"
    file.write_bytes(before)
    report = import_paths([file], dataset_name="arctic")
    assert (report.errors, "unknown-column" in {warning.code for warning in report.warnings}) == ([], False)
    assert download(reader, f"{name}.csv") == before
