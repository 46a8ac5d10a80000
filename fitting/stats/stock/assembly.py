"""Putting a run's stomachs and its stocks table together, and saying all that had to be assumed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import Scope
from catalog.wording import counted, in_spans
from diets.spec import DietSettings, PredatorSettings
from diets.stats.records import Diet
from diets.stats.size_classes import round_edges
from diets.stats.tabulating import stacked
from fitting.stats.stock import abundance
from fitting.stats.stock.prey_ages import FEWEST_MEASURED, size_choice
from fitting.stats.stock.settings import StockSettings
from fitting.stats.stock.whole_stock import OTHER_FOOD, UNKNOWN_CLASS, BodySize, WholeStock, class_of

_NOTABLE_SHARE, _IMPLAUSIBLE_M2 = 0.25, 3.0


def whole_stock(
    rows: pd.DataFrame,
    scope: Scope,
    diet: Diet,
    predator: PredatorSettings,
    keys: DietSettings,
    settings: StockSettings,
) -> tuple[WholeStock, list[str]]:
    """`rows` are those of the stocks table, for the predator and its prey."""
    assert diet.contents is not None
    warnings, samples = list[str](), diet.samples[diet.samples["stomachs"] > 0]
    quarters = sorted(set(settings.quarters or predator.quarters or (1, 2, 3, 4)))
    rows = abundance.by_quarter(rows, quarters, warnings)
    own = rows[rows["taxon"].isin(scope.taxa.loc[list(scope.predator_ids), "name"]) & (rows["number"] > 0)]
    if own.empty:
        raise PreyfieldError(
            f"[stock]: the stocks table has no numbers of {predator.taxon} in these datasets and years. Import them, "
            "or add their dataset to `datasets`."
        )
    own, from_cm = abundance.with_lengths(own, samples), np.zeros(1)
    if by_size := abundance.is_by_size(own, samples):
        own = abundance.stood_for(own, samples, predator, warnings)
        edges_cm = keys.length_classes_cm or round_edges(diet.samples["length_cm"])
        from_cm = abundance.class_starts(edges_cm, samples["length_cm"])
    if unstocked := set(samples["year"].dropna()) - set(own["year"]):
        warnings.append(f"There is no predation for {in_spans(unstocked)}, for want of the predator's stock.")
    if by_ration := _takes_ration(own, keys, settings):
        own = _with_rations(own, warnings)
    body = abundance.body_size(samples if by_ration else own, samples)
    demand = abundance.demand_table(own, own["ration_g_day"].to_numpy() if by_ration else body.of(own), from_cm)
    stomachs, food = _stomachs(diet, _food(diet, keys, by_ration=by_ration), body, from_cm, warnings)
    if not stomachs.loc[food.any(axis=1), "year"].isin(demand["year"]).any():
        raise PreyfieldError(
            f"[stock]: no year has both a stock of {predator.taxon} ({in_spans(demand['year'])}) and stomachs with "
            f"weighed food ({in_spans(stomachs.loc[food.any(axis=1), 'year']) or 'none'})."
        )
    prey_rows = abundance.prey_table(rows, scope, diet.contents.records, warnings)
    method = {"by_ration": by_ration, "by_size": by_size, "intake_cv": settings.intake_cv or np.nan, "seed": scope.seed}
    sizes = diet.samples[["length_cm", "weight_g"]].astype(float)[stomachs["number"] > 0]
    stock = WholeStock(
        method=pd.DataFrame([method | vars(body)]),
        classes=sizes.groupby(stomachs["size_class"]).median().reindex(range(len(from_cm))).assign(from_cm=from_cm),
        demand=demand.reset_index(drop=True),
        stomachs=stomachs,
        food=food,
        prey_rows=prey_rows,
        size_choice=_size_choices(diet, stomachs, prey_rows, scope.seed, warnings, by_size=len(from_cm) > 1),
    )
    _require_food_in_each_class(stock)
    return stock, [*warnings, *_assumptions(stock, own, diet, predator, settings)]


def doubts_about(predation: pd.DataFrame, stock: WholeStock) -> Iterator[str]:
    """Of the table from the stomachs alone."""
    means = predation.assign(
        quarters=predation["tonnes"] * predation["from_other_quarters"],
        years=predation["tonnes"] * predation["from_other_years"],
    )
    sums = means.groupby("year")[["quarters", "years", "tonnes"]].sum()
    if stock.stomachs["quarter"].isna().all():
        yield "No sample is dated within its year, so each stands for every quarter that is counted."
    elif (share := sums["quarters"].sum() / sums["tonnes"].sum()) >= _NOTABLE_SHARE:
        yield (
            f"{share:.0%} of the tonnes eaten fall in quarters with too few stomachs, where those of the whole year "
            "stand in. The intervals don't cover a change of diet with the season. To count only the sampled "
            "quarters, name them in [stock] `quarters`."
        )
    if len(thin := sums.index[sums["years"] >= _NOTABLE_SHARE * sums["tonnes"]]):
        yield (
            f"In {in_spans(thin)}, over a quarter of the tonnes are eaten by length classes with too few stomachs, "
            "where those of the nearest years stand in."
        )
    for prey, own in predation[predation["prey"].isin(stock.prey_rows["prey"])].groupby("prey", sort=False):
        if len(years := own.loc[own["m2"].isna(), "year"]):
            yield f'There is no M2 of "{prey}" in {in_spans(years)}, where its stock is missing or lacks weights.'
        if len(years := own.loc[own["m2"] > _IMPLAUSIBLE_M2, "year"]):
            yield (
                f'The M2 of "{prey}" is above {_IMPLAUSIBLE_M2:g} in {in_spans(years)}. Check that both stocks are '
                "in individuals and grams, and of the same area."
            )


def _takes_ration(own: pd.DataFrame, keys: DietSettings, settings: StockSettings) -> bool:
    has_rate, has_ration = bool(keys.evacuation) or keys.hours != 1, own["ration_g_day"].notna().any()
    if settings.intake != "ration" and has_rate:
        return False
    if settings.intake != "stomachs" and has_ration:
        return True
    by_stomachs = "[diet.evacuation], or the [diet] `hours` of feeding that the contents stand for"
    by_ration = "the predator's `ration_g_day` in the stocks table"
    needs = {"stomachs": by_stomachs, "ration": by_ration, "auto": f"{by_stomachs}, or {by_ration}"}
    raise PreyfieldError(f"[stock]: stomach contents are not intake. Tonnes eaten need {needs[settings.intake]}.")


def _with_rations(own: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    lacking = own.loc[own["ration_g_day"].isna(), "year"]
    if own["year"].isin(lacking).all():
        raise PreyfieldError(
            "[stock]: in every year, some rows of the predator in the stocks table lack `ration_g_day`."
        )
    if len(lacking):
        warnings.append(
            f"There is no predation for {in_spans(lacking)}, where some of the stock has no `ration_g_day`."
        )
    return own[~own["year"].isin(lacking)]


def _food(diet: Diet, keys: DietSettings, *, by_ration: bool) -> np.ndarray:
    """(sample, prey and other food): grams a day for one predator. Beside a ration, any amounts in that proportion."""
    assert diet.contents is not None
    contents, weight_g = diet.contents, diet.contents.records["weight_g"]
    if diet.intake:
        totals = diet.intake.passed_g_h * 24
    else:
        totals = contents.total(weight_g.fillna(0) if by_ration else weight_g) * 24 / keys.hours
    return contents.mean(np.column_stack([totals[:, : contents.other], totals[:, contents.other :].sum(axis=1)]))


def _stomachs(
    diet: Diet, food: np.ndarray, body: BodySize, from_cm: np.ndarray, warnings: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for every sample. One that can't be used stands for no stomachs."""
    samples = diet.samples
    table = samples[["sample", "year", "quarter"]].assign(
        station=samples["cluster"], size_class=class_of(samples["length_cm"], from_cm), body=body.of(samples)
    )
    lacks = {
        "a year": table["year"].isna(),
        "the predator's size": table["body"].isna() | (table["size_class"] == UNKNOWN_CLASS),
        "a known intake": pd.Series(np.isnan(food).any(axis=1)),
    }
    for what, lacking in lacks.items():
        if count := int((lacking & (samples["stomachs"] > 0)).sum()):
            warnings.append(f"Predation leaves out {counted(count, 'sample')} without {what}.")
    usable = ~pd.DataFrame(lacks).any(axis=1)
    table = table.assign(
        stomachs=samples["stomachs"] * usable,
        number=samples["stomachs"] * samples["raising"] * usable,
        body=table["body"].fillna(0),
    )
    known = pd.DataFrame(food, columns=[*diet.eaten.columns, OTHER_FOOD]).where(usable, 0.0)
    return table.astype({"year": float, "quarter": float}), known


