"""What a profile lacks, in a form that a refusal can list and a page can ask."""

from collections.abc import Iterable
from dataclasses import dataclass

from catalog.errors import PreyfieldError
from reports.exports.profile import Area, Group, title_of


@dataclass(frozen=True)
class Question:
    table: Group | Area | None
    """None for a key at the top of the profile, or in a format's own part."""
    key: tuple[str, ...]
    """Where the answer goes, such as ("catchability", "kg/nmi") or ("mizer", "depth_m")."""
    why: str

    def __str__(self) -> str:
        first, *inner = self.key
        if self.table is None:
            return f"{f'[{first}] `{inner[0]}`' if inner else f'`{first}`'} is missing: {self.why}"
        wanted = f'{first} = {{ "{inner[0]}" = ... }}' if inner else first
        return f"{title_of(self.table)} needs `{wanted}`: {self.why}"


class UnansweredError(PreyfieldError):
    """The profile lacks what only the modeller can know."""

    def __init__(self, lines: Iterable[str | Question], questions: Iterable[Question] = ()) -> None:
        lines = list(lines)
        super().__init__("\n".join(dict.fromkeys(map(str, lines))))
        self.questions = [*questions, *(line for line in lines if isinstance(line, Question))]
