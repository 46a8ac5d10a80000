"""A run's tables in and out of the database, as Parquet: typed, compact, and readable from any language."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from io import BytesIO
from typing import Any

import pandas as pd
from pyarrow.parquet import ParquetFile

from fitting.declaring import TableRole
from fitting.models import Run, RunTable
from fitting.tables import DECLARED

_ROWS_HASHED_AT_ONCE = 100_000


def table_rows(
    run: Run, role: TableRole, frames: Mapping[str, pd.DataFrame], *, scenario: str = "", model: str = ""
) -> list[RunTable]:
    """Unsaved, so that a stage can store all that it made at once. A model or a scenario may add undeclared ones."""
    for name, frame in frames.items():
        if declared := DECLARED.get((role, name)):
            declared.check(frame)
    return [
        RunTable(run=run, role=role, name=name, scenario=scenario, model=model, parquet=_to_parquet(frame))
        for name, frame in frames.items()
    ]


def inputs_sha256(inputs: Iterable[Mapping[str, pd.DataFrame]]) -> str:
    """Of the tables as CSV, whose bytes don't depend on a library's version as Parquet's do."""
    digest = hashlib.sha256()
    for frames in inputs:
        for name in sorted(frames):
            digest.update(f"{name}\n".encode())
            for start in range(0, max(len(frames[name]), 1), _ROWS_HASHED_AT_ONCE):
                rows = frames[name].iloc[start : start + _ROWS_HASHED_AT_ONCE]
                digest.update(rows.to_csv(index=False, header=start == 0, lineterminator="\n").encode())
    return digest.hexdigest()


class RunTables:
    """Reads the tables of one run, for its stages and for `Results`."""

    def __init__(self, run: Run, role: TableRole = TableRole.RESULT) -> None:
        self._rows = run.tables.filter(role=role).order_by("pk")
        # Fits end in any order, but their tables must come out in the assessment's.
        self._fit_order = {pair: place for place, pair in enumerate(run.fits.values_list("scenario", "model"))}

    def names(self) -> list[str]:
        return sorted(set(self._rows.values_list("name", flat=True)))

    def get(self, name: str, *, scenario: str = "", model: str = "") -> pd.DataFrame | None:
        row = self._rows.filter(name=name, scenario=scenario, model=model).first()
        return None if row is None else _from_parquet(row)

    def require(self, name: str, *, scenario: str = "", model: str = "") -> pd.DataFrame:
        return _from_parquet(self._rows.get(name=name, scenario=scenario, model=model))

    def combined(self, name: str) -> pd.DataFrame:
        """All tables of that name as one, led by `scenario` and `model` where they belong to one."""
        rows = sorted(self._rows.filter(name=name), key=lambda row: self._fit_order.get((row.scenario, row.model), -1))
        labels = [label for label in ("scenario", "model") if any(getattr(row, label) for row in rows)]
        frames = [_from_parquet(row).assign(**{label: getattr(row, label) for label in labels}) for row in rows]
        whole = pd.concat(frames, ignore_index=True)
        return whole[labels + [column for column in whole.columns if column not in labels]]

    def in_batches(self, name: str, size: int = 5_000) -> Iterator[pd.DataFrame]:
        """The rows of `combined`, with only one stored table in memory, and that packed. The first batch is empty."""
        keys: Iterable[Any] = self._rows.filter(name=name).values("pk", "scenario", "model")
        parts = sorted(keys, key=lambda part: self._fit_order.get((part["scenario"], part["model"]), -1))
        labels = [label for label in ("scenario", "model") if any(part[label] for part in parts)]
        names = [column for part in parts for column in self._file(part["pk"]).schema_arrow.names]
        columns = list(dict.fromkeys([*labels, *names]))
        yield pd.DataFrame(columns=columns)
        for part in parts:
            own = {label: value for label, value in part.items() if label in labels}
            for batch in self._file(part["pk"]).iter_batches(size):
                yield batch.to_pandas().assign(**own).reindex(columns=columns)

    def _file(self, pk: int) -> ParquetFile:
        return ParquetFile(BytesIO(self._rows.get(pk=pk).parquet))


def _to_parquet(frame: pd.DataFrame) -> bytes:
    return frame.to_parquet(index=False, compression="zstd")


def _from_parquet(row: RunTable) -> pd.DataFrame:
    return pd.read_parquet(BytesIO(row.parquet))
