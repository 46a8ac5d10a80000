"""Prints docs/tables.md, from the declarations in fitting/tables.py."""

from collections.abc import Iterator
from itertools import groupby

from fitting.declaring import DeclaredTable, TableRole
from fitting.tables import DECLARED

_OPENING = """# Result tables

Each of these is a CSV file of a [run's results](results.md), and a table of the [API](api.md). A run has those that its
data can fill. **Bold** columns together identify a row, and *italic* ones are there only where they apply. A blank is a
value that is not known. This page is made by `python scripts/describe_tables.py > docs/tables.md`.
"""


def page() -> str:
    results = [table for table in DECLARED.values() if table.role == TableRole.RESULT]
    return "\n".join([_OPENING, *(line for table in results for line in _section(table))]).rstrip()


def _section(table: DeclaredTable) -> Iterator[str]:
    lead = f" Its rows begin with {' and '.join(f'`{name}`' for name in table.of)}." if table.of else ""
    yield from (f"## {table.name}", "", table.meaning + lead, "", "| Column | Unit | Meaning |", "|---|---|---|")
    for (unit, meaning), columns in groupby(table.columns.values(), lambda column: (column.unit, column.meaning)):
        marks = [("**" if each.is_key else "*" if each.is_optional else "", each.name) for each in columns]
        yield f"| {', '.join(f'{mark}`{name}`{mark}' for mark, name in marks)} | {unit} | {meaning} |"
    if table.more:
        yield f"| ... | | {table.more.capitalize()}. |"
    yield ""


if __name__ == "__main__":
    print(page())
