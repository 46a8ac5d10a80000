from collections.abc import Iterator

from catalog.errors import PreyfieldError
from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Table, Text
from reports.figures.basemap import Basemap
from reports.figures.sampling import sampling_map


def blocks(results: Results) -> Iterator[Block]:
    stations = results.require(tables.SAMPLING)
    if stations.empty:
        return
    placed = stations.dropna(subset=["lon", "lat"])
    if placed.empty:
        yield Text("These samples have no positions, so there is no map.")
    else:
        try:
            chart = Basemap(placed["lon"].to_numpy(), placed["lat"].to_numpy())
        except PreyfieldError as error:
            yield Text(f"There is no map. {error}")
        else:
            yield Figure(lambda: sampling_map(placed, chart), "Where the samples were taken. Shores: GSHHG.", placed)
    effort = stations.groupby("year", dropna=False).agg(Stations=("station", "nunique"), Samples=("samples", "sum"))
    yield Table(effort.rename_axis("Year").reset_index(), "Sampling by year", folded=not placed.empty)
