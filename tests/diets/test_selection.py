from datetime import UTC, datetime

import pytest
from django.contrib.gis.geos import MultiPolygon, Polygon

from catalog.errors import PreyfieldError
from surveys.models import Area
from tests.diets.building import CAPELIN, HERRING, Survey, described, spec_of, warning


def names(diet):
    return diet.samples["sample"].to_list()


def test_length_limits_are_inclusive_and_the_unmeasured_are_counted(survey):
    for length in (19.9, 20, 40, 40.1, None):
        survey.sample(str(length), state="empty", length_cm=length)
    diet = survey.describe(predator={"min_length_cm": 20, "max_length_cm": 40})
    assert names(diet) == ["20", "40"]
    assert "1 sample with no length" in warning(diet, "min_length_cm")


def test_a_samples_own_time_and_place_come_before_its_stations(survey):
    survey.sample("station's", state="empty")
    survey.sample("own", state="empty", time=datetime(2020, 12, 31, 23, 59, tzinfo=UTC), lat=60, lon=179.5)
    survey.sample("year only", state="empty", time=datetime(2020, 1, 1, tzinfo=UTC), time_precision="year")
    across_the_date_line = [[179, 59], [-179, 59], [-179, 61], [179, 61]]

    assert names(survey.describe(years=[2020])) == ["own", "year only"]
    assert names(survey.describe(predator={"quarters": [1, 4]})) == ["own"]
    assert names(survey.describe(predator={"area": across_the_date_line})) == ["own"]
    assert survey.describe().samples["lat"].to_list() == [60, 72, 72]


def test_a_stored_area_is_found_by_name(survey):
    Area.objects.create(dataset=survey.dataset, name="bank", polygon=MultiPolygon(Polygon.from_bbox((29, 71, 31, 73))))
    survey.sample("in", state="empty")
    survey.sample("out", state="empty", lat=72, lon=32)
    assert names(survey.describe(predator={"area": "bank"})) == ["in"]
    with pytest.raises(PreyfieldError, match=r'no stored area "Bank".*have: bank'):
        survey.describe(predator={"area": "Bank"})


def test_drafts_and_tissue_are_not_taken_but_stomachs_of_invalid_hauls_are(survey):
    survey.station("draft", status="draft")
    survey.station("invalid", valid=False)
    survey.sample("draft", state="empty", status="draft")
    survey.sample("at a draft", state="empty", station="draft")
    survey.sample("skin", kind="tissue")
    survey.sample("torn net", state="empty", station="invalid")
    survey.sample("alone", state="empty", station=None)
    assert names(survey.describe()) == ["alone", "torn net"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"predator": {"taxon": HERRING}}, r'`taxon = "Clupea harengus"` removed the last 2\..*Gadus morhua \(2\)'),
        ({"years": [1999]}, r"`years = \[1999\]` removed the last 2\..*2021 \(2\)"),
        ({"predator": {"quarters": [1]}}, r"`quarters = \[1\]` removed the last 2\..*3 \(2\)"),
        ({"predator": {"sex": "male"}}, r'`sex = "M"` removed the last 2\..*not recorded \(1\), F \(1\)'),
        ({"predator": {"sex": "F", "min_length_cm": 45}}, r"`min_length_cm = 45` removed the last 1\..*30 to 30 cm"),
        ({"predator": {"area": [[0, 0], [1, 0], [1, 1]]}}, r"`area` removed the last 2\..*longitudes 30 to 30"),
        ({"predator": {"kind": "delivery"}}, r"kind delivery removed the last 2\..*stomach \(2\)"),
    ],
)
def test_no_samples_left_names_the_key_and_what_there_is(survey, settings, message):
    survey.sample("a", state="empty", length_cm=30, sex="F")
    survey.sample("b", state="empty", length_cm=50)
    with pytest.raises(PreyfieldError, match=f"No samples left: .*{message}"):
        survey.describe(**settings)


def test_names_that_datasets_share_are_told_apart(survey):
    other = Survey("other")
    survey.sample("1", (CAPELIN, 1))
    survey.sample("A", (CAPELIN, 3), station=None)
    other.sample("1", (CAPELIN, 2))
    diet = described(spec_of([survey.dataset, other.dataset]))
    assert names(diet) == ["A", "other/1", "test/1"]
    assert diet.samples["station"].to_list() == ["A", "other/A", "test/A"]
    assert diet.eaten["capelin"].to_list() == [3, 2, 1]


def test_inputs_hold_no_ids_and_do_not_depend_on_the_order_of_storing(survey):
    other = Survey("other")
    awkward = 'b, "NA"\n'
    survey.sample("NA", (CAPELIN, 1), (None, 2))
    survey.sample(awkward, state="empty")
    other.sample(awkward, state="empty")
    other.sample("NA", (None, 2), (CAPELIN, 1))
    first, second = survey.describe().inputs, other.describe().inputs
    assert first["samples"]["sample"].to_list() == ["NA", awkward]
    assert first["prey"].equals(second["prey"])
    assert first["samples"].drop(columns="dataset").equals(second["samples"].drop(columns="dataset"))
