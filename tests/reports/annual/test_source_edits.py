import pytest
from django.db import transaction
from django.db.models import F, Q

from catalog.history import Snapshot, as_it_stood, rows_changed
from catalog.models import Taxon
from diets.models import Availability, PreyItem, Sample
from reports.annual.source_edits import run_edits
from surveys.models import AcousticRecord, Station
from tests.reports.annual.fjord import fjord_run


@pytest.mark.slow
def test_only_edits_to_what_the_run_read_flag_it(fjord):
    run = fjord_run([2021])
    cod, herring = (Taxon.objects.get(name=name) for name in ("Gadus morhua", "Clupea harengus"))
    station, sample = Station.objects.filter(name="2021-1"), Sample.objects.filter(name="2021-1a")
    prey = PreyItem.objects.filter(sample__name="2021-1a")

    def add(**values):
        return lambda: Sample.objects.create(dataset=fjord, name="new", station=station.get(), **values)

    def replace_prey_with_the_same():
        rows = list(prey.values("sample_id", "taxon_id", "weight_g"))
        prey.delete()
        PreyItem.objects.bulk_create(PreyItem(**row) for row in rows)

    cases = [
        (lambda: prey.filter(taxon=herring).update(weight_g=1), {"prey": 1}),
        (lambda: PreyItem.objects.create(**prey.values("sample_id", "taxon_id", "weight_g")[0]), {"prey": 1}),
        (lambda: sample.delete(), {"samples": 1}),
        (lambda: sample.update(status="submitted"), {"samples": 1}),
        (lambda: sample.update(predator=herring), {"samples": 1}),
        (add(predator=cod), {"samples": 1}),
        (lambda: station.update(lat=71), {"stations": 1}),
        (lambda: station.update(time="2019-08-01T00:00Z"), {"stations": 1}),
        (lambda: station.update(status="submitted"), {"stations": 1}),
        (lambda: Availability.objects.filter(year=2021).update(mean=9), {"availability": 2}),
        (lambda: station.get().environment.create(dataset=fjord, variable="depth_m", value=9), {"environment": 1}),
        (lambda: station.get().environment.create(dataset=fjord, variable="oxygen", value=9), {}),
        (lambda: Taxon.objects.filter(pk=herring.pk).update(parent=cod), {"taxa": 1}),
        (lambda: PreyItem.objects.filter(sample__name="2022-1a").update(weight_g=1), {}),
        (lambda: Station.objects.filter(name="2022-1").update(lat=71), {}),
        (lambda: Sample.objects.filter(name="2022-1a").delete(), {}),
        (lambda: Availability.objects.filter(year=2022).delete(), {}),
        (add(predator=herring), {}),
        (add(predator=cod, status="draft"), {}),
        (lambda: sample.update(note="Checked."), {}),
        (lambda: [sample.update(length_cm=F("length_cm") + step) for step in (1, -1)], {}),
        (replace_prey_with_the_same, {}),
    ]
    found = []
    for edit, _ in cases:
        with transaction.atomic():
            edit()
            found.append(run_edits(run, Snapshot.now()))
            transaction.set_rollback(True)
    assert found == [expected for _, expected in cases]


@pytest.mark.django_db
def test_acoustic_records_too_are_known_as_they_stood_though_their_inserts_are_not_logged(fjord):
    def record(nasc):
        return AcousticRecord.objects.create(dataset=fjord, time="2021-08-01T00:00Z", lat=72, lon=25, nasc=nasc)

    rows = AcousticRecord.objects.order_by("nasc")
    for nasc in (1, 2, 3):
        record(nasc)
    rows.filter(nasc=1).update(nasc=1.5)
    then = Snapshot.now()
    rows.filter(nasc=1.5).update(nasc=10)
    rows.filter(nasc=10).update(nasc=11)
    rows.filter(nasc=2).delete()
    record(4)
    with as_it_stood(then):
        assert list(rows.values_list("nasc", flat=True)) == [1.5, 2, 3]
    assert list(rows.values_list("nasc", flat=True)) == [3, 4, 11]
    assert rows_changed(AcousticRecord, Q(), ["nasc"], then, Snapshot.now()) == 3
