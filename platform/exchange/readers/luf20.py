"""LUF20 (NMDEchosounder 1), which LSSS writes: distance > frequency > ch_type > sa_by_acocat > sa."""

from collections.abc import Iterator, Sequence

import pandas as pd

from exchange.columns import Cells
from exchange.inputs import InputFile
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.parts.acoustics import CATEGORIES_SETTING, NO_ECHO, IntervalClock, category_taxa, of_first_sounder
from exchange.readers.parts.codes import code, joined, leave_out, subset
from exchange.readers.parts.xml_tables import root_tag, xml_tables

_LAYOUT = {
    "echosounder_dataset": ("cruise",),
    "distance": (
        "log_start",
        "start_time",
        "integrator_dist",
        "pel_ch_thickness",
        "include_estimate",
        "lat_start",
        "lon_start",
    ),
    "frequency": ("freq", "transceiver", "num_pel_ch"),
    "ch_type": ("type",),
    "sa_by_acocat": ("acocat",),
    "sa": ("ch", "#"),
}
# The file numbers its categories without naming them. These are the Institute of Marine Research's usual numbers.
_TAXA = {"12": "Clupea harengus", "16": "Mallotus villosus"}


def read(files: Sequence[InputFile], reading: Reading) -> Iterator[PlainRows]:
    for file in files:
        taxa: dict[str, str] = {}
        clock = IntervalClock()
        for tables in xml_tables(file, reading.findings, _LAYOUT, unit="distance"):
            frame = _acoustics(_usable(tables["frequency"], tables["sa"]), tables["sa"])
            frame["time"] = clock.apart(tables["sa"], frame, frame.pop("log"))
            frame["taxon"] = category_taxa(frame["category"], _TAXA, reading)
            taxa.update(frame[["category", "taxon"]].dropna().drop_duplicates().to_numpy().tolist())
            yield PlainRows("acoustics", file.name, frame)
        if "categories" not in reading.options.settings:
            meanings = "".join(f"{number} was read as {taxon}. " for number, taxon in sorted(taxa.items()))
            message = f"The file doesn't name its acoustic categories. {meanings}--set categories names any of them."
            reading.findings.warning("acoustic-categories", message, file=file.name)


def _usable(beams: Cells, sa: Cells) -> Cells:
    """The frequency elements to read. Each is one interval as one echosounder saw it."""
    excluded = code(beams, "distance/include_estimate") == "0"
    leave_out(beams, excluded, "excluded-interval", "The interval is marked as not for estimates, and was left out.")

    # Bottom channels repeat the deepest pelagic ones. Where they stand alone, their depth is not known.
    beam, of_value = code(beams, "frequency/line"), code(sa, "frequency/line")
    has_echo = sa.number("sa") > 0
    bottom_only = beam.isin(of_value[has_echo]) & ~beam.isin(of_value[code(sa, "ch_type/type") == "P"])
    leave_out(beams, bottom_only, "bottom-only", "The interval has only bottom channels, and was left out.")

    beams = subset(beams, ~excluded & ~bottom_only)
    sounder = code(beams, "frequency/line")
    first = sounder.groupby(joined(code(beams, "distance/line"), code(beams, "frequency/freq"))).transform("first")
    return subset(beams, of_first_sounder(beams, sounder, first))


def _acoustics(beams: Cells, sa: Cells) -> pd.DataFrame:
    beam = code(beams, "frequency/line")
    sa = subset(sa, (code(sa, "ch_type/type") == "P") & code(sa, "frequency/line").isin(beam))
    channel, thickness_m = sa.number("sa/ch"), sa.number("distance/pel_ch_thickness")
    echoes = _intervals(sa).assign(
        category=code(sa, "sa_by_acocat/acocat"),
        nasc=sa.number("sa"),
        top_m=(channel - 1) * thickness_m,
        bottom_m=channel * thickness_m,
    )
    # The file leaves zeros out, but an interval with no echo is a finding too.
    silent = subset(beams, ~beam.isin(code(sa, "frequency/line")))
    depth_m = silent.number("frequency/num_pel_ch") * silent.number("distance/pel_ch_thickness")
    zeros = _intervals(silent).assign(category=NO_ECHO, nasc=0.0, top_m=0.0, bottom_m=depth_m.where(depth_m > 0))
    return pd.concat([echoes, zeros]).sort_index()


def _intervals(cells: Cells) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "survey": cells.text("echosounder_dataset/cruise"),
            "log": code(cells, "distance/log_start"),
            "time": cells.text("distance/start_time"),
            "lat": cells.position("distance/lat_start", "NS"),
            "lon": cells.position("distance/lon_start", "EW"),
            "distance_nmi": cells.number("distance/integrator_dist"),
            "frequency_khz": cells.number("frequency/freq") / 1000,
        }
    )


READER = Reader(
    "luf20",
    "LUF20 (NMDEchosounder)",
    InputFile,
    lambda file: root_tag(file) == "echosounder_dataset",
    read,
    settings=CATEGORIES_SETTING,
)
