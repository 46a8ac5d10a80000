"""Stomachs as one submission to ICES's stomach content database."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import Q, QuerySet

from catalog.errors import PreyfieldError
from catalog.records import Status
from catalog.rectangles import rectangle_of
from catalog.snapshots import one_snapshot
from catalog.wording import counted
from diets.models import PreyItem, Sample
from diets.models.samples import Kind
from exchange.cells.notation import Notation
from exchange.cells.times import format_time, parse_time
from exchange.dump import table_rows
from exchange.inputs import InputFile
from exchange.loading.row_rules import POOL_COLUMNS
from exchange.readers.base import Reading
from exchange.readers.ices_stomachs import submission
from exchange.readers.ices_stomachs.notes import note_of
from exchange.readers.ices_stomachs.submission import FIELDS, FISH_KEY, HAUL_KEY, RECORD_TYPE
from exchange.sheets import open_sheets
from exchange.tables import TABLES
from surveys.models import Station

_MISSING = "-9"
# Intact, partly digested, skeletal.
_DIGESTION = {1: 0, 2: 1, 3: 1, 4: 1, 5: 2}
_TABLES = {"HH": "stations", "PI": "samples", "PP": "prey"}
_SHIP, _GEAR, _STATION, _SURVEY = "[0-9A-Z]{4}", r"[0-9A-Z][\w-]{0,14}", r"[0-9A-Za-z][\w.:-]{0,9}", r"\w[\w-]{0,19}"
# Where a note can't hold all, these come first: without them the record would mean something else.
_FIRST_CLAIM = {"station", "sample", "valid", "state", "predator", "taxon", *POOL_COLUMNS}
_MANDATORY = {"HH": ["Ship", "Gear", "Month", "Day", "Time"], "PI": ["AphiaIDPredator", "Length"]}


@dataclass(frozen=True)
class Sender:
    """What ICES asks, and the records don't say. The ship and gear are for stations whose own are no codes of ICES."""

    country: str
    organisation: str
    cruise: str
    ship: str = ""
    gear: str = ""

    def __post_init__(self) -> None:
        rules = [
            (self.country, "[A-Z]{2}", "The country is two capital letters, such as NO."),
            (self.organisation, "[0-9]{1,6}", "The organisation is its EDMO number, such as 1351."),
            (self.cruise, r"\w[\w .:-]{0,19}", "The cruise's id is up to 20 letters, digits and hyphens."),
            (self.ship, f"({_SHIP})?", "The ship is its ICES code of four capitals and digits, such as 58G2."),
            (self.gear, f"({_GEAR})?", "The gear is its ICES code, such as GOV."),
        ]
        if causes := [cause for value, pattern, cause in rules if not re.fullmatch(pattern, value, re.ASCII)]:
            raise PreyfieldError(" ".join(causes))


@dataclass(frozen=True)
class Submission:
    text: str
    summary: str
    warnings: list[str]


def ices_submission(samples: QuerySet[Sample], sender: Sender) -> Submission:
    """The file is read back as an import would read it, and whatever came out otherwise is put into its Notes."""
    approved = Q(status=Status.APPROVED, station__status=Status.APPROVED)
    with one_snapshot():
        sent = Sample.objects.filter(approved, pk__in=samples.values("pk"), kind=Kind.STOMACH)
        stored, passed_over = _stored(sent), samples.exclude(pk__in=sent).count()
    hauls = _hauls(stored["HH"], sender)
    predators = _predators(stored["PI"], stored["PP"], hauls.set_axis(pd.Index(stored["HH"]["station"])))
    prey = _prey(stored["PP"], stored["PI"], predators.set_axis(pd.Index(stored["PI"]["sample"])), sender)
    about = {"Country": sender.country, "Reporting_organisation": sender.organisation, "CruiseID": sender.cruise}
    records = {"FI": pd.DataFrame([about]), "HH": hauls, "PI": predators, "PP": prey}

    warnings, read_back = list(_lacking(records, stored["PP"])), _read_back(_text(records))
    if passed_over:
        warnings.insert(
            0, f"Left out: {counted(passed_over, 'sample')}, as no approved stomach at an approved station."
        )
    for kind, table in _TABLES.items():
        noted = [note_of(table, values) for values in _differences(table, stored[kind], read_back[table])]
        records[kind]["Notes"] = [note for note, _ in noted]
        for column, count in Counter(column for _, left_out in noted for column in left_out).items():
            warnings.append(f"The format has no room for the exact {column} of {counted(count, 'row')} of {table}.")
    summary = f"{counted(len(hauls), 'haul')}, {counted(len(predators), 'sample')} and {len(prey):,} prey."
    return Submission(_text(records), summary, warnings)


