"""A long sheet repeats each station and sample on many lines, which are gathered into one row."""

import pandas as pd

from exchange.findings import ImportFindings, shown
from exchange.mappings import units
from exchange.mappings.spec import ADDABLE, BY_PREY
from exchange.tables import TABLES, TAXON_CODES
from exchange.targets import TARGETS


def added_up(table: str, rows: pd.DataFrame, findings: ImportFindings) -> pd.DataFrame:
    """Each line that `_is_part` of a row gets the amount of the whole. The parts' errors count as independent."""
    is_part, rows = rows["_is_part"].to_numpy(bool), rows.drop(columns="_is_part")
    if not is_part.any() or ADDABLE[table][0] not in rows:
        return rows
    parts, (amount, error) = rows[is_part].rename_axis("_line").reset_index(), ADDABLE[table]
    record = parts.groupby(["_file", *_key(table, rows)], sort=False, dropna=False).ngroup()
    rows.loc[is_part, amount] = units.rounded(parts[amount].groupby(record).transform("sum")).to_numpy()
    if error in rows:
        rows.loc[is_part, error] = (parts[error] ** 2).groupby(record).transform("sum", skipna=False).to_numpy() ** 0.5
    # A sum that lacks a part would pass for the whole.
    is_bad = [line in findings.causes(file) for file, line in zip(parts["_file"], parts["_line"], strict=True)]
    waiting = parts.assign(_bad=parts["_line"].where(pd.Series(is_bad)).groupby(record).transform("first"))
    for file, line, bad in waiting[["_file", "_line", "_bad"]].dropna().itertuples(index=False):
        if line not in findings.causes(file):
            findings.wait(file, line, int(bad), f"It is added up with line {int(bad)}, which has an error.")
    return rows


def _key(table: str, rows: pd.DataFrame) -> list[str]:
    codes = [code.name for code in TAXON_CODES] if TABLES[table].taxon in TARGETS[table].key else []
    return [column for column in (*TARGETS[table].key, *codes) if column in rows]


def one_row_each(table: str, rows: pd.DataFrame, findings: ImportFindings) -> pd.DataFrame:
    """Lines of one record fill in each other's blanks, and must otherwise agree. `rows` has each one's `_file`."""
    key = _key(table, rows)
    rows = rows.rename_axis("_line").reset_index()
    if "state" in rows:
        by_prey = rows["state"] == BY_PREY
        rows = rows.assign(state=rows["state"].mask(by_prey), _by_prey=by_prey)
    named = rows[key].notna().any(axis=1)
    if key and named.any():
        lines = rows[named].assign(_record=rows[named].groupby(key, sort=False, dropna=False).ngroup())
        for column in (column for column in rows.columns if column not in key and not column.startswith("_")):
            _report_conflicts(table, lines, column, findings)
        # One bad line needn't keep back a haul that its other lines describe.
        is_bad = pd.Series(
            [n in findings.causes(f) for f, n in zip(lines["_file"], lines["_line"], strict=True)], lines.index
        )
        lines = lines[~is_bad | is_bad.groupby(lines["_record"]).transform("all")]
        records = lines.groupby("_record", sort=False).first()
        if "_by_prey" in lines:
            records["_by_prey"] = lines.groupby("_record", sort=False)["_by_prey"].any()
        rows = pd.concat([records, rows[~named]], ignore_index=True)
    if "_by_prey" in rows:
        rows["state"] = (
            rows["state"].astype("str").mask(rows.pop("_by_prey").to_numpy(bool) & rows["state"].isna(), BY_PREY)
        )
    return rows.set_index("_line").sort_index(kind="stable")


def _report_conflicts(table: str, lines: pd.DataFrame, column: str, findings: ImportFindings) -> None:
    """The lines that differ from most of their record's are at fault. Where none are most, the others wait."""
    given = lines.loc[lines[column].notna(), ["_record", "_file", "_line", column]]
    for _, own in given[given.groupby("_record")[column].transform("nunique") > 1].groupby("_record"):
        counts = own[column].value_counts(sort=False)
        usual, is_tie = counts.idxmax(), (counts == counts.max()).sum() > 1
        agreeing, differing = own[own[column] == usual], own[own[column] != usual]
        for _, file, line, value in differing.itertuples(index=False):
            cause = (
                f'This is "{shown(value)}", but "{shown(usual)}" on line {agreeing["_line"].iloc[0]}, '
                f"which is of the same one of the {table}."
            )
            findings.error("lines-disagree", cause, file=file, line=line, column=column)
        for _, file, line, _ in agreeing.itertuples(index=False) if is_tie else ():
            other = int(differing["_line"].iloc[0])
            findings.wait(file, line, other, f"Line {other} gives another {column}.")
