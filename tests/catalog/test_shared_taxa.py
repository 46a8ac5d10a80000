"""Taxa are shared by all datasets, yet a role in one changes nothing in another. A merge can be undone."""

import pytest
from django.core.management import call_command
from django.urls import reverse

from catalog.errors import PreyfieldError
from catalog.models import Dataset, Role, Taxon, TaxonAlias, TaxonMerge
from catalog.taxa import TaxonRow, taxa_load, taxa_merge
from catalog.taxa.merges import merge_undo
from exchange.services.imports import import_paths
from exchange.services.rows import rows_store
from surveys.models import Catch
from tests.catalog.taxon_records import catch_of, taxon
from tests.people import member

pytestmark = pytest.mark.django_db
COD = 126436


def everything():
    """All that is stored of the taxa that have records, and of their ancestors, names and codes."""
    ids = set(Catch.objects.values_list("taxon", flat=True))
    while parents := set(Taxon.objects.filter(pk__in=ids).values_list("parent", flat=True)) - ids - {None}:
        ids |= parents
    return (
        list(Taxon.objects.filter(pk__in=ids).values()),
        set(TaxonAlias.objects.filter(taxon__in=ids).values_list("taxon", "scheme", "value")),
        set(Catch.objects.values_list("pk", "taxon")),
    )


@pytest.fixture
def mine():
    """An empty dataset, beside one that uses several taxa."""
    for name in ("Balaenoptera acutorostrata", "Gadus morhua", "Fish remains", "AphiaID 9000001", "ITIS 7000001"):
        catch_of(taxon(name))
    return Dataset.objects.create(name="mine")


@pytest.mark.parametrize("name", ["Balaenoptera acutorostrata", "Fish remains"])
def test_a_name_with_cods_aphia_id_is_refused_whoever_imports_it(mine, tmp_path, name):
    before = everything()
    (tmp_path / "samples.csv").write_text(f"sample,predator,aphia_id\n1,{name},{COD}\n")
    sent = rows_store(dataset=mine, tables={"samples": [{"sample": 1, "predator": name, "aphia_id": COD}]})
    for report in (sent, import_paths([tmp_path], dataset_name="mine")):
        [error] = report.errors
        assert name in error.message
        assert "Gadus morhua" in error.message
    assert everything() == before


@pytest.mark.parametrize(
    "tables",
    [
        {"samples": [{"sample": 1, "predator": "Aus bus", "aphia_id": 9000001}]},
        {"samples": [{"sample": 1, "predator": "Gadus morhua", "tsn": 7000001}]},
        {"samples": [{"sample": 1, "aphia_id": 9000001, "tsn": 7000001}]},
        {"samples": [{"sample": 1, "predator": "Fish remains", "tsn": 164712}]},
        {"samples": [{"sample": 1, "predator": "Fish remains", "aphia_id": 9000002, "nodc": 6174020902}]},
        {"samples": [{"sample": 1, "predator": "Krill remains", "aphia_id": COD}]},
        {"taxa": [{"name": "Gadus morhua", "synonyms": "Fish remains;Torsk"}]},
        {"taxa": [{"name": "Gadus morhua", "length_weight_a": 1, "length_weight_b": 3, "common_name": "x"}]},
        {"taxa": [{"name": "Gadidae", "parent": "Crustacea"}, {"name": "Aus bus", "aphia_id": 9000001}]},
    ],
)
def test_nothing_that_a_member_loads_alters_a_taxon_that_another_dataset_uses(mine, tables):
    before = everything()
    rows_store(dataset=mine, tables=tables)
    assert everything() == before


def test_a_datasets_admin_can_neither_edit_nor_merge_what_others_use(mine, client):
    client.force_login(member(mine, Role.ADMIN))
    before, remains, own = everything(), taxon("Fish remains"), taxon("Molva molva")
    unticked = {"name": own.name, "parent": own.parent_id, "aliases-TOTAL_FORMS": 0, "aliases-INITIAL_FORMS": 0}
    assert client.post(reverse("admin:catalog_taxon_change", args=[remains.pk]), unticked).status_code == 403
    assert "Only a superuser" in client.post(reverse("admin:catalog_taxon_change", args=[own.pk]), unticked).text
    merge = {"action": "merge", "_selected_action": remains.pk, "into": "Pisces"}
    page = client.post(reverse("admin:catalog_taxon_changelist"), merge).text
    assert "Other datasets use Fish remains" in page
    assert "cruise" not in page
    assert everything() == before


def test_a_merge_shows_what_it_touches_and_its_admin_can_undo_it(mine, client):
    client.force_login(member(Dataset.objects.get(name="cruise"), Role.ADMIN))
    before, merge = everything(), {"action": "merge", "_selected_action": taxon("Fish remains").pk}
    assert "cruise: 1 catch" in client.post(reverse("admin:catalog_taxon_changelist"), merge).text
    client.post(reverse("admin:catalog_taxon_changelist"), merge | {"into": "Pisces"})
    assert taxon("Fish remains").name == "Pisces"
    undo = {"action": "undo", "_selected_action": TaxonMerge.objects.get().pk}
    client.post(reverse("admin:catalog_taxonmerge_changelist"), undo)
    assert everything() == before


@pytest.mark.parametrize(
    ("keep", "drop"),
    [
        ("Gadus morhua", "Gadidae"),
        ("Gadidae", "Gadus"),
        ("Fish remains", "Aus bus"),
        ("ITIS 7000001", "Aus bus"),
        ("Molva molva", "AphiaID 9000001"),
    ],
)
def test_undoing_a_merge_puts_back_records_names_codes_and_the_tree(mine, keep, drop):
    taxa_load([TaxonRow("Aus bus", 9000005, 7000005, parent="Gadidae", synonyms=("Aus vetus",), length_weight_a=0.1)])
    catch_of(taxon("Aus bus"))
    before = everything()
    taxa_merge(keep=keep, drop=[drop])
    assert everything() != before
    call_command("taxa", "undo", str(TaxonMerge.objects.get().pk))
    assert everything() == before
    assert taxon(keep) != taxon(drop)


def test_merges_are_undone_latest_first_and_once(mine):
    before = everything()
    taxa_merge(keep="Fish remains", drop=["AphiaID 9000001"])
    taxa_merge(keep="Gadus morhua", drop=["Fish remains"])
    later, earlier = TaxonMerge.objects.values_list("pk", flat=True)
    with pytest.raises(PreyfieldError, match="Undo that first"):
        merge_undo(merge_id=earlier)
    for pk in (later, earlier):
        merge_undo(merge_id=pk)
    assert everything() == before
    with pytest.raises(PreyfieldError, match="no merge"):
        merge_undo(merge_id=earlier)
