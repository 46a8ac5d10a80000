"""An Acoustic file's Data records as acoustics."""

from dataclasses import dataclass, field

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import PlainRows, Reading
from exchange.readers.ices_acoustic.tables import CRUISE_FIELDS, of_cruise
from exchange.readers.parts.acoustics import IntervalClock, category_taxa, of_first_sounder
from exchange.readers.parts.codes import code, decoded, joined, leave_out, pairs, subset

LAYOUT = {
    "Instrument": ("ID", "Frequency"),
    "EchoType": ("ID",),
    "Species": ("SpeciesCode",),
    "Cruise": CRUISE_FIELDS,
    "Log": ("Distance", "Time", "Latitude", "Longitude", "Validity"),
    "Sample": ("ChannelDepthUpper", "ChannelDepthLower", "PingAxisInterval", "PingAxisIntervalUnit", "Instrument"),
    "Data": ("SaCategory", "EchoType", "Type", "Unit", "Value"),
}
# The categories that are one taxon, by FAO's three-letter codes.
_TAXA = {
    "ANE": "Engraulis encrasicolus",
    "BOC": "Capros aper",
    "CAP": "Mallotus villosus",
    "COD": "Gadus morhua",
    "GTA": "Gasterosteus aculeatus",
    "HAD": "Melanogrammus aeglefinus",
    "HER": "Clupea harengus",
    "HOM": "Trachurus trachurus",
    "MAC": "Scomber scombrus",
    "MAV": "Maurolicus muelleri",
    "NOP": "Trisopterus esmarkii",
    "PIL": "Sardina pilchardus",
    "POC": "Boreogadus saida",
    "POK": "Pollachius virens",
    "SAN": "Ammodytes",
    "SPR": "Sprattus sprattus",
    "WHB": "Micromesistius poutassou",
    "WHG": "Merlangius merlangus",
}
# An interval that is measured in time or in pings has no known length.
_NMI = {"NMI": 1.0, "KM": 1 / 1.852, "M": 1 / 1852, **dict.fromkeys(["MIN", "SEC", "S", "PING", "PINGS"])}


@dataclass
class Seen:
    """What the earlier chunks of a file held."""

    clock: IntervalClock = field(default_factory=IntervalClock)
    # The instrument that was seen first, for each log and frequency that more than one instrument can have.
    sounders: dict[str, str] = field(default_factory=dict)


def rows(data: Cells, cruises: Cells, instruments: Cells, echo_types: Cells, seen: Seen, reading: Reading) -> PlainRows:
    is_valid = decoded(data, "LogValidity", {"": True, "V": True, "I": False}, needed=code(data, "LogValidity") != "")
    is_invalid = is_valid.eq(False)
    leave_out(data, is_invalid, "invalid-log", "The log is marked invalid, and was left out.")
    data = subset(data, ~is_invalid)
    is_nasc = (code(data, "DataType") == "C") & (code(data, "DataUnit") == "M2NMI-2")
    data.error(~is_nasc, "not-nasc", "Only NASC is read: DataType C, in m2nmi-2.", column="DataType")

    frequency_khz = _frequency_khz(data, instruments)
    category = code(data, "DataSaCategory").replace("", None).fillna(code(data, "EchoTypeID")).astype("str")
    interval_nmi = data.number("SamplePingAxisInterval") * decoded(data, "SamplePingAxisIntervalUnit", _NMI).astype(
        float
    )
    frame = pd.DataFrame(
        {
            "survey": of_cruise(data, cruises)["survey"],
            "time": data.text("LogTime"),
            "lat": data.position("LogLatitude", "NS"),
            "lon": data.position("LogLongitude", "EW"),
            "category": category,
            "taxon": category_taxa(category, _TAXA, reading),
            "aphia_id": _only_species(data, echo_types).mask(category.isin([*_TAXA, *pairs(reading, "categories")])),
            "nasc": data.number("DataValue"),
            "distance_nmi": interval_nmi.round(6),
            "frequency_khz": frequency_khz,
            "top_m": data.number("SampleChannelDepthUpper"),
            "bottom_m": data.number("SampleChannelDepthLower"),
        }
    )
    frame["time"] = seen.clock.apart(data, frame, data.number("LogDistance"))
    if instruments.number("InstrumentFrequency").duplicated().any():
        frame = frame[_of_one_instrument(data, frequency_khz, seen.sounders)]
    return PlainRows("acoustics", data.file, frame, data.notation)


def check_logs_have_data(logs: Cells, data: Cells) -> None:
    bare = ~code(logs, "LogLine").isin(code(data, "LogLine")) & (code(logs, "LogValidity") != "I")
    leave_out(logs, bare, "log-without-data", "The log has no Sample, not even a zero, and was left out.")


def _frequency_khz(data: Cells, instruments: Cells) -> pd.Series:
    known = dict(zip(code(instruments, "InstrumentID"), instruments.number("InstrumentFrequency"), strict=True))
    instrument = code(data, "InstrumentID")
    message = 'No Instrument has the ID "{value}".'
    data.error(~instrument.isin(list(known)), "no-such-instrument", message, column="InstrumentID")
    return instrument.map(known).astype(float)


def _only_species(data: Cells, echo_types: Cells) -> pd.Series:
    """The AphiaID of each row's echo type, where that type is of one species."""
    species = echo_types.number("EchoTypeSpeciesCode").groupby(code(echo_types, "EchoTypeID"))
    return code(data, "EchoTypeID").map(species.first()[species.nunique() == 1].to_dict()).astype(float)


def _of_one_instrument(data: Cells, frequency_khz: pd.Series, sounders: dict[str, str]) -> pd.Series:
    log = joined(*(code(data, key) for key in ("CruiseLocalID", "LogDistance", "LogTime")), frequency_khz.astype("str"))
    instrument = code(data, "InstrumentID")
    first = [sounders.setdefault(key, own) for key, own in zip(log, instrument, strict=True)]
    return of_first_sounder(data, instrument, pd.Series(first, log.index, dtype="str"))
