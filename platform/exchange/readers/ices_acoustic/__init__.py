"""ICES's acoustic trawl survey database: an Acoustic and a Biotic file for each cruise, in CSV or in XML."""

from collections.abc import Iterator, Sequence

from exchange.inputs import InputFile
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.ices_acoustic import acoustic, biotic
from exchange.readers.ices_acoustic.tables import csv_chunks, csv_table, csv_table_names, xml_chunks
from exchange.readers.parts.acoustics import CATEGORIES_SETTING
from exchange.readers.parts.xml_tables import root_tag
from exchange.sheets import Sheet


def read_csv(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in sheets:
        cruises = csv_table(sheet, "Cruise")
        instruments, echo_types = csv_table(sheet, "Instrument"), csv_table(sheet, "EchoType")
        seen = acoustic.Seen()
        for data in csv_chunks(sheet, "Data"):
            yield acoustic.rows(data, cruises, instruments, echo_types, seen, reading)
        if len((hauls := csv_table(sheet, "Haul")).frame):
            yield from biotic.rows(hauls, csv_table(sheet, "Catch"), csv_table(sheet, "Biology"), cruises)


def read_xml(files: Sequence[InputFile], reading: Reading) -> Iterator[PlainRows]:
    for file in files:
        if root_tag(file) == "Acoustic":
            seen = acoustic.Seen()
            for tables in xml_chunks(file, reading.findings, acoustic.LAYOUT, unit="Log"):
                acoustic.check_logs_have_data(tables["Log"], tables["Data"])
                yield acoustic.rows(
                    tables["Data"], tables["Cruise"], tables["Instrument"], tables["Species"], seen, reading
                )
        else:
            for tables in xml_chunks(file, reading.findings, biotic.LAYOUT, unit="Haul"):
                yield from biotic.rows(tables["Haul"], tables["Catch"], tables["Biology"], tables["Cruise"])


CSV_READER = Reader(
    "ices-acoustic-csv",
    "ICES acoustic and biotic (CSV)",
    Sheet,
    lambda sheet: bool(csv_table_names(sheet) & {"Instrument", "Cruise"}),
    read_csv,
    settings=CATEGORIES_SETTING,
)
XML_READER = Reader(
    "ices-acoustic-xml",
    "ICES acoustic and biotic (XML)",
    InputFile,
    lambda file: root_tag(file) in {"Acoustic", "Biotic"},
    read_xml,
    settings=CATEGORIES_SETTING,
)
