"""Darwin Core archives of diets: predators and prey are occurrences, and each prey is related to its predator."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np
import pandas as pd

from exchange.columns import Cells
from exchange.findings import FileError
from exchange.inputs import InputFile
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.darwin_core.archive import archive_tables, listed_files
from exchange.readers.darwin_core.measurements import GRAMS, KINDS, measured
from exchange.readers.darwin_core.relations import predators_of
from exchange.readers.parts.codes import decoded, leave_out, subset, warn_once
from exchange.readers.parts.xml_tables import root_tag

_SEXES = {"FEMALE": "F", "F": "F", "MALE": "M", "M": "M", **dict.fromkeys(["U", "UNKNOWN", "UNDETERMINED"], "U")}
_EMPTY = r"(?i)(?<!not )(?<!non-)\b(?:empty (?:stomach|gut)|(?:stomach|gut)(?: was| is|:)? empty)"
_DEEPEST_NESTING = 10
_PLACE = ["time", "lat", "lon"]


def read(files: Sequence[InputFile], reading: Reading) -> Iterator[PlainRows]:
    for meta in filter(_is_meta, files):
        tables = dict(archive_tables(meta, files, reading))
        if "occurrence" not in tables:
            raise FileError("missing-table", "The archive has no occurrences.", file=meta.name)
        yield from _diets(tables, reading)


def _is_meta(file: InputFile) -> bool:
    return root_tag(file) == "archive"


def _diets(tables: dict[str, Cells], reading: Reading) -> Iterator[PlainRows]:
    cells = tables["occurrence"]
    ids, predator = cells.text("occurrenceID"), predators_of(cells, tables.get("resourcerelationship"), reading)
    if predator.isna().all():
        cause = (
            "No occurrence is related to another as its prey, so this is no archive of diets. Preyfield looks in the "
            'ResourceRelationship extension and in associatedOccurrences, for words such as "eaten by" or "prey of".'
        )
        raise FileError("no-diets", cause, file=cells.file)
    is_absent = cells.text("occurrenceStatus").str.lower() == "absent"
    is_prey = predator.notna() & ~is_absent
    sizes, said_empty = pd.DataFrame(columns=KINDS, dtype=float), ids[:0]
    if (facts := tables.get("extendedmeasurementorfact") or tables.get("measurementorfact")) is not None:
        sizes, said_empty = measured(facts, ids[predator.notna()], ids.dropna())
    sizes = sizes.reindex(ids).set_axis(ids.index)
    quantity, of_what = cells.text("organismQuantity"), cells.text("organismQuantityType").str.lower().fillna("")
    is_empty = ids.isin(said_empty) | cells.text("occurrenceRemarks").str.contains(_EMPTY) | (sizes["contents_g"] == 0)
    is_examined = ids.isin(predator) | is_empty | sizes["contents_g"].notna() | of_what.str.startswith("stomach")
    is_sample = is_examined & predator.isna() & ~is_absent
    message = "This occurrence is neither a prey nor a predator whose stomach is described, and was left out."
    leave_out(cells, ~is_prey & ~is_sample, "not-of-a-diet", message)

    is_counted = of_what.str.fullmatch("individuals?|stomachs?|counts?|number of individuals")
    grams = of_what.str.extract(rf"\b({'|'.join(GRAMS)})s?\b(?!\s*(?:/|per))")[0].map(GRAMS).astype(float)
    grams = grams.mask(of_what.str.contains("dry|carbon"))
    message = "This organismQuantity is neither a count nor a wet weight, so the prey has no amount from it."
    warn_once(cells, is_prey & quantity.notna() & ~is_counted & grams.isna(), "other-quantity", message)
    number = subset(cells, is_counted | grams.notna()).number("organismQuantity").reindex(ids.index)
    own = sizes.assign(
        **_taxa(cells),
        count=cells.number("individualCount").fillna(number.where(is_counted)).fillna(sizes["count"]),
        weight_g=sizes["weight_g"].fillna(number * grams),
        sex=decoded(cells, "sex", _SEXES),
    )
    prey = own.loc[is_prey, ["taxon", "aphia_id", "weight_g", "count", "length_mm", "sex"]].assign(sample=predator)
    remains = pd.DataFrame({"sample": ids, "weight_g": own["unidentified_g"]})[is_sample & (own["unidentified_g"] > 0)]
    prey = pd.concat([prey, remains])
    predators = subset(cells, is_sample)
    places = yield from _places(predators, tables.get("event"))
    is_empty |= ids.isin(predator[is_absent])
    yield PlainRows("samples", cells.file, _samples(predators, own[is_sample], prey, is_empty[is_sample]).join(places))
    yield PlainRows("prey", cells.file, prey)


def _taxa(cells: Cells) -> dict[str, pd.Series]:
    name, author = cells.text("scientificName"), cells.text("scientificNameAuthorship").fillna("")
    bare = [each.removesuffix(end).strip() if pd.notna(each) else None for each, end in zip(name, author, strict=True)]
    aphia_id = cells.text("scientificNameID").str.extract(r"marinespecies\.org.*?([0-9]{1,9})$")[0].astype(float)
    return {"taxon": pd.Series(bare, name.index, dtype="str"), "aphia_id": aphia_id}


def _samples(cells: Cells, own: pd.DataFrame, prey: pd.DataFrame, is_empty: pd.Series) -> pd.DataFrame:
    sample = cells.text("occurrenceID")
    is_fed = sample.isin(prey["sample"])
    state = pd.Series(np.select([is_fed, is_empty], ["food", "empty"], "unknown"), sample.index, dtype="str")
    is_pool = (own["count"] > 1) & (state != "unknown")
    message = "This is a pool of stomachs. Its prey were read as those of all together, and none of them as empty."
    warn_once(cells, is_pool & is_fed, "pooled-stomachs", message)
    message = "No stomach is said to be empty. If the archive leaves such out, means per stomach will be too high."
    if not is_empty.any():
        cells.findings.warning("no-empty-stomachs", message, file=cells.file)
    counts = {"n_food": is_fed * own["count"], "n_empty": ~is_fed * own["count"], "n_regurgitated": 0, "n_remains": 0}
    return pd.DataFrame(
        {
            "sample": sample,
            "predator": own["taxon"],
            "length_cm": (own["length_mm"] / 10).round(6),
            **own[["aphia_id", "weight_g", "sex"]],
            "state": state.mask(is_pool),
            **pd.DataFrame(counts).astype(float).where(is_pool, axis=0),
        }
    )


def _places(predators: Cells, events: Cells | None) -> Generator[PlainRows, None, pd.DataFrame]:
    """Yields the stations, and returns each predator's station, time and position."""
    event, own = predators.text("eventID"), _place(predators)
    if events is None:
        named = own.assign(station=event).dropna().drop_duplicates("station")
        yield PlainRows("stations", predators.file, named, defaults={"recorded": "none"})
        stations = named.set_index("station")
    else:
        stations, event = _located(events, event)
        used = stations[stations.index.isin(event)].reset_index(names="station").set_index("line")
        yield PlainRows("stations", events.file, used, defaults={"recorded": "none"})
    at_station = stations.reindex(event)[_PLACE].set_axis(event.index)
    return own.mask((own == at_station).all(axis=1), axis=0).assign(station=event.where(event.isin(stations.index)))


