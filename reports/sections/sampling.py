from collections.abc import Iterator
from functools import partial

import pandas as pd

from catalog.errors import PreyfieldError
from catalog.wording import counted, in_spans
from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Table, Text
from reports.figures.basemap import Basemap
from reports.figures.sampling import sampling_map
from reports.sections.diet.shared import with_each_year


def blocks(results: Results) -> Iterator[Block]:
    stations = results.require(tables.SAMPLING)
    if stations.empty:
        return
    years = stations["year"].dropna()
    when = f", in {in_spans(years)}" * bool(len(years))
    yield Text(f"{counted(stations['samples'].sum(), 'sample')} came from {counted(len(stations), 'station')}{when}.")
    placed = stations.dropna(subset=["lon", "lat"])
    if placed.empty:
        yield Text("These samples have no positions, so there is no map.")
    else:
        try:
            chart = Basemap(placed["lon"].to_numpy(), placed["lat"].to_numpy())
        except PreyfieldError as error:
            yield Text(f"There is no map. {error}")
        else:
            yield from with_each_year(placed, partial(_map, chart))
    effort = stations.groupby("year", dropna=False).agg(Stations=("station", "nunique"), Samples=("samples", "sum"))
    yield Table(effort.rename_axis("Year").reset_index(), "Sampling by year", folded=not placed.empty)


def _map(chart: Basemap, stations: pd.DataFrame, when: str) -> Figure:
    caption = f"Where the samples were taken {when}. Shores: GSHHG."
    return Figure(partial(sampling_map, stations, chart), caption, stations)