def _require_food_in_each_class(stock: WholeStock) -> None:
    tells = (stock.stomachs["number"] > 0) & (stock.food.any(axis=1) | (not stock.by_ration))
    if lacking := set(stock.demand["size_class"]) - set(stock.stomachs.loc[tells, "size_class"]):
        raise PreyfieldError(
            f"[stock]: no stomach of the class from {stock.classes['from_cm'][min(lacking)]:g} cm says what it eats. "
            "Join it to another, in [diet] `length_classes_cm`."
        )


def _size_choices(
    diet: Diet, stomachs: pd.DataFrame, prey_rows: pd.DataFrame, seed: int, warnings: list[str], *, by_size: bool
) -> pd.DataFrame:
    assert diet.contents is not None
    records, choices = diet.contents.records, []
    predators = stomachs.assign(length_cm=diet.samples["length_cm"] if by_size else np.nan)
    measured = records.loc[(records["length_mm"] > 0) & ~records["shared"], ["row", "group", "length_mm"]]
    measured = measured.join(predators, on="row").query("stomachs > 0").assign(prey_cm=measured["length_mm"] / 10)
    for prey, rows in prey_rows.groupby("prey", sort=False):
        if not rows[["age", "length_cm"]].nunique().max() > 1:
            continue
        own = measured[measured["group"] == diet.contents.prey.index(str(prey))]
        if not (rows.loc[rows["number"] > 0, "length_cm"] > 0).all():
            warnings.append(f'There is no M2 of "{prey}" by age, since some rows of its stock have no `length_cm`.')
        elif (choice := size_choice(own, rows, seed)) is None:
            warnings.append(
                f'There is no M2 of "{prey}" by age: fewer than {FEWEST_MEASURED} were measured in stomachs.'
            )
        else:
            choices.append(choice.assign(prey=prey))
    return stacked(choices).reindex(columns=["prey", "b1", "b2"])


