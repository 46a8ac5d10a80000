"""One record of every sort that a route can name, and one person for every role."""

import numpy as np
import pandas as pd
from axes.models import AccessAttempt, AccessFailureLog, AccessLog

from accounts.models import ApiToken, User
from accounts.services import token_create
from catalog.models import Dataset, Role, Taxon, TaxonMerge
from catalog.taxa import taxa_merge
from diets.models import Sample
from exchange.models import Batch, HeldRow
from fitting import tables
from fitting.declaring import TableRole
from fitting.models import RunTable
from fitting.storage import table_rows
from reports.exports.services import profile_create
from surveys.models import AcousticRecord, Area, PreySurface, Station, Survey
from surveys.surfaces import surface_get_or_fit
from tests.examples import QUICK_MINKE
from tests.people import member
from tests.reports.annual.publishing import drafted, published
from tests.routes.rules import ANYONE, LOGGED_IN, SUPERUSER
from tests.runs import assess_here

# Every name that users of our dataset typed holds both.
SECRET, MARKUP = "qzsecret", "\"'><x-typed>"
TYPED = f"{SECRET}{MARKUP}"
PROFILE = 'name = {}\n[[group]]\nlabel = "minke"\npredator = "Balaenoptera acutorostrata"\n'


def records(dataset):
    """By the name that `Our` uses. `dataset` holds the minke example."""
    name = f"'''{TYPED}'''"
    dataset.name = dataset.description = TYPED
    dataset.save()
    toml = QUICK_MINKE.replace('"example-minke"', name).replace('"Minke whales, southern Barents Sea"', name)
    run = assess_here(toml.replace('"type II"', name).replace('"published means"', name))
    surface = _level_surface()
    run.surfaces.add(surface)
    _list_surface(run, surface)

    place = {"dataset": dataset, "time": "2020-06-01T00:00Z", "lon": 30, "lat": 75}
    survey = Survey.objects.create(dataset=dataset, name=TYPED)
    station = Station.objects.create(name=TYPED, survey=survey, gear=TYPED, status="submitted", **place)
    predator = dataset.samples.first().predator
    AcousticRecord.objects.create(category=TYPED, nasc=1, **place)
    colleague = member(dataset, Role.READER, "colleague")
    token_create(user=colleague, label=TYPED)
    attempt = {"username": MARKUP, "user_agent": MARKUP, "path_info": "/accounts/login/"}
    batch = Batch.objects.create(
        dataset=dataset,
        user=colleague,
        state=Batch.State.REFUSED,
        files=[{"name": TYPED, "bytes": 1, "sha256": "0"}],
        options={"mapping": "# none"},
    )
    held = {"table": "stations", "file": TYPED, "line": 2, "cells": {"station": TYPED}, "message": TYPED}
    whales = {"name": f"whales{MARKUP}", "commentary": TYPED, "failed_checks_reason": TYPED, "correction": TYPED}
    editor = member(dataset, Role.ADMIN, "editor")
    report = published(run, 1998, editor, **whales)
    dataset.samples.first().prey.create(taxon=Taxon.objects.create(name="Krill?"), weight_g=0)
    taxa_merge(keep="Euphausiacea", drop=["Krill?"])
    made = {
        "merge": TaxonMerge.objects.get(),
        "unused taxon": Taxon.objects.create(name="Unused"),
        "report": report,
        "draft": drafted(run, 1998, editor, **whales),
        "batch": batch,
        "held row": HeldRow.objects.create(batch=batch, dataset=dataset, **held),
        "mapping": dataset.mappings.create(name=TYPED, text=f"[[sheet]]\n# {TYPED}"),
        "profile": profile_create(text=PROFILE.format(name), dataset=dataset, owner=colleague),
        "dataset": dataset,
        "survey": survey,
        "station": station,
        "haul": Station.objects.create(name="haul", **place),
        "sample": Sample.objects.create(dataset=dataset, name=TYPED, station=station, predator=predator),
        "cell": dataset.grid_cells.create(grid=TYPED, cell=TYPED, lat=72, lon=30, area_km2=4),
        "oxygen": dataset.environment.create(variable=TYPED, value=1, unit=TYPED, grid=TYPED, cell=TYPED),
        "area": Area.objects.create(dataset=dataset, name=TYPED, polygon="MULTIPOLYGON(((20 70,40 70,30 80,20 70)))"),
        "assessment": run.assessment,
        "run": run,
        "fit": run.fits.get(),
        "taxon": predator,
        "user": colleague,
        "membership": colleague.memberships.get(),
        "token": ApiToken.objects.get(user=colleague),
        "login attempt": AccessAttempt.objects.create(failures_since_start=1, **attempt),
        "login failure": AccessFailureLog.objects.create(**attempt),
        "login": AccessLog.objects.create(**attempt),
    }
    return {name: record.pk for name, record in made.items()} | {
        "series": report.series.slug,
        "dataset name": dataset.name,
        "fingerprint": surface.fingerprint,
    }


def people(dataset):
    """(who, the user, their standing in our dataset, their highest standing anywhere)."""
    outsider = member(Dataset.objects.create(name="another"), Role.ADMIN, "outsider")
    return [
        ("anonymous", None, ANYONE, ANYONE),
        ("a user without roles", User.objects.create_user("newcomer"), LOGGED_IN, LOGGED_IN),
        ("the admin of another dataset", outsider, LOGGED_IN, Role.ADMIN),
        *((role.label, member(dataset, role), role, role) for role in Role),
        ("a superuser", User.objects.create_superuser("root"), SUPERUSER, SUPERUSER),
    ]


def _list_surface(run, surface):
    row = {"survey": TYPED, "prey": "krill", "first_day": "2020-06-01", "last_day": "2020-06-02", "unit": surface.unit}
    row |= {"observations": 12, "regional_mean": 0.0, "regional_cv": 0.0, "area_nmi2": 1.0}
    row = dict.fromkeys(tables.SURFACES.columns) | row
    frames = {"surfaces": pd.DataFrame([row | {"surface": surface.fingerprint}])}
    RunTable.objects.bulk_create(table_rows(run, TableRole.RESULT, frames, scenario="mapped only"))


def _level_surface():
    lon, lat = np.random.default_rng(1).uniform([29, 74], [31, 76], (12, 2)).T
    observations = np.column_stack([lon, lat, np.zeros(12), np.ones(12)])
    kept = surface_get_or_fit(observations=observations, unit="kg/nmi", method="reml", basis_size=5, block_nmi=10)
    return PreySurface.objects.get(pk=kept.id)
