"""An invented archive."""

import pytest

from tests.exchange.cruise import bring, stored
from tests.exchange.formats.samples import edited, read


def table(tag, row_type, file, terms, more=""):
    fields = "".join(
        f'<field index="{index}" term="http://rs.tdwg.org/dwc/terms/{term}"/>'
        for index, term in enumerate(terms.split(), 1)
    )
    return (
        f'<{tag} rowType="http://rs.tdwg.org/dwc/terms/{row_type}" fieldsTerminatedBy="\\t" fieldsEnclosedBy="" '
        f'ignoreHeaderLines="1"><files><location>{file}</location></files>'
        f'<{"id" if tag == "core" else "coreid"} index="0"/>{fields}{more}</{tag}>'
    )


def tabbed(*lines):
    return "".join(line.replace(",", "\t") + "\n" for line in ("a header,that is not read", *lines))


OCCURRENCE = "occurrenceID scientificName scientificNameID individualCount associatedOccurrences occurrenceRemarks"
FACT = "occurrenceID measurementType measurementValue measurementUnit"
ARCHIVE = {
    "meta.xml": '<archive xmlns="http://rs.tdwg.org/dwc/text/">'
    + table("core", "Event", "event.txt", "parentEventID eventDate decimalLatitude decimalLongitude")
    + table("extension", "Occurrence", "occurrence.txt", OCCURRENCE, '<field term="dwc/sex" default="female"/>')
    + table("extension", "ResourceRelationship", "r.txt", "resourceID relationshipOfResource relatedResourceID")
    + table("extension", "ExtendedMeasurementOrFact", "facts.txt", FACT)
    + "</archive>",
    "eml.xml": "<eml/>",
    "event.txt": tabbed("trip,,2020-05-01/2020-05-09,,", "tow,trip,2020-05-02T10:00+02:00,70.5,30", "deck,tow,,,"),
    "occurrence.txt": tabbed(
        'deck,cod-1,Gadus morhua,urn:lsid:marinespecies.org:taxname:126436,1,,"a stray mark',
        "deck,cod-2,Gadus morhua,,1,,Empty stomach",
        "deck,cod-3,Gadus morhua,,40,,",
        'deck,prey-1,Mallotus villosus,,2,"prey of":"cod-1",',
        "deck,prey-2,Pandalus borealis,,,,",
    ),
    "r.txt": tabbed("deck,cod-1,eats,prey-2", "deck,cod-1,same haul as,cod-2"),
    "facts.txt": tabbed(
        "deck,cod-1,Total length,0.61,metres",
        "deck,cod-1,Liver weight,90,g",
        "deck,cod-1,Wet weight,2.1,kg",
        "deck,prey-1,Wet weight,31,g",
        "deck,prey-1,Dry weight,6,g",
        "deck,prey-2,Biomass,450,mg",
        "deck,prey-2,Count,3,",
    ),
}


@pytest.mark.django_db
def test_an_archive_of_diets(tmp_path):
    report = bring(tmp_path, ARCHIVE)
    assert (report.errors, "not-read" in {warning.code for warning in report.warnings}) == ([], False)
    assert stored("stations", "station", "time", "lat", "recorded") == [("tow", "2020-05-02T08:00:00Z", "70.5", "none")]
    assert stored("samples", "sample", "station", "length_cm", "weight_g", "sex", "state") == [
        ("cod-1", "tow", "61", "2100", "F", "food"),
        ("cod-2", "tow", "", "", "F", "empty"),
    ]
    assert stored("prey", "sample", "taxon", "weight_g", "count") == [
        ("cod-1", "Mallotus villosus", "31", "2"),
        ("cod-1", "Pandalus borealis", "0.45", "3"),
    ]


def test_relationships_may_read_from_right_to_left():
    files = edited(ARCHIVE, ("\teats\t", "\tstomach contents of\t"))
    assert read(files, relationships="reversed").rows("prey", "sample") == [("cod-1",), ("cod-1",)]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ([("\teats\t", "\tsaw\t"), ("prey of", "near")], "no-diets"),
        ([("same haul as\tcod-2", "eats\tprey-1"), ('"cod-1"', '"cod-2"')], "several-predators"),
        ([('"cod-1"', '"cod-9"')], "no-such-predator"),
        ([(">r.txt<", ">../r.txt<")], "missing-table"),
        ([('index="2"', 'index="x"')], "bad-xml"),
        ([("Dry weight", "Wet weight")], "repeated-measurement"),
    ],
)
def test_refusals(changes, code):
    assert read(edited(ARCHIVE, *changes)).error_codes == {code}
