"""`[stock]` within a run: what is prepared beside the diet, and what each fit adds. No Django here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import StageOutput
from catalog.wording import in_spans
from diets.stats.records import Diet
from fitting.fit_data import ENVIRONMENT, FitData
from fitting.mapped_stock import MappedStock
from fitting.scenarios.base import Scenario
from fitting.scenarios.field import FieldScenario
from fitting.spec.assessment import AssessmentSpec
from fitting.stats.contract import FitResult
from fitting.stats.response import FittedResponse
from fitting.stats.stock.assembly import doubts_about, whole_stock
from fitting.stats.stock.population import PopulationResponse
from fitting.stats.stock.predation import FEWEST_YEARS_FOR_SCATTER, StockResponse, eaten_by_stomachs
from fitting.stats.stock.predation_tables import STOMACHS_ALONE, UNFOUNDED, predation_tables
from fitting.stats.stock.predators import Predators
from fitting.stats.stock.whole_stock import WholeStock
from fitting.study import Study
from surveys.stats.prey_field import NO_SITE, PreyField

_NEAREST_YEARS, _MOST_STAND_INS_A_YEAR = 5, 2000


@dataclass(frozen=True, kw_only=True)
class PreparedStock(StageOutput):
    working: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    """By scenario name, and under "" those of the whole run."""
    survey_inputs: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    """By scenario name: the records that it read for the years without stomachs."""


def stock_prepare(
    spec: AssessmentSpec, study: Study, diet: Diet, fields: dict[str, PreyField], mapped: MappedStock | None = None
) -> PreparedStock:
    if spec.stock is None or spec.predator is None:
        return PreparedStock()
    rows = study.diet_records.stocks(study, [spec.predator.taxon, *(name for prey in spec.prey for name in prey.taxa)])
    inputs = {"stocks": rows}
    if mapped:
        inputs, diet = inputs | mapped.inputs, mapped.reweighted(diet)
        rows = _with_surveyed(rows, mapped.stock_rows(spec, diet, fields))
    stock, warnings = whole_stock(rows, study, diet, spec.predator, spec.diet, spec.stock)
    tables = predation_tables(eaten_by_stomachs(stock), STOMACHS_ALONE)
    warnings += doubts_about(tables["predation"], stock)
    working, survey_inputs = {"": replace(stock, caveats=pd.DataFrame({"caveat": warnings}, dtype="str")).frames()}, {}
    unsampled = sorted(set(stock.demand["year"]) - set(diet.samples.loc[diet.samples["stomachs"] > 0, "year"].dropna()))
    if mapped:
        prey = fields.get(spec.stock.field or "")
        tables, warnings = tables | mapped.results(stock, tables["predation"], prey), [*warnings, *mapped.warnings]
        if (
            prey
            and spec.response_models
            and isinstance(gridded := spec.scenario_named(str(spec.stock.field)), FieldScenario)
        ):
            working[gridded.name] = mapped.grid_frames(gridded, prey, study)
    unfilled_scenarios = [scenario for scenario in spec.scenario if not working.get(scenario.name)]
    for scenario in unfilled_scenarios if unsampled and spec.stock.fill_years and spec.response_models else ():
        stand_ins = _stand_ins(diet.samples[stock.stomachs["number"] > 0], unsampled)
        try:
            found = _prey_field_for(stand_ins, scenario, study, fields[scenario.name])
        except PreyfieldError as why:
            warnings.append(f'Scenario "{scenario.name}" fills none of the years without stomachs. {why}')
            continue
        working[scenario.name], survey_inputs[scenario.name] = _frames(stand_ins, found, study), found.inputs
        if unfilled := set(unsampled) - set(working[scenario.name]["stand_ins"]["year"]):
            warnings.append(f'Scenario "{scenario.name}" has no prey field to fill {in_spans(unfilled)} from.')
    return PreparedStock(
        inputs=inputs, tables=tables, warnings=tuple(warnings), working=working, survey_inputs=survey_inputs
    )


def _with_surveyed(rows: pd.DataFrame, surveyed: list[pd.DataFrame]) -> pd.DataFrame:
    """A `catchability` asks for the survey's figures, so they replace the table's for that taxon."""
    replaced = [taxon for each in surveyed for taxon in each["taxon"].unique()]
    return pd.concat([rows[~rows["taxon"].isin(replaced)], *surveyed], ignore_index=True)


def _stand_ins(samples: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """For each year, the samples of the nearest years, as if they had been taken at the same places and dates in it."""
    sampled, parts = np.unique(samples["year"].to_numpy(int)), []
    for year in years:
        donors = samples[
            samples["year"].isin(sampled[np.argsort(np.abs(sampled - year), kind="stable")[:_NEAREST_YEARS]])
        ]
        kept = donors["cluster"].unique()[:: 1 + len(donors) // _MOST_STAND_INS_A_YEAR]
        for _, own in donors[donors["cluster"].isin(kept)].groupby("year"):
            parts.append(own.assign(year=year, time=own["time"] + pd.DateOffset(years=year - int(own["year"].iloc[0]))))
    # They must not pass for the stored samples, whose own hauls and availability are of another year.
    moved = pd.concat(parts, ignore_index=True).astype({"year": samples["year"].dtype})
    return moved.assign(sample_id=np.nan, station_id=np.nan)


def _prey_field_for(stand_ins: pd.DataFrame, scenario: Scenario, study: Study, fitted: PreyField) -> PreyField:
    """With the detection floors that the fits had."""
    floors = {name: float(floor) for name, floor in zip(study.prey_names, fitted.floor, strict=True) if floor > 0}
    named = stand_ins.assign(sample=stand_ins["sample"] + " in " + stand_ins["year"].astype("str"))
    found = scenario.model_copy(update={"detection_floor": floors}).prey_field(study, named)
    if found.units != fitted.units:
        raise PreyfieldError(f"Their densities are in {', '.join(found.units)}, and not as in the sampled years.")
    return found


def _frames(stand_ins: pd.DataFrame, found: PreyField, study: Study) -> dict[str, pd.DataFrame]:
    usable = found.site != NO_SITE
    sites, site = np.unique(found.site[usable], return_inverse=True)
    density = found.density[sites].reshape(-1, len(study.prey))
    return {
        "stand_ins": stand_ins.loc[usable, ["sample", "year"]].assign(site=site),
        "stand_in_density": pd.DataFrame(density, columns=study.prey_names),
        "stand_in_undetected": pd.DataFrame(found.undetected[sites], columns=study.prey_names),
    }


def stand_in_data(stored: Callable[[str], pd.DataFrame], data: FitData, samples: pd.DataFrame) -> FitData:
    """`data` with the stand-ins in place of its samples. `samples` are the run's, by name."""
    environment = data.samples.set_index("sample").filter(like=ENVIRONMENT)
    stand_ins = stored("stand_ins").join(samples.drop(columns="year").join(environment), on="sample")
    return replace(
        data,
        samples=stand_ins,
        eaten=pd.DataFrame(1.0, stand_ins.index, data.eaten.columns),
        density=stored("stand_in_density"),
        undetected=stored("stand_in_undetected"),
    )


