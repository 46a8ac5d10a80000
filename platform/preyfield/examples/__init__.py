"""The bundled examples. Each has an assessment file here, named after its dataset, and may have more."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from preyfield.examples import simulated_seabird, simulated_survey


@dataclass(frozen=True)
class Example:
    dataset: str
    description: str
    simulate: Callable[[], Mapping[str, pd.DataFrame]] | None = None
    """Makes its plain tables. Without it, they are in the folder named after the dataset."""
    further: tuple[str, ...] = ()
    """The names of other assessment files that run on it."""


EXAMPLES = (
    Example(
        "example-minke",
        "26 minke whales from the southern Barents Sea: table 1 of Smout and Lindstrøm (2007), "
        "Marine Ecology Progress Series 341:277-291.",
    ),
    Example(
        "example-simulated-survey",
        "Simulated: three years of hauls, acoustic tracks and cod stomachs, made from known parameters.",
        simulated_survey.simulate,
        further=("example-simulated-fields",),
    ),
    Example(
        "example-simulated-seabird",
        "Simulated: seven years of hauls and chick deliveries at a murre colony, made from the parameters that "
        "Buren (2007) estimated for Funk Island.",
        simulated_seabird.simulate,
    ),
)
