"""The table of sources, made ready for a fit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.settings_model import did_you_mean

_CORRECTIONS = ["discrimination", "discrimination_sd", "concentration", "digestibility"]
COLUMNS = ["source", "tracer", "mean", "sd", "n", *_CORRECTIONS]


def require_known(key: str, names: Iterable[str], known: Iterable[str]) -> None:
    known = sorted(set(known))
    for name in names:
        if name not in known:
            raise PreyfieldError(f'`{key}` names "{name}"{did_you_mean(name, known)}. There are: {", ".join(known)}.')


def of_groups(table: pd.DataFrame, groups: Iterable[str]) -> pd.DataFrame:
    """The sources for samples of these groups: their group's own values, or else those that are given for all."""
    given, sampled = sorted(set(table["group"]) - {""}), set(groups)
    if given and (len(sampled) != 1 or not sampled <= set(given)):
        raise PreyfieldError(
            f"The sources differ by group ({', '.join(given)}), and one fit takes one set of sources. Select the "
            f'samples of one group, as with `groups = ["{given[0]}"]` under [predator], in an assessment for each.'
        )
    own = table[table["group"].isin(sampled - {""})]
    is_overruled = pd.MultiIndex.from_frame(table[["source", "tracer"]]).isin(
        pd.MultiIndex.from_frame(own[["source", "tracer"]])
    )
    return pd.concat([own, table[(table["group"] == "") & ~is_overruled]]).drop(columns="group")


def completed(table: pd.DataFrame, tracers: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """A row for each source and tracer with no blank but `n`, and a warning for what had to be assumed."""
    used = table[table["tracer"].isin(tracers)].astype({"n": float})
    if problems := [*_gaps(used, sorted(set(table["source"])), tracers), *_partly_given(used)]:
        raise PreyfieldError("\n".join(problems))
    warnings = []
    if bare := sorted(set(used["tracer"][used["discrimination"].isna()])):
        warnings.append(
            f"No discrimination is given for {', '.join(bare)}, so it is taken as 0. "
            "Unless the sources' values already include it, the shares are wrong."
        )
    if uncounted := sorted(set(used["source"][used["n"].isna()])):
        warnings.append(
            f"No `n` is given for {', '.join(uncounted)}, so each mean and sd is taken as exact, "
            "and the intervals may be too narrow."
        )
    filled = used.fillna({"discrimination": 0.0, "discrimination_sd": 0.0, "concentration": 1.0, "digestibility": 1.0})
    return filled.sort_values(["source", "tracer"], ignore_index=True), warnings


def combined(table: pd.DataFrame, pools: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Each pool has the mean and the sd that its members' specimens would have together."""
    pool_of = {member: name for name, members in pools.items() for member in members}
    if len(pool_of) < sum(map(len, pools.values())):
        raise PreyfieldError("`combine` names a source more than once.")
    if taken := [name for name in pools if name in set(table["source"]) and name not in pool_of]:
        raise PreyfieldError(f'`combine` makes "{taken[0]}", but another source has that name.')
    renamed = table.assign(source=[pool_of.get(name, name) for name in table["source"]])
    return pd.DataFrame([_pooled(rows) for _, rows in renamed.groupby(["source", "tracer"])], columns=COLUMNS)


def _pooled(rows: pd.DataFrame) -> dict[str, object]:
    first: dict[str, object] = {name: rows[name].iloc[0] for name in COLUMNS}
    if len(rows) == 1:
        return first
    n = rows["n"].to_numpy()
    if not np.all(n > 0):
        raise PreyfieldError(f'`combine` weights the members of "{first["source"]}" by their `n`, which some lack.')
    means = {name: np.average(rows[name], weights=n) for name in ("mean", *_CORRECTIONS)}
    squares = (n - 1) @ rows["sd"] ** 2 + n @ (rows["mean"] - means["mean"]) ** 2
    return first | means | {"n": n.sum(), "sd": np.sqrt(squares / (n.sum() - 1))}


def _gaps(table: pd.DataFrame, sources: Sequence[str], tracers: Sequence[str]) -> Iterator[str]:
    rows = table.groupby(["source", "tracer"]).size()
    for source in sources:
        for tracer in tracers:
            if (count := rows.get((source, tracer), 0)) == 0:
                yield f'The source "{source}" has no {tracer}. Add it, or choose `tracers` or `sources`.'
            elif count > 1:
                yield f'The `datasets` give different values of {tracer} for the source "{source}". Keep one.'


def _partly_given(table: pd.DataFrame) -> Iterator[str]:
    """A default beside measured values would be on another scale. A digestibility of 1 beside shares of 1 is not."""
    for tracer, rows in table.groupby("tracer"):
        in_percent = ["digestibility"] if rows["digestibility"].max() > 1 else []
        for column in ("discrimination", "concentration", *in_percent):
            if 0 < len(blank := rows["source"][rows[column].isna()]) < len(rows):
                yield f"The {column} of {tracer} is blank for {', '.join(blank)}. Give it for every source or for none."
