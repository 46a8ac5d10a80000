"""All that the fit of one field depends on. The same problem always gives the same field."""

import hashlib
import io
import json
from dataclasses import dataclass, field
from zipfile import ZipFile

import pandas as pd

from surveys.spec import CurveShape, Linking

_FRAMES = ("observations", "periods", "cells")


@dataclass(frozen=True)
class FieldProblem:
    observations: pd.DataFrame
    """lon, lat, period, density, weight, fold, and a column for each covariate and each catchability."""
    periods: pd.DataFrame
    """year and quarter, for each period in the order of their numbers: by quarter, and then by year."""
    cells: pd.DataFrame
    """lon and lat of the grid, which says where the water is."""
    covariates: dict[str, CurveShape] = field(default_factory=dict)
    catchability: tuple[str, ...] = ()
    years_linked: Linking = "independent"
    nodes: int = 250

    def digest(self) -> bytes:
        digest = hashlib.sha256(self._settings().encode())
        for frame in (getattr(self, name) for name in _FRAMES):
            digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
        return digest.digest()

    def to_bytes(self) -> bytes:
        """A zip of Parquet tables and JSON."""
        packed = io.BytesIO()
        with ZipFile(packed, "w") as archive:
            archive.writestr("settings", self._settings())
            for name in _FRAMES:
                archive.writestr(name, getattr(self, name).to_parquet(index=False))
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, packed: bytes) -> "FieldProblem":
        with ZipFile(io.BytesIO(packed)) as archive:
            settings = json.loads(archive.read("settings"))
            frames = {name: pd.read_parquet(io.BytesIO(archive.read(name))) for name in _FRAMES}
        return cls(**settings | frames | {"catchability": tuple(settings["catchability"])})

    def _settings(self) -> str:
        return json.dumps({name: value for name, value in vars(self).items() if name not in _FRAMES})
