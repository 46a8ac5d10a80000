"""Whether prey density matters, and how the fit stands up from year to year."""

from collections.abc import Iterator
from functools import partial

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Table, Text
from reports.figures.hindsight import forecasts_by_year, peels
from reports.numbers import shown
from reports.sections.fits.estimates import with_interval


def prey_effect(results: Results, fit: Fit) -> Iterator[Block]:
    if (table := results.fit_table(fit, tables.PREY_EFFECT)) is None:
        return
    by_prey, whole = table.iloc[:-1], table.iloc[-1]
    shown_rows = with_interval(by_prey, {"prey": "Prey", "power": "Power of its density"}).assign(
        p=by_prey["p_value"], Detected=by_prey["detected"].map({True: "yes", False: "no"})
    )
    one_sided = ". Only a rise counts in p, so a prey can be detected while its interval just takes in 0" * bool(
        (by_prey["detected"].astype(bool) & (by_prey["lower"] <= 0) & (by_prey["upper"] >= 0)).any()
        and results.spec.model_named(fit.model).kind == "holling"
    )
    yield Heading("Does prey density matter?")
    yield Table(
        shown_rows,
        f"What each prey's density adds to the same model without it, from {whole['clusters']}. A power of 0 is no "
        f"effect, and 1 is in proportion. For any prey at all, p is {shown(whole['p_value'])}{one_sided}",
    )


def size_kernel(results: Results, fit: Fit) -> Iterator[Block]:
    if (table := results.fit_table(fit, tables.SIZE_KERNEL)) is not None:
        caption = f"The preferred size of prey, from {table['measured'].iloc[0]:,.0f} measured records"
        yield Table(with_interval(table, {"quantity": "Quantity", "estimate": "Estimate"}), caption)


def hindsight(results: Results, fit: Fit) -> Iterator[Block]:
    if (peeled := results.fit_table(fit, tables.RETROSPECTIVE)) is None:
        return
    rho = results.require(tables.MOHNS_RHO, scenario=fit.scenario, model=fit.model)
    yield Heading("Retrospective")
    yield Figure(
        partial(peels, peeled, rho.set_index("quantity")["rho"]),
        "Each quantity as it was estimated without the later years. The line is the fit to all years, and Mohn's rho "
        "is the mean relative difference from it. The 95% intervals are normal approximations, and too narrow for a "
        "parameter that the data don't pin down.",
        peeled,
    )
    if (forecasts := results.fit_table(fit, tables.FORECASTS)) is not None:
        years = forecasts.drop_duplicates("year")
        better, gain = (
            (years["deviance"] < years["rival_deviance"]).sum(),
            1 - years["deviance"].sum() / years["rival_deviance"].sum(),
        )
        yield Text(
            f"Predicted from the years before it, prey density helps in {better} of {len(years)} years. Over all of "
            f"them the deviance is {abs(gain):.1%} {'lower' if gain > 0 else 'higher'} than with no prey in the model."
        )
        yield Figure(
            partial(forecasts_by_year, forecasts),
            "Each year's mean, and as predicted from the years before it.",
            forecasts,
        )
