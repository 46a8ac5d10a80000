"""A predator's figures across its published reports."""

from collections.abc import Sequence

import pandas as pd

from reports.annual.edition import published_figures
from reports.annual.indicators import SHARES
from reports.annual.sections.shared import trend_drawing
from reports.figures.style import colours_in_order, render
from reports.models import Report

TOPICS = {
    "predation-mortality": ["m2"],
    "tonnes-eaten": ["eaten"],
    "diet": [*SHARES, "tracer_share"],
    "consumption": ["consumption"],
    "prey-density": ["density"],
}


def trend_table(reports: Sequence[Report]) -> pd.DataFrame:
    """From one version of each year, the latest first. A row is `comparable` if it has the latest one's settings."""
    rows = pd.concat([published_figures(each).assign(version=each.version) for each in reports], ignore_index=True)
    rows["comparable"] = rows["basis"] == rows.groupby(["quantity", "prey"])["basis"].transform("first")
    return rows.drop(columns="basis").sort_values("year", kind="stable", ignore_index=True)


def topics_with_trends(reports: Sequence[Report]) -> list[str]:
    """Those that at least two years have."""

    def has(report: Report, topic: str) -> bool:
        return any(row["quantity"] in TOPICS[topic] for row in report.indicators)

    return [topic for topic in TOPICS if sum(has(report, topic) for report in reports) > 1]


def trend_svg(reports: Sequence[Report], topic: str) -> bytes:
    rows = trend_table(reports)
    with colours_in_order(reports[0].prey):
        return render(trend_drawing(rows[rows["quantity"].isin(TOPICS[topic])], by_prey=topic != "diet"))
