"""Rules between staged rows: names of other records must exist, and keys must not repeat."""

from exchange import sql
from exchange.findings import OWNER_IS_BAD, Finding, shown
from exchange.loading.staging import Stage
from exchange.targets import IN_CELLS, TARGETS, Target

LABELS = {"survey", "gear", "stratum", "category", "tracer", "source", "prey", "variable", "grid"}
ADDED_UP = {
    "catches": "The same taxon is listed for this station at {place}. The two are added up.",
    "acoustics": "The same interval, category and layer are at {place}. The two are added up.",
}


def unify_spellings(stage: Stage, target: Target, dataset_id: int) -> None:
    """Labels that differ only in letter case take the stored spelling, or else the commonest one."""
    for column in LABELS.intersection(target.fields):
        spellings = f"SELECT {column} AS label, count(*) AS votes FROM staged_{target.name} GROUP BY 1"
        holder = target.references.get(column, target)
        if holder.set_key:
            spellings += f""" UNION ALL SELECT DISTINCT {holder.db_column(column)}, 'infinity'::float8
                FROM {holder.db_table} WHERE dataset_id = {dataset_id}"""
        if column == "survey":
            spellings += "".join(
                f" UNION ALL SELECT survey, count(*) FROM staged_{other} GROUP BY 1"
                for other in ("surveys", "stations", "acoustics")
                if other in stage and other != target.name
            )
        sql.execute(
            f"""UPDATE staged_{target.name} SET {column} = usual FROM (
                SELECT DISTINCT * FROM (SELECT label, first_value(label) OVER (
                    PARTITION BY lower(label) ORDER BY votes DESC, label) AS usual FROM ({spellings}) s) ranked
                WHERE label <> usual) respelt
            WHERE {column} = label"""
        )


def check_references(stage: Stage, target: Target, dataset_id: int) -> None:
    """A name must be staged or stored. One that differs only in letter case will do, if there is just one such."""
    for column, other in target.references.items():
        if other.name == "surveys":
            continue
        _reject_if_owner_is_bad(stage, target, column, other)
        sources = [f"SELECT name FROM {other.db_table} WHERE dataset_id = %(dataset)s"]
        if other.name in stage:
            sources.append(f"SELECT {column} AS name FROM staged_{other.name} WHERE NOT _bad")
        known = " UNION ALL ".join(sources)
        # Each source is asked by itself, since a union would hide the index on the stored names.
        unknown = f"NOT s._bad AND s.{column} IS NOT NULL" + "".join(
            f" AND NOT EXISTS (SELECT FROM ({source}) known WHERE name = s.{column})" for source in sources
        )
        find = f"SELECT _row, _file, _line, {column} FROM staged_{target.name} s WHERE {unknown}"
        if not sql.fetch(f"{find} LIMIT 1", dataset=dataset_id):
            continue
        sql.execute(
            f"""UPDATE staged_{target.name} s SET {column} = only_one.name
            FROM (SELECT min(name) AS name FROM ({known}) known
                  GROUP BY lower(name) HAVING count(DISTINCT name) = 1) only_one
            WHERE lower(only_one.name) = lower(s.{column}) AND {unknown}""",
            dataset=dataset_id,
        )
        causes = {}
        for row, file, line, name in sql.fetch(find, dataset=dataset_id):
            cause = f'There is no {column} "{shown(name)}", either in these files or in the dataset.'
            causes[row] = Finding("error", f"unknown-{column}", cause, stage.files[file], line, column, shown(name))
        stage.reject(target.name, causes)


def check_cells(stage: Stage, target: Target, dataset_id: int) -> None:
    """A cell must be in the grid as it will be: the one that comes with it, or else the stored one."""
    if target not in IN_CELLS:
        return
    known = f"SELECT grid, cell FROM {TARGETS['grid'].db_table} WHERE dataset_id = {dataset_id}"
    if "grid" in stage:
        known += " AND grid NOT IN (SELECT grid FROM staged_grid WHERE NOT _bad)"
        known += " UNION ALL SELECT grid, cell FROM staged_grid WHERE NOT _bad"
    causes = {}
    for row, file, line, grid, cell in sql.fetch(
        f"""SELECT _row, _file, _line, grid, cell FROM staged_{target.name} s WHERE NOT _bad AND cell IS NOT NULL
        AND NOT EXISTS (SELECT FROM ({known}) known WHERE (known.grid, known.cell) = (s.grid, s.cell))"""
    ):
        cause = f'There is no cell "{shown(cell)}" of a grid "{shown(grid)}", either in these files or in the dataset.'
        causes[row] = Finding("error", "unknown-cell", cause, stage.files[file], line, "cell", shown(cell))
    stage.reject(target.name, causes)


