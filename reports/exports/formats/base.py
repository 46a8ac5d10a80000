"""What every exporter for a stock model gives."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from reports.exports.files import Files
from reports.exports.predator import Predator
from reports.exports.profile import Profile
from reports.exports.questions import Question

RAN = "{} was run on Preyfield's own files, and gave the numbers that their note stated."
READER_RAN = "{} was run on Preyfield's own files. The model itself was only read from its source."


@dataclass(frozen=True)
class StockFormat:
    title: str
    write: Callable[[Profile, Sequence[Predator]], Files]
    problems: Callable[[Profile], Iterable[str | Question]]
    """What a profile lacks for this format, whatever the runs."""
    units: str
    usage: str
    evidence: str
    parameters: bool | None = True
    """Whether a response is exported unless the profile says otherwise. None if the model can't take one."""
    other_food: str | None = None
    """What the model calls its other food, if it has some without being told."""
    takes_diet: bool = True
    """If not, it assesses one prey, and takes only what the predators' whole stocks ate of that."""
