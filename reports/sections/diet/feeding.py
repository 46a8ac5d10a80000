from collections.abc import Iterator
from functools import partial

import pandas as pd

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Table, Text
from reports.figures.feeding import diel_curves, old_food_curve
from reports.numbers import shown
from reports.sections.diet.shared import colours_with_total, headed

_RESPONSES = {"occurrence": "Stomachs holding it", "fresh": "Stomachs holding it fresh"}
_DOTS = "Dots are the stomachs, larger where there are more, and the band is a 95% interval."


def blocks(results: Results) -> Iterator[Block]:
    if (curves := results.get(tables.DIEL_FEEDING)) is not None:
        tests = results.require(tables.DIEL_TESTS)
        yield Text(_rhythms(tests))
        for response, rows in curves.groupby("response", sort=False):
            label = _RESPONSES[str(response)]
            draw = partial(diel_curves, rows, label, colours_with_total(results))
            yield Figure(draw, f"Each prey by solar time: the share of {label.lower()}. {_DOTS}", rows)
        headings = {"prey": "Prey", "response": "Measure", "peak_hour": "Peak (h)", "trough_hour": "Trough (h)"}
        headings |= {"p": "p", "level": "Level", "varies": "Varies"}
        yield Table(headed(tests, headings), "Tests of a daily rhythm, at the Dunn-Sidak level", folded=True)
    if (old_food := results.get(tables.OLD_FOOD)) is not None:
        yield Text(_appetite(results.require(tables.OLD_FOOD_TEST).iloc[0]))
        caption = f"Fresh food against older food; the line is for a predator of middling size. {_DOTS}"
        yield Figure(partial(old_food_curve, old_food), caption, old_food)


def _rhythms(tests: pd.DataFrame) -> str:
    found = [
        f"{row.prey} ({row.response}, highest near {row.peak_hour:.1f} h)"
        for row in tests[tests["varies"]].itertuples()
    ]
    if not found:
        return "No prey shows a daily rhythm that chance couldn't explain."
    return f"These vary with solar time: {', '.join(found)}. Places sampled at different hours can look like a rhythm."


def _appetite(test: pd.Series) -> str:
    return (
        f"With older food of 1% of its weight in it, a predator's odds of holding fresh food were "
        f"{shown(test['odds_ratio'])} times those with none (95% interval {shown(test['lower'])} to "
        f"{shown(test['upper'])}). Below 1 suggests less appetite; above 1, good feeding places or one long meal."
    )
