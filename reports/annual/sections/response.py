"""The fits. Unlike the diet, these rest on all the years of their run."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from fitting import tables
from fitting.models import Fit, RunStatus
from fitting.results import Results
from reports.annual import wording
from reports.annual.edition import Edition, years_of
from reports.annual.wording import fit_name, years_listed
from reports.blocks import Block, Heading, Notice, Points, Table, Text
from reports.cautions import Rank, for_readers, ranked
from reports.sections import comparison, sensitivity
from reports.sections.fits import PARTS, curves, estimates, priors, verdicts
from reports.terms import checks_named

_OF_A_RESPONSE = (verdicts.prey_effect, curves.blocks, estimates.parameters, verdicts.hindsight)


def preferred(edition: Edition) -> Iterator[Block]:
    for results, fit in edition.fits_shown:
        if fit != edition.fit:
            yield Heading(f"Also fitted: {fit}")
        which = "The preferred fit is" if fit == edition.fit else "This is"
        yield Text(f"{which} {fit_name(fit)}, from run {results.run.pk}. {_pooling(edition, results, fit)}")
        yield from (Notice(for_readers(sentences), "warning") for sentences in fit.no_response)
        for part in _OF_A_RESPONSE if fit.scenario else PARTS:
            if part not in (estimates.failed_checks, estimates.passed_checks, priors.blocks):
                yield from _without_headings(part(results, fit))
        if any(None in (each["lower"], each["upper"]) for each in fit.parameters):
            yield Text(
                "Where an interval is open, the data set no limit on that side: quote the interval, not the estimate."
            )
        if fit.scenario:
            yield from _in_the_year(edition, results, fit)


def compared(edition: Edition) -> Iterator[Block]:
    with_fits = [results for results in edition.runs if any(fit.scenario for fit in results.fits)]
    for results in with_fits:
        if len(with_fits) > 1:
            yield Heading(f"Run {results.run.pk}: {results.run.name}")
        apart = " Its scores can't be set against another run's." * (len(with_fits) > 1)
        yield Text(f"These are the fits of run {results.run.pk}, over {years_listed(years_of(results.run))}.{apart}")
        for block in comparison.blocks(results):
            if not isinstance(block, Notice):
                yield block
            elif results.fits != [edition.fit]:  # What the preferred fit found has been said twice already.
                yield replace(block, text="\n".join(map(for_readers, block.text.splitlines())))
        yield from sensitivity.blocks(results)
        for fit in results.run.fits.exclude(status=RunStatus.DONE):
            yield Notice(f"The fit {fit_name(fit)} gave no result.", "warning")


def checks(edition: Edition) -> Iterator[Block]:
    if in_doubt := edition.fits_in_doubt:
        failed = " ".join(f"The fit {fit_name(fit)} failed {checks_named(fit.failed_checks)}." for fit in in_doubt)
        reason = edition.draft.failed_checks_reason or "(none has been given yet)"
        yield Notice(f"{failed} The reason for publishing: {reason}", "warning")
    for results, fit in edition.fits_shown:
        yield Text(f"The checks of {fit_name(fit)}, over {years_listed(wording.fitted_years(results, fit))}:")
        yield from (Notice(for_readers(warning), "warning") for warning in fit.warnings)
        found = [check | {"message": for_readers(check["message"])} for check in fit.checks]
        yield estimates.verdicts_of(sorted(found, key=lambda check: check["passed"]))
    for results in edition.runs:
        if results.run.warnings:
            yield Heading(f"Warnings about the data of run {results.run.pk} ({years_listed(years_of(results.run))})")
            cautions = ranked(results.run.warnings, results.run.samples)
            yield Points(["Serious. " * (each.rank == Rank.SERIOUS) + for_readers(each.text) for each in cautions])


def _pooling(edition: Edition, results: Results, fit: Fit) -> str:
    years = wording.fitted_years(results, fit)
    if years == [edition.year]:
        return f"It rests on the data of {edition.year} alone."
    later = " That includes data from after this report's year." * (max(years, default=0) > edition.year)
    return f"It was fitted to {years_listed(years)}, so what follows is not a result for {edition.year} alone.{later}"


def _in_the_year(edition: Edition, results: Results, fit: Fit) -> Iterator[Block]:
    samples = results.fitted_samples(fit.scenario)
    stomachs = samples[samples["year"].isin([edition.year])]["stomachs"]
    predictions = results.fit_table(fit, tables.PREDICTIONS)
    if predictions is None or stomachs.empty:
        return
    rows, unit = predictions[predictions["sample"].isin(stomachs.index)], results.run.diet_unit
    headings = {"observed": "Observed", "fitted": "Fitted", "held_out": "Predicted with the station held out"}
    weighted = rows[list(headings)].mul(rows["sample"].map(stomachs), axis=0).groupby(rows["prey"], sort=False)
    means = weighted.sum(skipna=False) / stomachs.sum()
    table: pd.DataFrame = means.dropna(axis=1, how="all").rename(columns=lambda name: f"{headings[name]} ({unit})")
    caption = f"How the fit does in {edition.year} alone: means over that year's {len(stomachs):,} fitted samples"
    yield Table(table.rename_axis("Prey").reset_index(), caption)


def _without_headings(blocks: Iterable[Block]) -> Iterator[Block]:
    return (block for block in blocks if not isinstance(block, Heading))
