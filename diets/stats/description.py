"""The diet stage of a run: correct, measure and describe the selected stomachs."""

import pandas as pd

from catalog.scope import Scope
from diets.spec import DietSettings
from diets.stats.caveats import warn_of_caveats
from diets.stats.composition import Composition
from diets.stats.consumption import abundance_table, consumption_table
from diets.stats.contents import Contents
from diets.stats.details import detail_tables
from diets.stats.field_evacuation import fasting_tables
from diets.stats.intake import Intake, intake_of
from diets.stats.intake_tables import intake_tables
from diets.stats.journal import Journal
from diets.stats.lengths import length_tables
from diets.stats.linked_hauls import LINK_COLUMNS
from diets.stats.measures import measure_eaten
from diets.stats.preparation import contents_prepare
from diets.stats.raising import raising_factors
from diets.stats.records import Diet, SelectedStomachs
from diets.stats.rhythms import Rhythms
from diets.stats.size_classes import round_edges, size_classes
from diets.stats.sorting import Sorter
from diets.stats.tabulating import without_the_empty
from diets.stats.taxonomy import UNIDENTIFIED

_RECORD_COLUMNS = ["taxon", "weight_g", "count", "length_mm", "digestion", "sex", "maturity"]
_BREAKDOWNS = {"composition_by_quarter": "quarter", "composition_by_area": "area", "composition_by_size": "size_class"}


def diet_describe(scope: Scope, selected: SelectedStomachs, diet: DietSettings) -> Diet:
    _require_known_prey(diet, scope)
    journal, sorter, samples = Journal(list(selected.warnings)), Sorter(scope), selected.samples
    samples = samples.assign(predator_density=samples["station_id"].map(selected.catches.hauls["rate"]).astype(float))
    records = prey_records(selected.prey, samples, scope.taxa["name"])
    inputs = _inputs(samples, records, scope.taxa)
    if len(selected.links):
        inputs["station_links"] = selected.links[LINK_COLUMNS]
        journal.step(
            "link",
            samples["station_id"].isin(selected.links["haul_id"]).sum(),
            "Stations were linked to their hauls, which give the catch rate, and any depth or temperature they lack.",
        )

    edges_cm = list(diet.length_classes_cm) or round_edges(samples["length_cm"])
    samples["size_class"] = size_classes(samples["length_cm"], edges_cm)
    contents = contents_prepare(samples, records, sorter, diet, journal)
    if diet.raise_:
        if not diet.length_classes_cm and samples["catch_rate"].notna().any():
            journal.warnings.append("A `catch_rate` is that of a size class: set `length_classes_cm` to those sampled.")
        raising = raising_factors(contents.samples, selected.catches, edges_cm, selected.area_km2, journal)
        contents.samples["raising"] = raising
        inputs["raising"] = contents.samples[["sample", "raising"]]
    intake = intake_of(contents, diet.evacuation, sorter.energy_kj_g(), journal) if diet.evacuation else None
    eaten, unit = measure_eaten(contents, intake, diet, journal)
    warn_of_caveats(contents, journal)

    tables = _description(contents, intake, diet, scope.seed, journal)
    if diet.consumption:
        inputs["abundance"] = abundance = abundance_table(selected.indices, diet.consumption)
        eaten_g_h = intake.passed_g_h if intake else contents.total(contents.records["weight_g"]) / diet.hours
        tables["consumption"] = consumption_table(
            contents, eaten_g_h, abundance, diet.consumption.days, scope.seed, journal
        )
    return Diet(
        samples=contents.samples,
        eaten=pd.DataFrame(eaten, columns=list(scope.prey_names)),
        unit=unit,
        contents=contents,
        intake=intake,
        inputs=inputs,
        tables=tables | {"corrections": journal.corrections},
        warnings=tuple(journal.warnings),
    )


def no_diet(scope: Scope) -> Diet:
    """For a run that reads no stomachs."""
    names = pd.DataFrame(columns=["sample", "dataset", "station", "time_precision"], dtype="str")
    numbers = pd.DataFrame(columns=["sample_id", "station_id", "year", "lat", "lon", "stomachs"], dtype=float)
    samples = names.join(numbers).assign(time=pd.Series(dtype="datetime64[us, UTC]"))
    return Diet(samples=samples, eaten=pd.DataFrame(columns=list(scope.prey_names), dtype=float), unit="")


def _require_known_prey(diet: DietSettings, scope: Scope) -> None:
    scope.require_prey("[diet] `fasting_hours`", diet.fasting_hours)
    if diet.evacuation:
        scope.require_prey("[diet.evacuation] `energy_kj_g`", diet.evacuation.energy_kj_g)
        scope.require_prey("[diet.evacuation] `prey_factors`", diet.evacuation.prey_factors)


def _description(
    contents: Contents, intake: Intake | None, diet: DietSettings, seed: int, journal: Journal
) -> dict[str, pd.DataFrame]:
    """`composition`, and every other table that these data can fill."""
    composition, rhythms = Composition(contents, seed=seed), Rhythms(contents, diet.fresh_digestion)
    tables = {
        **{name: composition.by("year", by) for name, by in _BREAKDOWNS.items() if contents.samples[by].nunique() > 1},
        **detail_tables(contents, intake),
        **length_tables(contents, seed),
        **(intake_tables(contents, intake, seed) if intake else {}),
        **fasting_tables(contents, diet.fasting_hours, intake, seed, journal),
    }
    if diet.max_digestion is None:
        tables |= rhythms.old_food_tables()
    tables |= rhythms.diel_tables()
    return {"composition": composition.by("year")} | without_the_empty(tables)


def prey_records(prey: pd.DataFrame, samples: pd.DataFrame, taxon_names: pd.Series) -> pd.DataFrame:
    """The samples' prey, in an order that doesn't depend on how it was stored."""
    records = prey.copy()
    records["row"] = pd.Index(samples["sample_id"]).get_indexer(pd.Index(records.pop("sample_id")))
    records["taxon_id"] = records["taxon_id"].fillna(UNIDENTIFIED).astype(int)
    records["taxon"] = records["taxon_id"].map(taxon_names).astype("str")
    return records.sort_values(["row", *_RECORD_COLUMNS], ignore_index=True)


def _inputs(samples: pd.DataFrame, records: pd.DataFrame, taxa: pd.DataFrame) -> dict[str, pd.DataFrame]:
    named = samples.assign(predator=samples["predator_id"].map(taxa["name"]))
    first = ["sample", "dataset", "station", "predator", "time", "time_precision", "lat", "lon"]
    rest = [column for column in named if column not in first and not str(column).endswith("_id")]
    prey = records.assign(sample=samples["sample"].array.take(records["row"].to_numpy()))
    used = taxa[taxa.index.isin(records["taxon_id"]) | taxa.index.isin(samples["predator_id"])]
    used = used.drop(columns="parent_id").assign(parent=used["parent_id"].map(taxa["name"]).astype("str"))
    return {
        "samples": named[[*first, *rest]],
        "prey": prey[["sample", *_RECORD_COLUMNS]],
        "taxa": used.sort_values("name", ignore_index=True),
    }
