"""All fits of some runs as tidy tables, each led by the run and its predator."""

import json
from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.exports.mortality import m2_table
from reports.exports.sources import ExportSource
from reports.tables import csv_bytes, records

_DRAW_COLUMNS = ["scenario", "model", "chain", "draw", "parameter", "value"]
# By an export's name for it, the run's table.
_COPIED = {"parameters": "parameters", "checks": "checks", "diets": "composition", "prey_fields": "availability"}


def json_bytes(table: pd.DataFrame) -> bytes:
    """A list of objects, one to a line."""
    rows = (json.dumps(row, ensure_ascii=False, default=str) for row in records(table))
    return ("[\n" + ",\n".join(rows) + "\n]\n").encode()


WRITERS: dict[str, Callable[[pd.DataFrame], bytes]] = {"csv": csv_bytes, "json": json_bytes}


def tidy_files(sources: Sequence[ExportSource], extension: str) -> dict[str, bytes]:
    of_runs = [dict(_tables(source)) for source in sources]
    stacked = {name: _stacked([own[name] for own in of_runs]) for name in of_runs[0]}
    return {
        f"{name}.{extension}": WRITERS[extension](table)
        for name, table in stacked.items()
        if name != "m2" or len(table)
    }


def _tables(source: ExportSource) -> Iterator[tuple[str, pd.DataFrame]]:
    results = Results(source.run)
    stored = results.result_tables()
    copied = {name: stored[table]() for name, table in _COPIED.items()}
    predator = results.spec.predator.taxon if results.spec.predator else None
    m2 = _stacked([m2_table(results, fit) for fit in (None, *(fit for fit in source.fits if fit.scenario))])
    for name, table in (copied | {"draws": _draws(results, source.fits), "m2": m2}).items():
        for column, wanted in (("scenario", source.scenarios), ("model", source.models)):
            if wanted and column in table:
                table = table[table[column].isin(wanted)]
        yield name, table.assign(run=source.run.pk, predator=predator)[["run", "predator", *table.columns]]


def _draws(results: Results, fits: list[Fit]) -> pd.DataFrame:
    """A row for each parameter of each draw, since the fits of one run have different parameters."""
    parts = [pd.DataFrame(columns=_DRAW_COLUMNS)]
    for fit in fits:
        if (wide := results.fit_table(fit, tables.DRAWS)) is not None:
            long = wide.melt(["chain", "draw"], var_name="parameter")
            parts.append(long.assign(scenario=fit.scenario, model=fit.model)[_DRAW_COLUMNS])
    return _stacked(parts)


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in parts if len(table)] or parts[:1], ignore_index=True)
