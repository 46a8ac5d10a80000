import pytest

import preyfield
from accounts.services import token_create
from catalog.models import Role
from diets.models import Sample
from fitting import tables
from fitting.results import Results
from tests.examples import MINKE_WITHOUT_MODELS, QUICK_MINKE
from tests.people import member
from tests.runs import assess_here


@pytest.mark.slow
def test_the_client_reads_tables_and_runs_and_passes_on_refusals(live_server, minke, monkeypatch):
    monkeypatch.setattr("fitting.services.run_task.delay", lambda _: None)
    monkeypatch.setattr("reports.tasks.run_page_task.delay", lambda _: None)
    runs = [assess_here(toml) for toml in (MINKE_WITHOUT_MODELS, QUICK_MINKE)]
    Sample.objects.filter(name="whale-1").update(name="007")
    site = preyfield.connect(live_server.url + "/", token := token_create(user=member(minke, Role.READER)))
    assert token not in repr(site)

    samples = site.table("samples", dataset="example-minke", years="1998-1999")
    assert (len(samples), "007" in set(samples["sample"])) == (26, True)
    assert site.runs(limit=1)["run"].tolist() == [runs[1].pk, runs[0].pk]
    remote, stored = site.run(runs[1].pk), Results(runs[1]).require(tables.COMPOSITION)
    assert remote.table("composition")["weight_share"].tolist() == stored["weight_share"].tolist()
    assert remote.what_if(density=["capelin:10"])["densities"]["capelin"] == 10
    with pytest.warns(UserWarning, match="No response to prey density|outside those that were sampled") as warned:
        more = remote.stock_what_if({"capelin": 9900}, pooled=True)
    assert len(warned) == 2
    assert more.attrs["factors"] == {"capelin": 100}
    assert (more.query("quantity == 'intake'")["change"][:3] > 0).tolist() == [True, False, False]
    assert b"Balaenoptera" in remote.file("assessment.toml")

    with pytest.raises(preyfield.PreyfieldError, match="Did you mean years"):
        site.table("samples", year=2022)
    with pytest.raises(preyfield.PreyfieldError, match=r"(?i)token"):
        preyfield.connect(live_server.url, "not-a-token")
