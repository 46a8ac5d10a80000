"""NMDBiotic's examined fish as samples, with their prey."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from exchange.columns import Cells
from exchange.findings import shown
from exchange.readers.base import PlainRows, Reading
from exchange.readers.nmd_biotic.hauls import CLASS_MM, caught_taxon, round_weight_kg, station_names, taxon_of
from exchange.readers.parts.codes import chosen, code, decoded, joined, subset, warn_once
from exchange.readers.parts.measures import IMR_TOTAL_LENGTH, not_total_length

_EMPTY, _EVERTED = "1", "6"
_SEXES = {"1": "F", "2": "M", "3": "U", "4": "U"}
_DIGESTION = {str(stage): stage for stage in range(1, 6)}


def read_stomachs(tables: Mapping[str, Cells], reading: Reading) -> Iterator[PlainRows]:
    items, fish = tables["prey"], tables["individual"]
    prey = _prey(items)
    is_litter = code(items, "prey/preyforeignobject") != ""
    warn_once(items, is_litter, "not-food", "This is a foreign object, so it was not stored as food.")
    prey[["taxon", "tsn", "digestion"]] = prey[["taxon", "tsn", "digestion"]].mask(is_litter, axis=0)
    is_food = (prey[["taxon", "tsn"]].notna().any(axis=1) | (prey["weight_g"] > 0)) & ~is_litter
    classes = tables["preylengthfrequencytable"]
    classes = subset(classes, code(classes, "prey/preyforeignobject") == "")
    is_measured = code(items, "prey/line").isin(code(classes, "prey/line"))
    not_total_length(items, "prey/preylengthmeasurement", IMR_TOTAL_LENGTH, measured=is_measured)
    examined = code(fish, "individual/line").isin(code(items, "individual/line"))
    fish = subset(fish, examined | (code(fish, "individual/stomachfillfield") == _EMPTY))
    if fish.frame.empty:
        return
    yield PlainRows("samples", fish.file, _samples(fish, tables["agedetermination"], fed=prey.loc[is_food, "sample"]))

    # A prey element with no category and no weight only says that the stomach was opened.
    prey.loc[~is_food, ["weight_g", "count"]] = 0.0
    split = chosen(reading, "prey_lengths", ["mean", "split"]) == "split"
    yield PlainRows("prey", items.file, _with_lengths(prey, classes, split=split))


def _sample_names(cells: Cells) -> pd.Series:
    return joined(station_names(cells), code(cells, "catchsample/catchsampleid"), code(cells, "individual/specimenid"))


def _samples(fish: Cells, readings: Cells, *, fed: pd.Series) -> pd.DataFrame:
    sample, taxon = _sample_names(fish), caught_taxon(fish)
    is_fed, is_everted = sample.isin(fed), code(fish, "individual/stomachfillfield") == _EVERTED
    any_fed = is_fed.groupby(code(fish, "catchsample/catchcategory")).transform("any")
    message = (
        "The stomach was seen at sea to be empty, but no full one of its species was worked up. "
        "Such stomachs are no fair sample of that species' feeding."
    )
    warn_once(fish, ~any_fed, "only-empty-stomachs", message)
    measure = code(fish, "catchsample/lengthmeasurement")
    for line in fish.frame.index[~measure.isin(["", IMR_TOTAL_LENGTH]) & fish.number("individual/length").notna()]:
        message = f"The predator's length is by lengthmeasurement {shown(measure[line])}, and so no total length."
        fish.findings.doubt("samples", sample[line], "not-total-length", message, file=fish.file, line=line)
    return pd.DataFrame(
        {
            "sample": sample,
            "station": station_names(fish),
            "predator": taxon.pop("taxon"),
            **taxon,
            "length_cm": (fish.number("individual/length") * 100).round(6),
            "weight_g": (
                round_weight_kg(fish, "individual/individualweight", "individual/individualproducttype") * 1000
            ).round(6),
            "age": code(fish, "individual/line").map(_ages(readings)).astype(float),
            "sex": decoded(fish, "individual/sex", _SEXES),
            "state": np.select([is_everted, is_fed], ["regurgitated", "food"], "empty"),
        }
    )


def _ages(readings: Cells) -> dict[str, float]:
    """Each fish's preferred reading, or else its first."""
    preferred = code(readings, "agedetermination/agedeterminationid") == code(
        readings, "individual/preferredagereading"
    )
    ages, fish = readings.number("agedetermination/age"), code(readings, "individual/line")
    return {**ages.groupby(fish).first().to_dict(), **dict(zip(fish[preferred], ages[preferred], strict=True))}


def _prey(items: Cells) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "sample": _sample_names(items),
            **taxon_of(items, "prey/preycategory"),
            "weight_g": (items.number("prey/totalweight") * 1000).round(6),
            "count": items.number("prey/totalcount"),
            "digestion": decoded(items, "prey/preydigestion", _DIGESTION).astype(float),
        }
    )


def _with_lengths(prey: pd.DataFrame, table: Cells, *, split: bool) -> pd.DataFrame:
    """A prey has one weight for all its lengths, so splitting it means sharing that out, by number × length³."""
    half_class_mm = decoded(table, "prey/interval", CLASS_MM).astype(float).fillna(0) / 2
    classes = pd.DataFrame(
        {
            "length_mm": table.number("preylengthfrequencytable/lengthintervalstart") * 1000 + half_class_mm,
            "measured": table.number("preylengthfrequencytable/lengthintervalcount"),
            "line": table.number("prey/line"),
        }
    ).dropna()
    classes = (
        classes[(classes["measured"] > 0) & (classes["length_mm"] > 0)].astype({"line": "int64"}).set_index("line")
    )
    measured = classes["measured"].groupby("line").sum()
    prey = prey.assign(count=prey["count"].fillna(measured))
    if not split:
        mean_mm = (classes["length_mm"] * classes["measured"]).groupby("line").sum() / measured
        return prey.assign(length_mm=mean_mm.reindex(prey.index).round(3))

    bulk = classes["measured"] * classes["length_mm"] ** 3
    shares = (
        classes[["length_mm"]]
        .round(3)
        .assign(
            of_weight=bulk / bulk.groupby("line").transform("sum"),
            of_count=classes["measured"] / classes["measured"].groupby("line").transform("sum"),
        )
    )
    rows = prey.join(shares).fillna({"of_weight": 1, "of_count": 1})
    weight_g, count = rows["weight_g"] * rows.pop("of_weight"), rows["count"] * rows.pop("of_count")
    return rows.assign(weight_g=weight_g.round(9), count=count.round(6))
