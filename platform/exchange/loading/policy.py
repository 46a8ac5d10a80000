"""How one load treats what it is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from catalog.errors import PreyfieldError
from catalog.records import Status


@dataclass(frozen=True)
class Policy:
    # What new and changed stations and samples become. Their own `status` column may say less, but never more.
    status: Status = Status.APPROVED
    # Do everything, report it, and keep nothing.
    dry_run: bool = False
    # Store the good rows and hold the bad ones, instead of storing nothing.
    quarantine: bool = False
    # The files hold the whole of each survey that they name, so remove what they lack.
    replace: bool = False
    # Don't ask before a name overwrites a record of another date or place, or a mend one that it was not about.
    overwrite: bool = False
    # Add to the rows of a stored record that doesn't come with them, instead of replacing its rows.
    append: bool = False
    # By table, the id of the stored row that each given row is, or None for a new one. Only a form knows.
    row_ids: Mapping[str, Sequence[int | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.replace and self.quarantine:
            raise PreyfieldError("A survey can only be replaced by files with no errors: choose replace or quarantine.")