def _stored(samples: QuerySet[Sample]) -> dict[str, pd.DataFrame]:
    if (datasets := samples.values("dataset").distinct().count()) != 1:
        raise PreyfieldError(
            "Choose one dataset." if datasets else "There is no approved stomach with an approved station to send."
        )
    stations = Station.objects.filter(pk__in=samples.values("station"))
    rows = {
        "HH": stations.order_by("time", "name"),
        "PI": samples.order_by("station__time", "station__name", "name"),
        "PP": PreyItem.objects.filter(sample__in=samples).order_by("sample__name", "pk"),
    }
    stored = {}
    for kind, table in _TABLES.items():
        header, values = table_rows(table, rows[kind])
        frame = pd.DataFrame(list(values), columns=header, dtype=object).replace("", None)
        numeric = [name for name in header if TABLES[table].by_name[name].kind in ("number", "integer", "lat", "lon")]
        stored[kind] = frame.astype(dict.fromkeys(header, "str") | dict.fromkeys(numeric, float))
    # Read back without their catches, these would be hauls that caught nothing.
    fished = stations.filter(catches__isnull=False).values_list("name", flat=True).distinct()
    stored["HH"].loc[stored["HH"]["station"].isin(list(fished)), "recorded"] = "none"
    return stored


def _matching(text: pd.Series, pattern: str) -> pd.Series:
    return text.where(text.str.fullmatch(pattern))


def _hauls(stations: pd.DataFrame, sender: Sender) -> pd.DataFrame:
    time, number = stations["time"].str, pd.Series(stations.index + 1, dtype="str")
    return pd.DataFrame(
        {
            "Ship": _matching(stations["platform"], _SHIP).fillna(sender.ship),
            "Gear": _matching(stations["gear"], _GEAR).fillna(sender.gear),
            "HaulNo": number,
            "StationNumber": _matching(stations["station"], _STATION).fillna(number),
            **{"Year": time[:4], "Month": time[5:7], "Day": time[8:10], "Time": time[11:13] + time[14:16]},
            "ShootLat": stations["lat"].round(4),
            "ShootLong": stations["lon"].round(4),
            "HaulLat": stations["end_lat"].round(4),
            "HaulLong": stations["end_lon"].round(4),
            "ICESrectangle": list(map(rectangle_of, stations["lat"], stations["lon"])),
            "Depth": stations["depth_m"].round(),
            "Survey": stations["survey"].str.extract(f"^({_SURVEY}) [0-9]{{4}}(?: Q[1-4])?$")[0],
        }
    )


def _predators(samples: pd.DataFrame, prey: pd.DataFrame, hauls: pd.DataFrame) -> pd.DataFrame:
    has_prey = samples["sample"].isin(prey.loc[~_is_nothing(prey), "sample"])
    state = samples["state"].fillna(has_prey.map({True: "food", False: "empty"}))
    pooled = samples[list(POOL_COLUMNS)].sum(axis=1, min_count=1)
    single = pooled.isna() & (state != "unknown")
    haul = hauls.loc[samples["station"], HAUL_KEY].reset_index(drop=True)
    return haul.assign(
        FishID=samples.groupby("station").cumcount() + 1,
        AphiaIDPredator=samples["aphia_id"],
        IndWgt=samples["weight_g"],
        Number=pooled.fillna(1),
        Length=samples["length_cm"],
        Age=np.floor(samples["age"]),
        Sex=samples["sex"],
        Regurgitated=samples["n_regurgitated"].mask(single, (state == "regurgitated").astype(float)),
        StomachEmpty=samples["n_empty"].mask(single, (state == "empty").astype(float)),
    )


