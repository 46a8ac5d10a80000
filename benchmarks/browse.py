"""How long the home page, the tables and the map take with 500,000 samples and a million acoustic intervals.

All are simulated.
"""

from functools import partial

from django.db import connection
from django.test import Client

from benchmarks._installation import scratch_installation
from benchmarks._measuring import print_request_times

# 25,000 stations over 25 years in the Barents Sea, 20 stomachs at each, and a zigzag track.
_FILL = """
SELECT setseed(0.1);
INSERT INTO surveys_station (id, dataset_id, name, time, lat, lon)
SELECT n, {dataset}, 'H' || n, make_timestamptz(2000 + n / 1000, 8, 1 + n % 28, 0, 0, 0), 70 + 12 * random(),
       10 + 50 * random()
FROM generate_series(0, 24999) n;
INSERT INTO diets_sample (id, dataset_id, name, station_id, predator_id, length_cm, weight_g, state)
SELECT n, {dataset}, 'H' || n / 20 || '-' || n % 20, n / 20, CASE WHEN n % 10 = 0 THEN {haddock} ELSE {cod} END,
       round(20 + 100 * random()), round(9000 * random()), 'food'
FROM generate_series(0, 499999) n;
INSERT INTO diets_preyitem (sample_id, taxon_id, weight_g)
SELECT n / 2, CASE WHEN n % 3 = 0 THEN {capelin} ELSE {shrimp} END, 30 * random() FROM generate_series(0, 999999) n;
INSERT INTO surveys_catch (station_id, taxon_id, weight_kg)
SELECT n, taxon, 100 * random() FROM generate_series(0, 24999) n, unnest(ARRAY[{cod}, {capelin}, {shrimp}]) taxon;
INSERT INTO surveys_acousticrecord (dataset_id, time, lat, lon, category, nasc)
SELECT {dataset}, '2015-01-01'::timestamptz + n * interval '5 min', 70 + 12 * abs(n % 25000 / 12500.0 - 1),
       10 + n / 20000.0, 'CAP', exp(9 * random() * random())
FROM generate_series(0, 999999) n;
"""
_AREA = "within=20 72,40 72,40 78,20 78"
_SEA, _FJORD = "lon=35&lat=76&radius_deg=12", "lon=35&lat=76&radius_deg=0.5"
PAGES = {
    "Samples": "tables/samples/",
    "Samples, page 5,000": "tables/samples/?page=5000",
    "Samples, all counted": "tables/samples/?count=all",
    "Samples of one year": "tables/samples/?years=2024",
    "Samples of a family of predators": "tables/samples/?predator=Gadidae",
    "Samples that ate capelin": "tables/samples/?taxon=Mallotus villosus",
    "Samples in an area": f"tables/samples/?{_AREA}",
    "Samples by year, prey and area": f"tables/samples/?years=2024&taxon=Mallotus villosus&{_AREA}",
    "Samples by part of a name": "tables/samples/?name=h24999-",
    "Samples sorted by length": "tables/samples/?sort=-length_cm",
    "Samples sorted by time": "tables/samples/?sort=-time",
    "Prey": "tables/prey/",
    "Prey of one year": "tables/prey/?years=2024",
    "Stations that caught capelin": "tables/stations/?taxon=Mallotus villosus",
    "Acoustics": "tables/acoustics/",
    "Acoustics in an area": f"tables/acoustics/?{_AREA}",
    "Map: all samples": f"map/cells/samples/?{_SEA}",
    "Map: all intervals": f"map/cells/acoustics/?{_SEA}",
    "Map: intervals in an area": f"map/cells/acoustics/?{_SEA}&{_AREA}",
    "Map: intervals within 30 nmi": f"map/cells/acoustics/?{_FJORD}",
    "Map: pop-up": "map/popup/?lon=35&lat=76&radius_deg=0.2&layer=stations&layer=samples&layer=acoustics",
}


def main() -> None:
    with scratch_installation():
        fill()
        _report()


def fill() -> None:
    from accounts.models import User
    from catalog.models import Dataset, Membership, Role
    from catalog.taxa import TaxonRef, taxa_resolve

    dataset = Dataset.objects.create(name="simulated", simulated=True)
    Membership.objects.create(dataset=dataset, user=User.objects.create_user("reader"), role=Role.READER)
    taxa = {
        "cod": TaxonRef("Gadus morhua"),
        "haddock": TaxonRef("Melanogrammus aeglefinus"),
        "capelin": TaxonRef("Mallotus villosus"),
        "shrimp": TaxonRef("Pandalus borealis"),
    }
    ids = taxa_resolve(taxa.values()).ids
    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")  # No history of the filling.
        cursor.execute(_FILL.format(dataset=dataset.pk, **{name: ids[taxon] for name, taxon in taxa.items()}))
        cursor.execute("VACUUM ANALYZE")


def _report() -> None:
    from accounts.models import User

    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(username="reader"))
    addresses = {"Home page": "/"} | {title: f"/browse/{address}" for title, address in PAGES.items()}
    print_request_times({title: partial(client.get, address) for title, address in addresses.items()})


if __name__ == "__main__":
    main()
