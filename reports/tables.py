"""Tables as CSV, and as plain values for JSON."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from exchange.dump import csv_chunks


def csv_bytes(table: pd.DataFrame) -> bytes:
    return "".join(csv_chunks(list(table.columns), _plain(table).itertuples(index=False, name=None))).encode()


def records(table: pd.DataFrame) -> list[dict[Hashable, Any]]:
    return _plain(table).to_dict("records")


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Python's own values, with None for a NaN and for the infinite end of an open interval."""
    finite = table.replace([np.inf, -np.inf], np.nan)
    return finite.astype(object).where(finite.notna(), None)
