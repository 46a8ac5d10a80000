"""A small sea to put hauls, tracks and samples in, and to ask scenarios about."""

import numpy as np
import pandas as pd

from catalog.models import Dataset
from catalog.taxa import TaxonRef, taxa_resolve
from diets.models import Sample
from fitting.lookup import study_of
from fitting.scenarios import SCENARIO_KINDS
from fitting.spec.assessment import AssessmentSpec
from surveys.models import AcousticRecord, Catch, Length, Station, Survey

CAPELIN, HERRING, COD = "Mallotus villosus", "Clupea harengus", "Gadus morhua"
SMALL_AND_LARGE = [
    {"name": "small", "taxa": [CAPELIN], "min_length_mm": 100, "max_length_mm": 140},
    {"name": "large", "taxa": [CAPELIN], "min_length_mm": 140},
]


def utc(text):
    return pd.Timestamp(text, tz="UTC")


class Sea:
    def __init__(self):
        self.dataset = Dataset.objects.create(name="sea")
        self._ids, self._samples, self._hauls = {}, [], 0

    def taxon(self, name):
        if name not in self._ids:
            self._ids[name] = taxa_resolve([TaxonRef(name=name)]).ids[TaxonRef(name=name)]
        return self._ids[name]

    def survey(self, name):
        return Survey.objects.get_or_create(dataset=self.dataset, name=name)[0] if name else None

    def haul(self, catch=None, *, lon=30, lat=72, time="2021-09-01 12:00", lengths=None, survey=None, **fields):
        """`catch` gives kg, or (kg, count), by taxon; `lengths` gives counts by taxon and lower edge of 10 mm."""
        self._hauls += 1
        place = {"lon": lon, "lat": lat, "time": utc(time), "survey": self.survey(survey), "distance_nmi": 1}
        station = Station.objects.create(dataset=self.dataset, name=f"haul {self._hauls:03}", **place | fields)
        for name, amount in (catch or {}).items():
            weight_kg, count = amount if isinstance(amount, tuple) else (amount, None)
            Catch.objects.create(station=station, taxon_id=self.taxon(name), weight_kg=weight_kg, count=count)
        for name, counts in (lengths or {}).items():
            for length_mm, count in counts.items():
                Length.objects.create(
                    station=station, taxon_id=self.taxon(name), length_mm=length_mm, class_mm=10, count=count
                )
        return station

    def echo(self, nasc, category=CAPELIN, *, lon=30, lat=72, time="2021-09-01 12:00", **fields):
        AcousticRecord.objects.create(
            dataset=self.dataset, nasc=nasc, category=category, lon=lon, lat=lat, time=utc(time), **fields
        )

    def sample(self, station=None, *, lon=30, lat=72, time="2021-09-01 12:00", time_precision="second"):
        name = f"sample {len(self._samples):03}"
        sample = Sample.objects.create(dataset=self.dataset, name=name, predator_id=self.taxon(COD), station=station)
        lon, lat, time = (station.lon, station.lat, station.time) if station else (lon, lat, utc(time))
        row = {"sample_id": sample.pk, "station_id": sample.station_id, "sample": name, "lon": lon, "lat": lat}
        self._samples.append(row | {"time": time, "time_precision": time_precision, "year": time.year})
        return sample

    def study(self, prey=({"name": "capelin", "taxa": [CAPELIN]},), seed=1):
        datasets = list(Dataset.objects.values_list("name", flat=True))
        return study_of(AssessmentSpec(name="test", datasets=datasets, prey=prey, seed=seed, predator={"taxon": COD}))

    def field(self, kind, prey=({"name": "capelin", "taxa": [CAPELIN]},), seed=1, **keys):
        columns = ["sample_id", "station_id", "sample", "lon", "lat", "time", "time_precision", "year"]
        samples = pd.DataFrame(self._samples, columns=columns).astype({"station_id": "Int64", "year": "Int64"})
        samples["dataset"] = self.dataset.name
        return SCENARIO_KINDS[kind](name=kind, **keys).prey_field(self.study(prey, seed), samples)


def means(field):
    """(sample, prey), NaN for the samples left out."""
    by_site = field.estimated.mean(axis=1)
    return np.where(field.site[:, None] < 0, np.nan, by_site[field.site])


def warned(field, text):
    return any(text in warning for warning in field.warnings)
