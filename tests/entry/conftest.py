import pytest

from catalog.models import Dataset, Role
from catalog.taxa import TaxonRef, taxa_resolve
from tests.entry.bench import Bench
from tests.entry.browser import open_form
from tests.people import member


@pytest.fixture
def dataset(db):
    """One approved haul, and one approved stomach that makes capelin and shrimp the usual prey."""
    dataset = Dataset.objects.create(name="made-up cod", simulated=True)
    names = ["Gadus morhua", "Mallotus villosus", "Mallotus villosus", "Pandalus borealis", "Euphausiacea"]
    ids = taxa_resolve(list(map(TaxonRef, names))).ids
    cod, *prey = (ids[TaxonRef(name)] for name in names)
    survey = dataset.surveys.create(name="Autumn", first_day="2021-08-01", last_day="2021-09-30")
    station = dataset.stations.create(name="H1", survey=survey, time="2021-08-21T05:30Z", lat=74.5, lon=30)
    station.catches.create(taxon_id=cod, weight_kg=80)
    sample = dataset.samples.create(name="old", station=station, predator_id=cod, length_cm=50, state="food")
    for weight_g, taxon in enumerate(prey, 1):
        sample.prey.create(taxon_id=taxon, weight_g=weight_g)
    return dataset


@pytest.fixture
def ann(dataset):
    return Bench(dataset, member(dataset, Role.ENTRY, "ann"))


@pytest.fixture
def bob(dataset):
    return Bench(dataset, member(dataset, Role.ENTRY, "bob"))


@pytest.fixture
def reviewer(dataset):
    return Bench(dataset, member(dataset, Role.REVIEWER, "rita"))


@pytest.fixture
def form(page, ann, dataset):
    """A blank stomach form. Any script error or breach of the content security policy fails the test."""
    faults = open_form(page, ann.user, dataset)
    yield page
    assert faults == []