def stock_response(
    stock: WholeStock, response: FittedResponse, spec: AssessmentSpec, data: FitData, stand_ins: FitData | None
) -> StockResponse:
    """With the samples, as raised, for where the predators are."""

    def rows_of(part: FitData) -> np.ndarray:
        return pd.Index(stock.stomachs["sample"]).get_indexer(pd.Index(part.samples["sample"]))

    def predators_of(part: FitData) -> Predators:
        seen = response.with_floors(response.model.prepared(part.observations(spec, lambda: None)))
        # Numbered as the stock's are, so that a station is resampled alike in both.
        station = stock.stomachs["station"].to_numpy(int)[rows_of(part)]
        raising = (stock.stomachs["number"] / stock.stomachs["stomachs"]).to_numpy()[rows_of(part)]
        return Predators.sampled(replace(seen, station=station), part.samples.assign(raising=raising))

    sampled = PopulationResponse(response, predators_of(data), seed=spec.seed)
    scaled = StockResponse(stock, sampled, rows_of(data))
    return scaled.among(Predators.joined([sampled.predators, predators_of(stand_ins)])) if stand_ins else scaled


def with_predation(result: FitResult, scaled: StockResponse, spec: AssessmentSpec, basis: str) -> FitResult:
    if not scaled.years:
        lacking = "It gives no predation, since no year has both a prey field and a stock of the predator."
        return replace(result, warnings=(*result.warnings, lacking))
    tables = predation_tables(scaled.eaten(), basis)
    if scaled.population.predators.drawn_numbers is not None:
        tables["population_response"] = scaled.population.table()
    caveats = _caveats(result, scaled, spec, tables["predation"])
    return replace(result, tables=result.tables | tables, warnings=(*result.warnings, *caveats))


def _caveats(result: FitResult, scaled: StockResponse, spec: AssessmentSpec, predation: pd.DataFrame) -> Iterator[str]:
    if (effect := result.checks.get("prey_effect")) and not effect.passed:
        yield UNFOUNDED
    filled, sampled = (predation.loc[(predation["stomachs"] > 0) == has, "year"] for has in (False, True))
    if len(filled) and sampled.nunique() < FEWEST_YEARS_FOR_SCATTER:
        yield (
            f"The intervals of predation in {in_spans(filled)} are too narrow: it takes {FEWEST_YEARS_FOR_SCATTER} "
            "years of stomachs to see how far a year strays from the response."
        )
    if spec.diet.evacuation and spec.diet.measure not in ("intake", "satiation") and not scaled.stock.by_ration:
        yield (
            "It is fitted to contents, and its predation takes intake to change in proportion to them. Fuller "
            'stomachs empty more slowly for their weight: `measure = "intake"` allows for that.'
        )
