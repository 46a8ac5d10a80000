import re
from io import StringIO

import pytest
from django.core.management import call_command

from catalog.errors import PreyfieldError
from catalog.models import Dataset, Role
from catalog.rectangles import rectangle_centre, rectangle_of
from diets.models import Sample
from exchange.ices_submission import Sender, ices_submission
from exchange.services.imports import import_paths
from tests.exchange.cruise import bring, dumped, stored
from tests.people import member

pytestmark = pytest.mark.django_db

SENDER = Sender("DK", "2195", "TEST2022", gear="GOV")
ENTERED = {
    "stations.csv": """station,time,lat,lon,survey,country,platform,gear,depth_m,duration_min,temperature_c,valid,note
41,2022-02-09 08:15,56.2,3.1,NS-IBTS 2022,DK,26D4,GOV,60,,,yes,
"=a long, odd name",2022-02-10,56.123456,-9,,,Dana,bottom trawl,61.5,30,,no,
""",
    "samples.csv": """sample,predator,station,length_cm,weight_g,sex,state,n_food,n_empty,n_regurgitated,n_remains,note
fed,Gadus morhua,41,45,900,F,food,,,,,"50% full; ""odd"" colour"
empty,Gadus morhua,41,50.5,1250,M,empty,,,,,
blown,Gadus morhua,41,55,1660,,regurgitated,,,,,
bones,Gadus morhua,41,55,1600,,remains,,,,,
unopened,Gadus morhua,41,55,1600,,unknown,,,,,
pool,Merlangius merlangus,"=a long, odd name",25,,,,5,3,1,1,
""",
    "prey.csv": """sample,taxon,weight_g,count,length_mm,digestion,sex
fed,Sprattus sprattus,12.345,2,95,1,
fed,Crangon crangon,0.00001,1,,4,F
fed,,3,,,5,
pool,Unlisted worm,,2.5,,,
pool,,,,,,
""",
}


def sent(dataset="cruise", sender=SENDER):
    return ices_submission(Sample.objects.filter(dataset__name=dataset), sender)


@pytest.mark.slow
def test_what_is_written_has_icess_fields_and_reads_back_to_the_same_dump(tmp_path):
    assert bring(tmp_path, ENTERED).errors == []
    written = sent()
    lines = written.text.splitlines()
    haul = "26D4,GOV,1,41,2022,02,09,0815"
    assert lines[1] == "FI,DK,2195,TEST2022"
    assert lines[3] == f"HH,{haul},56.2,3.1,-9,-9,41F3,60,NS-IBTS,-9,PF:id=41;recorded=all"
    assert f"PI,{haul},3,126436,1250,1,-9,50.5,-9,-9,M,-9,-9,-9,0,-9,-9,-9,1,-9,PF:id=empty" in lines
    assert f"PP,{haul},4,126436,126425,-9,0,WETWT,-9,1,2,g,12.345,mm,95,-9,-9,-9,2195,-9" in lines
    assert max(len(line.rpartition(",")[2]) for line in lines) <= 100
    assert "ICES asks for Ship, which 1 HH record can't give." in written.warnings

    assert bring(tmp_path, {"sent.csv": written.text}, "again").errors == []
    original, again = dumped(), dumped("again")
    assert [table for table in original if original[table] != again[table]] == ["stations"]
    # Only the second station says more than a note can hold, and the writer names what is lost.
    named = {match[1] for warning in written.warnings if (match := re.search("no room for the exact (\\w+)", warning))}
    columns = original["stations"].partition("\n")[0].split(",")
    assert named == {name for name in columns if stored("stations", name) != stored("stations", name, dataset="again")}
    assert named == {"duration_min", "recorded"}

    bare = "".join(f"{line}\n" for line in lines if not line.startswith("RecordType"))
    assert bring(tmp_path, {"sent.csv": bare}, "bare").errors == []
    assert dumped("bare") == again


@pytest.mark.slow
def test_the_page_and_the_command_write_only_approved_stomachs(tmp_path, client):
    bring(tmp_path, ENTERED)
    Sample.objects.filter(name="fed").update(status="draft")
    client.force_login(member(Dataset.objects.get(), Role.READER))
    about = {"country": "DK", "organisation": "2195", "cruise": "TEST2022", "gear": "GOV"}
    page = client.get("/browse/ices/", about).text
    assert ("2 hauls, 5 samples and 2 prey" in page, "Left out: 1 sample" in page) == (True, True)
    assert "two capital letters" in client.get("/browse/ices/", about | {"country": "=1"}).text
    call_command("ices", dataset="cruise", out=tmp_path / "sent.csv", stdout=StringIO(), **about)
    assert client.get("/browse/ices/", about | {"download": 1}).text == (tmp_path / "sent.csv").read_text()
    Sample.objects.update(status="draft")
    with pytest.raises(PreyfieldError, match="no approved stomach"):
        sent()


@pytest.mark.parametrize("name", ["01A0", "37F2", "46E9", "45H1", "70J0", "99M9"])
def test_a_rectangle_holds_its_centre(name):
    assert rectangle_of(*rectangle_centre(name)) == name


@pytest.mark.slow
def test_real_stomachs_read_back_to_the_same_dump(shared, tmp_path):
    import_paths([shared / "data/ices-stomachs"], dataset_name="cruise")
    assert bring(tmp_path, {"sent.csv": sent().text}, "again").errors == []
    original, again = dumped(), dumped("again")
    assert [table for table in original if original[table] != again[table]] == []