def _is_nothing(prey: pd.DataFrame) -> pd.Series:
    return prey["taxon"].isna() & (prey["weight_g"] == 0) & (prey["count"] == 0)


def _prey(prey: pd.DataFrame, samples: pd.DataFrame, predators: pd.DataFrame, sender: Sender) -> pd.DataFrame:
    of_remains = prey["sample"].isin(samples.loc[samples["state"] == "remains", "sample"])
    predator = predators.loc[prey["sample"], FISH_KEY].reset_index(drop=True)
    return predator.assign(
        AphiaIDPrey=prey["aphia_id"],
        DigestionStage=prey["digestion"].map(_DIGESTION),
        GravMethod=np.where(prey["weight_g"].notna(), "WETWT", ""),
        PreySequence=prey.groupby("sample").cumcount() + 1,
        Count=np.ceil(prey["count"]),
        UnitWgt=np.where(prey["weight_g"].notna(), "g", ""),
        Weight=prey["weight_g"],
        UnitLngt=np.where(prey["length_mm"].notna(), "mm", ""),
        Length=prey["length_mm"],
        OtherItems=np.where(of_remains & _is_nothing(prey), "remains", ""),
        AnalysingOrg=sender.organisation,
    )


def _lacking(records: dict[str, pd.DataFrame], prey: pd.DataFrame) -> list[str]:
    warnings = [
        f"ICES asks for {field}, which {counted(count, f'{kind} record')} can't give."
        for kind, fields in _MANDATORY.items()
        for field in fields
        if (count := int((records[kind][field].map(_cell) == "").sum()))
    ]
    if names := sorted(set(prey.loc[prey["aphia_id"].isna(), "taxon"].dropna())):
        warnings.append(f"These prey have no AphiaID, so ICES will take them as unidentified: {', '.join(names[:20])}.")
    return warnings


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    return np.format_float_positional(value, trim="-") if isinstance(value, float) else str(value)


def _text(records: dict[str, pd.DataFrame]) -> str:
    """No field holds a comma or a quotation mark, so none is quoted."""
    lines = []
    for kind, frame in records.items():
        rows = frame.reindex(columns=FIELDS[kind]).itertuples(index=False)
        lines.append(",".join([RECORD_TYPE, *FIELDS[kind]]))
        lines += [",".join([kind, *(_cell(value) or _MISSING for value in row)]) for row in rows]
    return "\n".join([*lines, ""])


def _read_back(text: str) -> dict[str, pd.DataFrame]:
    reading = Reading()
    sheets = open_sheets(InputFile.from_bytes("submission.csv", text.encode()), reading.options, reading.findings)
    tables = {rows.table: rows.frame.reset_index(drop=True) for rows in submission.read(sheets, reading)}
    for error in reading.findings.listed("error"):
        raise PreyfieldError(f"These stomachs would not be read rightly from ICES's format. {error.message}")
    stations = tables["stations"]
    stations["time"] = [format_time(*parse_time(time, Notation())) for time in stations["time"]]
    return tables


def _differences(table: str, stored: pd.DataFrame, read: pd.DataFrame) -> list[dict[str, str]]:
    """For each row, the stored values that were read back as something else."""
    implied = {"stations": ["status"], "samples": ["status", "kind", "station"], "prey": ["sample"]}[table]
    stored = stored.drop(columns=implied)
    stored = stored[sorted(stored, key=lambda column: column not in _FIRST_CLAIM)]
    read = read.reindex(columns=stored.columns)
    if table == "stations":
        read["valid"], read["no_oxygen"] = "yes", "no"
    if taxon := TABLES[table].taxon:
        read[taxon] = stored[taxon].where(stored["aphia_id"].notna())
    return [
        {
            column: _cell(own)
            for column, own, other in zip(stored.columns, ours, theirs, strict=True)
            if _cell(own) != _cell(other)
        }
        for ours, theirs in zip(stored.itertuples(index=False), read.itertuples(index=False), strict=True)
    ]
