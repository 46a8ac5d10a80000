"""A report about to be written: the admin's choices, and what its runs and the earlier reports hold."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import pandas as pd

from diets.stats.tabulating import ALL_PREY
from fitting import tables
from fitting.declaring import DeclaredTable
from fitting.models import Fit, Run
from fitting.results import Results
from reports.annual.indicators import COLUMNS, OF_THE_STOCK, SHARES, bases_today, indicators_of, typed
from reports.models import Report, ReportDraft

_FIGURE = ["quantity", "prey"]


@dataclass(frozen=True)
class Edition:
    draft: ReportDraft
    name: str
    earlier: list[Report]
    """The newest version of each earlier year that is not withheld, the latest first."""
    corrects: Report | None
    withheld: list[Report]
    """Those of the earlier ones, and of the one that it corrects, that not all of its readers may read."""
    address: str
    author: str
    published_at: datetime | None
    """None in a preview."""

    @property
    def year(self) -> int:
        return self.draft.year

    @property
    def version(self) -> int:
        return self.corrects.version + 1 if self.corrects else 1

    @property
    def earlier_years(self) -> list[int]:
        """Those that it may give figures for. A withheld year stays out even where this report's own runs cover it."""
        return sorted(set(range(self.year)) - {report.year for report in self.withheld})

    @property
    def compared_with(self) -> list[Report]:
        return [report for report in [*self.earlier[:1], self.corrects] if report and report not in self.withheld]

    @property
    def fit(self) -> Fit | None:
        return self.draft.fit

    @cached_property
    def runs(self) -> list[Results]:
        """Each section draws on the first that has what it needs: the main run, then the others from the newest."""
        return [Results(run) for run in [self.draft.run, *self.draft.runs.exclude(pk=self.draft.run_id)]]

    @property
    def main(self) -> Results:
        return self.runs[0]

    @property
    def simulated(self) -> bool:
        return any(results.run.simulated for results in self.runs)

    @cached_property
    def fits_shown(self) -> list[tuple[Results, Fit]]:
        """The preferred fit, and those that need no scenario, which the comparison doesn't cover."""
        standalone = [(each, fit) for each in self.runs for fit in each.fits if not fit.scenario and fit != self.fit]
        return [(self.main, self.fit), *standalone] if self.fit else standalone

    @property
    def fits_in_doubt(self) -> list[Fit]:
        return [fit for _, fit in self.fits_shown if fit.failed_checks]

    def scenario_of(self, results: Results) -> str | None:
        if results is self.main and self.fit and self.fit.scenario:
            return self.fit.scenario
        return results.spec.scenario[0].name if results.spec.scenario and results.spec.needs_stomachs else None

    def source_of(self, *quantities: str) -> Results | None:
        """The run that the year's figures of these kinds come from."""
        found = self.figures.loc[self.figures["quantity"].isin(quantities), "run"]
        return next((results for results in self.runs if results.run.pk in set(found)), None)

    def of_the_year(self, results: Results, table: DeclaredTable, scenario: str = "") -> pd.DataFrame | None:
        whole = results.get(table, scenario=scenario)
        rows = None if whole is None else whole[whole["year"].isin([self.year])].reset_index(drop=True)
        return None if rows is None or rows.empty else rows

    @cached_property
    def of_all_runs(self) -> pd.DataFrame:
        parts = [indicators_of(each, self.scenario_of(each)).assign(run=each.run.pk) for each in self.runs]
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def figures(self) -> pd.DataFrame:
        """The year's own indicators. Those of the diet come from one run, as do those of the stock, so they add up."""
        rows = self.of_all_runs[self.of_all_runs["year"] == self.year]
        topic = rows["quantity"].mask(rows["quantity"].isin([*SHARES, "content"]), "diet")
        topic = topic.mask(topic.isin(OF_THE_STOCK), "stock")
        return rows[rows["run"] == rows["run"].groupby(topic).transform("first")]

    @cached_property
    def history(self) -> pd.DataFrame:
        """The same figures for this and each earlier year, with their `source` and whether they are `comparable`.

        An earlier year is taken by this year's settings where any run or report has it so. Later years are left out.
        """
        own, past = self.figures, self.of_all_runs[self.of_all_runs["year"].isin(self.earlier_years)]
        candidates = [rows.assign(source="run " + rows["run"].astype("str")) for rows in (own, past)]
        candidates += [published_figures(each).assign(source=report_label(each)) for each in self.earlier]
        today = own[[*_FIGURE, "unit", "basis"]].rename(columns={"basis": "today"}).assign(place=range(len(own)))
        rows = pd.concat(candidates, ignore_index=True).merge(today, on=[*_FIGURE, "unit"])
        runs = {*(each.run for each in self.runs), *(run for each in self.earlier for run in each.runs.all())}
        now = {stored: basis for run in runs for stored, basis in bases_today(Results(run)).items()}
        rows["comparable"] = rows["basis"].replace(now) == rows["today"].replace(now)
        best = rows.sort_values("comparable", ascending=False, kind="stable").drop_duplicates(["year", *_FIGURE])
        return best.sort_values(["year", "place"], ignore_index=True)[[*COLUMNS, "source", "comparable"]]

    @property
    def share(self) -> str | None:
        """The measure that the diet is told in: by weight, unless the prey weren't weighed."""
        return next((share for share in SHARES if share in set(self.figures["quantity"])), None)

    @cached_property
    def prey(self) -> list[str]:
        """In the order of their colours. A prey keeps its colour from one year's report to the next."""
        before = self.corrects or next(iter(self.earlier), None)
        named = [*(before.prey if before else []), *(name for results in self.runs for name in results.prey)]
        return [name for name in dict.fromkeys([*named, *self.of_all_runs["prey"]]) if name != ALL_PREY]


def published_figures(report: Report) -> pd.DataFrame:
    return typed(pd.DataFrame(report.indicators, columns=COLUMNS))


def report_label(report: Report) -> str:
    return f"report for {report.year}, version {report.version}"


def years_of(run: Run) -> list[int]:
    """Those with samples; or, for a run of abundance series alone, those that it was fitted to."""
    results = Results(run)
    years = {*results.require(tables.SAMPLING)["year"].dropna(), *results.combined(tables.DYNAMICS_SERIES)["year"]}
    return sorted(map(int, years))
