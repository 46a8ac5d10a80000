"""NMDBiotic 3, of Norway's Institute of Marine Research: mission > fishstation > catchsample > individual > prey.

Lengths are in metres and weights in kilograms, for prey too.
"""

from collections.abc import Iterator, Sequence

from exchange.findings import FileError
from exchange.inputs import InputFile
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.nmd_biotic.hauls import read_parts, read_stations
from exchange.readers.nmd_biotic.stomachs import read_stomachs
from exchange.readers.parts.catch import catches_and_lengths
from exchange.readers.parts.xml_tables import root_tag, xml_tables

_LAYOUT = {
    "mission": ("missiontype", "startyear", "platform", "missionnumber", "platformname", "cruise"),
    "fishstation": (
        *("serialnumber", "stationstartdate", "stationstarttime", "stationstopdate", "stationstoptime", "soaktime"),
        *("latitudestart", "longitudestart", "latitudeend", "longitudeend", "bottomdepthstart"),
        *("gear", "distance", "wingspread", "trawldoorspread", "gearcondition", "samplequality"),
        *("gearcount", "haulvalidity"),
    ),
    "catchsample": (
        *("catchsampleid", "catchcategory", "aphia", "scientificname", "catchweight", "catchcount"),
        *("catchproducttype", "sampleproducttype", "lengthsampleweight", "lengthmeasurement", "foreignobject"),
    ),
    "individual": (
        *("specimenid", "length", "lengthresolution", "individualweight", "individualproducttype"),
        *("sex", "stomachfillfield", "preferredagereading"),
    ),
    "agedetermination": ("agedeterminationid", "age"),
    "prey": (
        "preycategory",
        "preydigestion",
        "totalcount",
        "totalweight",
        "interval",
        "preyforeignobject",
        "preylengthmeasurement",
    ),
    "preylengthfrequencytable": ("lengthintervalstart", "lengthintervalcount"),
}


def read(files: Sequence[InputFile], reading: Reading) -> Iterator[PlainRows]:
    for file in files:
        for tables in xml_tables(file, reading.findings, _LAYOUT, unit="fishstation"):
            stations = tables["fishstation"]
            if len(stations.frame) and "fishstation/serialnumber" not in stations:
                cause = "The stations have no serialnumber: this is not version 3 of NMDBiotic. StoX can convert it."
                raise FileError("old-version", cause, file=file.name)
            yield PlainRows("stations", file.name, read_stations(stations, tables["catchsample"], reading))
            parts = read_parts(tables["catchsample"], tables["individual"])
            yield from catches_and_lengths(parts, file.name, reading.findings)
            yield from read_stomachs(tables, reading)


READER = Reader(
    "nmd-biotic",
    "NMDBiotic 3",
    InputFile,
    lambda file: root_tag(file) in {"mission", "missions"},
    read,
    settings={
        "targeted_hauls": "valid (default) or invalid: hauls that were aimed at an echo",
        "prey_lengths": "mean (default) for one row a prey, or split for one row a length class",
    },
)
