from collections.abc import Iterator
from functools import partial

import pandas as pd

from catalog.errors import PreyfieldError
from fitting import tables
from fitting.results import Results
from reports.annual.edition import Edition
from reports.annual.indicators import SHARES, sampling_dates
from reports.annual.wording import period, samples_noun, years_listed
from reports.blocks import Block, Figure, Table, Text
from reports.figures.basemap import Basemap
from reports.figures.sampling import sampling_map


def blocks(edition: Edition) -> Iterator[Block]:
    results = edition.source_of(*SHARES) or edition.main
    stations = results.require(tables.SAMPLING).dropna(subset="year")
    years = sorted(set(stations["year"]) & {*edition.earlier_years, edition.year})
    if edition.year not in years:
        return
    stations = stations[stations["year"].isin(years)]
    yield Table(_effort(results, stations), f"Sampling effort in {years_listed(years)}")
    yield _map(stations[stations["year"].isin(years[-2:])].dropna(subset=["lon", "lat"]))


def _effort(results: Results, stations: pd.DataFrame) -> pd.DataFrame:
    effort = stations.groupby("year").agg(Stations=("station", "nunique"), Samples=("samples", "sum"))
    if (composition := results.get(tables.COMPOSITION)) is not None:
        counts, noun = composition.groupby("year").first(), samples_noun(results)
        samples = results.require(tables.INPUT_SAMPLES).dropna(subset="year")
        columns = {f"{noun.capitalize()} examined": "stomachs", "Empty": "empty", "Regurgitated": "regurgitated"}
        for heading, column in columns.items():
            if counts[column].any() and (counts[column].reindex(effort.index) != effort["Samples"]).any():
                effort[heading] = counts[column].round().astype("Int64")
        dates = sampling_dates(results)
        effort["Period"] = pd.Series({year: period(own) for year, own in dates.groupby(dates.dt.year)}, dtype="str")
        effort["Median length (range), cm"] = samples.groupby("year")["length_cm"].agg(_lengths)
    return effort.dropna(axis=1, how="all").rename_axis("Year").reset_index()


def _lengths(lengths_cm: pd.Series) -> str | None:
    if lengths_cm.isna().all():
        return None
    return f"{lengths_cm.median():.0f} ({lengths_cm.min():.0f} to {lengths_cm.max():.0f})"


def _map(placed: pd.DataFrame) -> Block:
    if placed.empty:
        return Text("These samples have no positions, so there is no map.")
    try:
        chart = Basemap(placed["lon"].to_numpy(), placed["lat"].to_numpy())
    except PreyfieldError as error:
        return Text(f"There is no map. {error}")
    caption = f"Where the samples of {years_listed(placed['year'].unique())} were taken. "
    caption += "A circle's area shows how many came from the station. Shores: GSHHG."
    return Figure(partial(sampling_map, placed, chart), caption, placed)
