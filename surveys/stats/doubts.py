"""Values that contradict each other, or their species. Files, forms and runs all ask here.

largest_lengths.csv has, for each bundled fish, the greatest `length.max` of any region in Beukhof, Dencker, Palomares
and Maureaud (2019), "A trait collection of marine fish species from North Atlantic and Northeast Pacific continental
shelf seas", doi:10.1594/PANGAEA.900866. Most of those figures are FishBase's.
"""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
from pyproj import Geod

from catalog.wording import counted

RECORDS_NAMED = 5
NMI_M = 1852
# Trawls are towed at 2 to 5 knots, and plankton nets at 1 or 2.
SLOWEST_KNOTS, FASTEST_KNOTS = 0.5, 8
# Positions may be rounded to the minute, and taken before the gear is on the bottom.
POSITION_SLACK_NMI, TIMES_DISTANCE = 1.5, 1.5
AREA_LEEWAY = 1.25
SHORTEST_HAUL_MIN = 2
# A whole cell of 30 cm herring (-42 dB each) at this volume backscatter would hold 160 fish in every cubic metre.
LOUDEST_SV_DB, LOUDEST_NASC = -20, 5e6
NASC_PER_SV_M = 4 * np.pi * NMI_M**2
# The table's figures are regional, and larger fish are known. A wrong unit makes a length ten times too long.
TIMES_LARGEST = 2
HAUL_COLUMNS = ["lat", "lon", "end_lat", "end_lon", "distance_nmi", "duration_min"]
HAUL_COLUMNS += ["spread_m", "door_spread_m", "swept_area_km2"]


@dataclass(frozen=True)
class Doubted:
    code: str
    column: str
    # A message for each doubted row, under the row's own index.
    messages: pd.Series


def doubted_hauls(hauls: pd.DataFrame) -> Iterator[Doubted]:
    """`hauls` has any of HAUL_COLUMNS."""
    h = hauls.reindex(columns=HAUL_COLUMNS).astype(float)
    h[HAUL_COLUMNS[4:]] = h[HAUL_COLUMNS[4:]].where(h[HAUL_COLUMNS[4:]] > 0)
    h["knots"] = 60 * h["distance_nmi"] / h["duration_min"]
    lon, lat, end_lon, end_lat = h[["lon", "lat", "end_lon", "end_lat"]].to_numpy().T
    h["apart_nmi"] = Geod(ellps="WGS84").inv(lon, lat, end_lon, end_lat)[2] / NMI_M
    cause = "{distance_nmi:.3g} nmi in {duration_min:g} minutes is {knots:.3g} knots, which is no towing speed. "
    odd_speed = (h["knots"] < SLOWEST_KNOTS) | (h["knots"] > FASTEST_KNOTS)
    yield _doubted("distance-against-time", "duration_min", h[odd_speed], cause + "Is one of them in another unit?")
    is_brief = (h["duration_min"] <= SHORTEST_HAUL_MIN) & h["distance_nmi"].isna()
    cause = "{duration_min:g} minutes is very short for a haul. Is it in hours?"
    yield _doubted("distance-against-time", "duration_min", h[is_brief], cause)

    h["reach_nmi"] = h["distance_nmi"].fillna(FASTEST_KNOTS * h["duration_min"] / 60 / TIMES_DISTANCE)
    too_far = h["apart_nmi"] > TIMES_DISTANCE * h["reach_nmi"] + POSITION_SLACK_NMI
    cause = "The haul's ends are {apart_nmi:.3g} nmi apart, which is more than its distance or duration allows."
    yield _doubted("ends-against-distance", "end_lat", h[too_far], cause)

    by_sides = h[["spread_m", "door_spread_m"]].mul(h["distance_nmi"] * NMI_M / 1e6, axis=0)
    off = np.abs(np.log(by_sides.div(h["swept_area_km2"], axis=0))).min(axis=1) > np.log(AREA_LEEWAY)
    h["by_sides_km2"] = by_sides["spread_m"].fillna(by_sides["door_spread_m"])
    cause = "The swept area is {swept_area_km2:.3g} km², but distance × spread is {by_sides_km2:.3g} km²."
    yield _doubted("area-against-sides", "swept_area_km2", h[off], cause)
    cause = "The wings, at {spread_m:g} m, are wider than the doors, at {door_spread_m:g} m."
    yield _doubted("wings-against-doors", "spread_m", h[h["spread_m"] > h["door_spread_m"]], cause)


def doubted_echoes(echoes: pd.DataFrame) -> Doubted:
    """`echoes` has nasc, and perhaps top_m and bottom_m. NASC = 4π × 1852² × sv × thickness."""
    e = echoes.reindex(columns=["nasc", "top_m", "bottom_m"]).astype(float)
    e = e[e["nasc"] > quietest_doubted_nasc()]
    thickness_m = (e["bottom_m"] - e["top_m"]).clip(lower=1)
    too_loud = (e["nasc"] > LOUDEST_NASC) | (e["nasc"] > NASC_PER_SV_M * 10 ** (LOUDEST_SV_DB / 10) * thickness_m)
    cause = "A NASC of {nasc:,.0f} is more than fish can give. Is it the transmit pulse, or the seabed?"
    return _doubted("impossible-echo", "nasc", e[too_loud], cause)


def quietest_doubted_nasc() -> float:
    """That of a layer of one metre. Thinner ones are held to the same."""
    return NASC_PER_SV_M * 10 ** (LOUDEST_SV_DB / 10)


@cache
def largest_lengths_cm() -> dict[str, float]:
    """By scientific name."""
    with files("surveys.stats").joinpath("largest_lengths.csv").open(encoding="utf-8") as text:
        return {row["name"]: float(row["largest_cm"]) for row in csv.DictReader(text)}


def too_long(length_cm: float, taxon: str) -> str:
    """The message for a length beyond TIMES_LARGEST times the species' largest."""
    return f"{length_cm:g} cm is far too long for {taxon}, which grows to about {largest_lengths_cm()[taxon]:.0f} cm."


def told(found: Iterable[Doubted], noun: str) -> list[str]:
    """A run's warnings, one for each kind of doubt. The messages are indexed by the name of their record."""
    warnings = []
    for messages in (doubted.messages.sort_index(kind="stable") for doubted in found if len(doubted.messages)):
        names = list(map(str, messages.index.unique()))
        listed = ", ".join(names[:RECORDS_NAMED]) + (" and more" if len(names) > RECORDS_NAMED else "")
        first = f"{names[0]}: " if len(names) > 1 else ""
        warnings.append(f"Used {counted(len(names), noun)} with doubtful values ({listed}). {first}{messages.iloc[0]}")
    return warnings


def _doubted(code: str, column: str, rows: pd.DataFrame, message: str) -> Doubted:
    messages = [message.format(**{str(key): value for key, value in row.items()}) for row in rows.to_dict("records")]
    return Doubted(code, column, pd.Series(messages, rows.index, dtype="str"))