def reject_orphans(stage: Stage, target: Target) -> None:
    """After more stations or samples were found to be bad."""
    for column, other in target.references.items():
        if other.name != "surveys":
            _reject_if_owner_is_bad(stage, target, column, other)


def _reject_if_owner_is_bad(stage: Stage, target: Target, column: str, other: Target) -> None:
    if not any(table == other.name for table, _ in stage.bad_rows):
        return
    statement = f"""SELECT _row, _file, _line, {column} FROM staged_{target.name}
        WHERE NOT _bad AND lower({column}) IN (
            SELECT lower({column}) FROM staged_{other.name} GROUP BY 1 HAVING bool_and(_bad))"""
    causes = {
        row: Finding("error", OWNER_IS_BAD, f'Its {column}, "{shown(name)}", has an error.', stage.files[file], line)
        for row, file, line, name in sql.fetch(statement)
    }
    stage.reject(target.name, causes, report=False)


def check_repeats(stage: Stage, target: Target) -> None:
    if stage.row_counts[target.name] < 2:
        return
    if len(stage.columns[target.name]) > 1:
        _drop_copies_in_later_files(stage, target)
    if not target.key_is_unique and target.name not in ADDED_UP:
        return
    # A bad row still claims its name: rows that refer to the name could belong to either.
    named = f'"{target.key[0]}" IS NOT NULL' if len(target.key) == 1 else "NOT _bad"
    repeats = sql.fetch(
        f"""SELECT * FROM (
            SELECT _row, _file, _line, first_value(_row) OVER w AS first_row,
                   first_value(_file) OVER w, first_value(_line) OVER w, "{target.key[0]}"
            FROM staged_{target.name} WHERE {named}
            WINDOW w AS (PARTITION BY {sql.listed(_staged(target, target.key))} ORDER BY _row)
        ) numbered WHERE _row <> first_row"""
    )
    later, first = {}, {}
    for row, file, line, first_row, first_file, first_line, name in repeats:
        place = f"line {first_line}" if first_file == file else f"{stage.files[first_file]}, line {first_line}"
        if target.key_is_unique:
            what = f'The {target.key[0]} "{shown(name)}"' if len(target.key) == 1 else f"The same {_and(target.key)}"
            cause = f"{what} is also at {place}. Each may appear only once."
            later[row] = Finding("error", "repeated", cause, stage.files[file], line, target.key[-1])
            cause = f"{what} is also at {stage.files[file]}, line {line}."
            first[first_row] = Finding("error", "repeated", cause, stage.files[first_file], first_line, target.key[-1])
        else:
            stage.findings.warning(
                "added-up", ADDED_UP[target.name].format(place=place), file=stage.files[file], line=line
            )
    stage.reject(target.name, later)
    stage.reject(target.name, first, report=False)


def _drop_copies_in_later_files(stage: Stage, target: Target) -> None:
    """Downloads overlap, and folders hold copies. Stored twice, such rows would double a catch or a meal."""
    values = sql.listed(_staged(target, tuple(target.fields)))
    dropped = sql.fetch(
        f"""WITH dropped AS (
            DELETE FROM staged_{target.name} WHERE _row IN (
                SELECT _row FROM (SELECT _row, _file, min(_file) OVER (PARTITION BY {values}) AS first_file
                                  FROM staged_{target.name} WHERE NOT _bad) f WHERE _file <> first_file)
            RETURNING _file)
        SELECT _file, count(*) FROM dropped GROUP BY _file"""
    )
    for file, count in dropped:
        cause = f"{count:,} rows of {target.name} are copies of rows in an earlier file, and count only once."
        stage.findings.warning("copied-rows", cause, file=stage.files[file])


def _staged(target: Target, columns: tuple[str, ...]) -> list[str]:
    """A taxon may be written in many ways, so it is compared by what it resolved to."""
    return ["_taxon_id" if column == target.table.taxon else column for column in columns]


def _and(words: tuple[str, ...]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}"