def _assumptions(
    stock: WholeStock, own: pd.DataFrame, diet: Diet, predator: PredatorSettings, settings: StockSettings
) -> Iterator[str]:
    if not stock.by_size:
        scaled = " for its size" if stock.body != BodySize() or stock.by_ration else ""
        yield (
            f"The stock is not divided by size, so all of it is taken to feed as the sampled predators do{scaled}, "
            "though stomachs are often chosen by length. Give its rows by `length_cm`, or by `age` with `weight_g`."
        )
    chosen = ["area", "sex", "groups", *(() if stock.by_size else ("min_length_cm", "max_length_cm"))]
    if narrowed := [f"`{key}`" for key in chosen if getattr(predator, key)]:
        yield f"[predator] {', '.join(narrowed)} narrows the samples, but not the stocks table, all of which feeds."
    if len(quarters := stock.demand["quarter"].unique()) < 4:
        yield f"Tonnes eaten and M2 cover only quarter{'s' * (len(quarters) > 1)} {in_spans(quarters)}."
    assert diet.contents is not None
    if stock.by_ration and not diet.intake and (unweighed := int(diet.contents.records["weight_g"].isna().sum())):
        yield f"The shares of the ration leave out {counted(unweighed, 'prey record')} without a weight."
    without_error = {
        "the predator's abundance (`se` in the stocks table)": own["se"].isna().any(),
        "the prey's stock (`se` in the stocks table)": stock.prey_rows.query("number > 0")["cv"].isna().any(),
        f"the {'ration' if stock.by_ration else 'evacuation'} ([stock] `intake_cv`)": settings.intake_cv is None,
    }
    if missing := [what for what, lacks in without_error.items() if lacks]:
        yield f"The intervals of predation are too narrow, since no error is given for {'; '.join(missing)}."
