"""Invented stomachs and fits whose exports can be worked out by hand."""

import io
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import tomli_w

from diets.models import Availability
from fitting import tables
from fitting.declaring import TableRole
from fitting.models import Run, RunTable
from fitting.results import Results
from fitting.runs.jobs import job_attempt
from fitting.runs.stages import run_end_if_finished, run_prepare
from fitting.storage import table_rows
from reports.exports.export import export_make
from reports.exports.profile_text import profile_from_text
from reports.exports.sources import ExportSource
from tests.diets.building import COD, HERRING, SHRIMP, Survey
from tests.runs import queued

SPRAT, WHITING = "Sprattus sprattus", "Merlangius merlangus"
PREY = ["herring", "sprat", "other"]
HOURS_A_MONTH = 730.5

# The reference case: 1,000 predators in 1,000 km2, for three months.
DENSITY_KG_KM2 = np.array([6000.0, 1000, 5000])
NHALF_KG_KM2, EXPONENT, CMAX_KG_MONTH = np.array([4000.0, 2000, 10000]), np.array([2, 1.5, 1]), np.array([2.0, 1, 2])
EATEN_KG, SCORE = [3289.8317, 258.4736, 731.0737], 0.13049276


def on(year, month):
    return datetime(year, month, 15, tzinfo=UTC)


def holling(density, cmax=CMAX_KG_MONTH, nhalf=NHALF_KG_KM2, m=EXPONENT):
    x = (density / nhalf) ** m
    return cmax * x / (1 + x.sum(axis=-1, keepdims=True))


def reference_survey(predators=(COD,), unit="kg/km2", per_kg_km2=1.0):
    """Two hauls in February 2020, whose diets pool to 0.5, 0.3 and 0.2."""
    survey = Survey()
    for station, grams in {"A": (400, 100, 100), "B": (100, 200, 100)}.items():
        survey.station(station, time=on(2020, 2))
        for predator in predators:
            prey = zip((HERRING, SPRAT, SHRIMP), grams, strict=True)
            survey.sample(
                f"{predator} {station}", *prey, station=station, predator=predator, length_cm=50, weight_g=1250
            )
    for prey, mean in zip(PREY, DENSITY_KG_KM2 * per_kg_km2, strict=True):
        Availability.objects.create(dataset=survey.dataset, year=2020, prey=prey, mean=mean, unit=unit)
    return survey


def assessment(model=None, *, taxon=COD, diet=None, predator=None, rest=True, **more):
    definition = {
        "name": f"{taxon} in the test",
        "datasets": ["test"],
        "predator": {"taxon": taxon} | (predator or {}),
        "diet": {"unit": "kg", "hours": HOURS_A_MONTH} if diet is None else diet,
        "prey": [{"name": "herring", "taxa": [HERRING]}, {"name": "sprat", "taxa": [SPRAT]}]
        + [{"name": "other", "rest": True}] * rest,
    }
    if model:
        definition["scenario"] = [{"name": "known", "kind": "supplied", "uncertainty": False}]
        definition["model"] = [{"name": "fit", "kind": "holling"} | model]
    return tomli_w.dumps(definition | more)


def named(**by_stem):
    return {
        f"{stem}[{prey}]": float(each)
        for stem, values in by_stem.items()
        for prey, each in zip(PREY, values, strict=False)
    }


def run_with(toml, parameters, fitted):
    """A real run, but for its fit, which is given. `fitted` is one sample's expected content."""
    run = queued(toml)
    job_attempt(run, run_prepare)
    assert run.fits.exists(), Run.objects.get(pk=run.pk).error
    results = Results(run)
    data, prey = results.fit_data("known"), results.prey
    space = results.spec.model[0].likelihood(results.observations(data)).space
    values = dict(zip(space.names, space.values(np.zeros(len(space))).tolist(), strict=True)) | parameters
    rows = pd.MultiIndex.from_product([data.samples["sample"], prey], names=["sample", "prey"]).to_frame(index=False)
    rows = rows.assign(fitted=np.tile(fitted, len(data.samples))).reindex(columns=list(tables.PREDICTIONS.columns))
    # In reverse, since nothing may count on the order of the rows.
    frames = {"predictions": rows[::-1], "draws": pd.DataFrame([{"chain": 0, "draw": 0} | values])}
    RunTable.objects.bulk_create(table_rows(run, TableRole.RESULT, frames, scenario="known", model="fit"))
    run.fits.update(status="done", parameters=[{"name": name, "estimate": each} for name, each in values.items()])
    run_end_if_finished(run.pk)
    return Run.objects.get(pk=run.pk)


def reference_run(taxon=COD, *, cmax=CMAX_KG_MONTH, m=EXPONENT, nhalf=NHALF_KG_KM2):
    parameters = named(cmax=cmax / HOURS_A_MONTH, nhalf=nhalf, m=m)
    return run_with(assessment({"exponent": "free"}, taxon=taxon), parameters, holling(DENSITY_KG_KM2, cmax, m=m))


def profile(*, cod=None, herring=None, sprat=None, other=None, more_groups=(), **top):
    """That of the reference case. A key that is given as None is left out."""
    fish = {"prey_lengths_cm": [5, 25], "biomass_shares": [1]}
    groups = [
        {"label": "cod", "predator": COD, "length_classes_cm": [40, 60]} | (cod or {}),
        {"label": "herring"} | fish | (herring or {}),
        {"label": "sprat"} | fish | (sprat or {}),
        *([] if other is False else [{"label": "other", "other_food": True} | (other or {})]),
        *more_groups,
    ]
    whole = {"name": "reference", "step_months": [3, 3, 3, 3], "area": [{"label": "all", "km2": 1000}]} | top
    return tomli_w.dumps(_given(whole) | {"group": [_given(group) for group in groups]}, multiline_strings=True)


def _given(table):
    return {key: value for key, value in table.items() if value is not None}


class Exported:
    def __init__(self, runs, format, text):
        runs = runs if isinstance(runs, list) else [runs]
        export = export_make(
            [run if isinstance(run, ExportSource) else ExportSource(run) for run in runs],
            format,
            profile_from_text(text),
        )
        self.files, self.notes, self.note = export.files, export.note.runs, export.note.runs[0]
        self.warnings = "\n".join(export.note.warnings)

    def text(self, name):
        return self.files[name].decode()

    def table(self, name, **options):
        return pd.read_csv(io.BytesIO(self.files[name]), **options)
