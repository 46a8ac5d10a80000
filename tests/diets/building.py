"""Small datasets for the diet stage, and the stage run on them."""

from datetime import UTC, datetime

import pandas as pd
from django.db import connection

from catalog.models import Dataset
from catalog.taxa import TaxonRef, taxa_resolve
from diets.models import PreyItem, Sample
from diets.stats.description import diet_describe
from fitting.lookup import study_of
from fitting.spec.assessment import AssessmentSpec
from surveys.models import Station

COD, CAPELIN, HERRING, SHRIMP = "Gadus morhua", "Mallotus villosus", "Clupea harengus", "Pandalus borealis"
TWO_PREY = ({"name": "capelin", "taxa": [CAPELIN]}, {"name": "shrimp", "taxa": [SHRIMP]})
SUMMER = datetime(2021, 8, 1, 12, tzinfo=UTC)


def taxon_id(name):
    return name and taxa_resolve([TaxonRef(name)]).ids[TaxonRef(name)]


def spec_of(datasets, prey=TWO_PREY, **keys):
    keys = {"predator": {"taxon": COD}} | keys
    return AssessmentSpec(name="test", datasets=[dataset.name for dataset in datasets], prey=prey, **keys)


def described(spec):
    study = study_of(spec)
    return diet_describe(study, study.diet_records.stomachs(study, spec.predator, spec.diet), spec.diet)


def copy_into(model, table):
    columns = ", ".join(f'"{model._meta.get_field(name).column}"' for name in table)
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        with cursor.copy(f"COPY {model._meta.db_table} ({columns}) FROM STDIN CSV") as copy:
            copy.write(table.convert_dtypes().to_csv(index=False, header=False))
        cursor.execute("SET LOCAL session_replication_role TO DEFAULT")


class Survey:
    def __init__(self, name="test"):
        self.dataset = Dataset.objects.create(name=name)
        self._ids = {}

    def id_of(self, taxon):
        if taxon not in self._ids:
            self._ids[taxon] = taxon_id(taxon)
        return self._ids[taxon]

    def station(self, name, **fields):
        defaults = {"time": SUMMER, "lat": 72, "lon": 30} | fields
        return Station.objects.get_or_create(dataset=self.dataset, name=name, defaults=defaults)[0]

    def sample(self, name, *prey, station="A", predator=COD, **fields):
        """Each prey is (taxon, weight_g), or that and a dict of other fields."""
        sample = Sample.objects.create(
            dataset=self.dataset,
            name=name,
            predator_id=self.id_of(predator),
            station=station and self.station(station),
            **fields,
        )
        PreyItem.objects.bulk_create(
            PreyItem(sample=sample, taxon_id=self.id_of(taxon), weight_g=weight_g, **(more[0] if more else {}))
            for taxon, weight_g, *more in prey
        )

    def load(self, stations, samples, prey):
        """From plain tables, without the checks and the history of an import."""
        refs = taxa_resolve([TaxonRef(name) for name in {*prey["taxon"], *samples["predator"]}]).ids
        taxa = {ref.name: pk for ref, pk in refs.items()}
        stations = stations.assign(time=pd.to_datetime(stations["time"], utc=True, format="ISO8601"))
        station_ids = self._copy(Station, stations.rename(columns={"station": "name"}))
        samples = samples.assign(station=samples["station"].map(station_ids), predator=samples["predator"].map(taxa))
        sample_ids = self._copy(Sample, samples.rename(columns={"sample": "name"}))
        prey = prey.assign(sample=prey["sample"].map(sample_ids), taxon=prey["taxon"].map(taxa))
        copy_into(PreyItem, prey)

    def _copy(self, model, table):
        copy_into(model, table.assign(dataset=self.dataset.pk))
        return dict(model.objects.filter(dataset=self.dataset).values_list("name", "pk"))

    def describe(self, prey=TWO_PREY, *, years=(), predator=None, **diet):
        return described(
            spec_of([self.dataset], prey, years=years, predator={"taxon": COD} | (predator or {}), diet=diet)
        )


def eaten(diet):
    return diet.eaten.set_axis(diet.samples["sample"])


def composition(diet, table="composition"):
    return diet.tables[table].set_index("prey")


def warning(diet, words):
    """The one warning that holds these words."""
    (found,) = [text for text in diet.warnings if words in text]
    return found