def _located(events: Cells, event: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """The events with a position of their own, and for each of `event` the nearest such above it."""
    table = _place(events).assign(line=events.frame.index, parent=events.text("parentEventID"))
    table = table.set_axis(pd.Index(events.text("eventID")))
    table = table[table.index.notna() & ~table.index.duplicated()]
    placed = table.index[table["lat"].notna()]
    for _ in range(_DEEPEST_NESTING):
        table["time"] = table["time"].fillna(table["parent"].map(table["time"]))
        event = event.where(event.isin(placed), event.map(table["parent"]))
    return table.loc[placed].drop(columns="parent"), event.astype("str")


def _place(cells: Cells) -> pd.DataFrame:
    """Of a span of time, the start."""
    date = cells.text("eventDate").str.replace(r"^([0-9]{4}[^/]*)/[0-9]{2,4}(?:[-:T].*)?$", r"\1", regex=True)
    clock = cells.text("eventTime").str.replace(r"/.*", "", regex=True)
    time = date.mask(clock.notna() & (date.str.len() == len("2020-01-01")), date + "T" + clock)
    position = {"lat": cells.position("decimalLatitude", "NS"), "lon": cells.position("decimalLongitude", "EW")}
    return pd.DataFrame({"time": time.fillna(cells.text("year")), **position})


READER = Reader(
    "darwin-core",
    "Darwin Core archive of diets",
    InputFile,
    _is_meta,
    read,
    accompanies=lambda file: root_tag(file) == "eml",
    lists=lambda file: listed_files(file) if file.suffix == ".xml" and _is_meta(file) else (),
    settings={"relationships": "reversed, where the related resource is the subject, as it was before 2021"},
)
