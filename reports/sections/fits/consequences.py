from collections.abc import Iterator
from functools import partial

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Table, Text
from reports.figures.consequences import availability_from_diet, pair_responses
from reports.figures.response import response_by_others
from reports.sections.fits.curves import for_whom, labels_of
from reports.sections.fits.estimates import with_interval


def surfaces(results: Results, fit: Fit) -> Iterator[Block]:
    if (pairs := results.fit_table(fit, tables.PAIR_RESPONSES)) is not None:
        yield Heading("Two prey at once")
        yield Figure(
            partial(pair_responses, pairs, labels_of(results, fit)),
            "Each prey against its own density and that of the prey that affects it most, up to the 95th percentile "
            f"of those sampled. Any others are held at their median.{for_whom(results, fit)}",
            pairs,
        )
    if (mortality := results.fit_table(fit, tables.MORTALITY)) is not None:
        yield Heading("Prey mortality")
        labels = labels_of(results, fit)._replace(quantity="Intake / density")
        yield Figure(
            partial(response_by_others, mortality, labels, log_density=True),
            "One predator's intake over the prey's density. Where it rises with density, a scarce "
            "prey has a refuge. Where it falls, predation presses hardest when the prey is scarcest."
            f"{for_whom(results, fit)}",
            mortality,
        )


def where_to_find(results: Results, fit: Fit) -> Iterator[Block]:
    yield Text(
        "With this many fits, curves and surfaces are drawn under the first scenario only. "
        "This fit's are in `curves.csv`, `pair_responses.csv` and `population_response.csv`."
    )


def aggregation(results: Results, fit: Fit) -> Iterator[Block]:
    if (powers := results.fit_table(fit, tables.AGGREGATION)) is not None:
        yield Heading("Aggregative response")
        yield Table(
            with_interval(powers, {"prey": "Prey", "stations": "Stations", "power": "Power"}),
            "The predator's catch rate as a power of each prey's density: 0 if predators don't gather on that prey, "
            "1 if their numbers keep pace with it",
        )


def inverse(results: Results, fit: Fit) -> Iterator[Block]:
    index = results.fit_table(fit, tables.AVAILABILITY_INDEX)
    if index is None:
        return
    labels = labels_of(results, fit)
    others = ", ".join(name for name in results.prey if name not in set(index["prey"]))
    limit = f" Shares tell only ratios: each index takes {others} to be at its usual density." * labels.of_shares
    yield Heading("Availability from the diet")
    yield Figure(
        partial(availability_from_diet, index, labels),
        "The mean density at which this response would give each year's diet, with 95% intervals; an arrow runs on "
        f"beyond the panel. A surveyed year helped to fit the response, so its agreement is no test.{limit}",
        index,
    )
    headings = {"year": "Year", "prey": "Prey", "unit": "Unit", "surveyed": "Surveyed", "index": "From the diet"}
    yield Table(with_interval(index, headings).assign(Note=index["note"]), "Availability by year", folded=True)
