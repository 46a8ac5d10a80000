"""The hauls that a scenario selects, worked out while the rest of the form may still be unfinished."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from fitting.lookup import datasets_named, study_of
from fitting.spec.text import AssessmentError, spec_from_definition
from surveys.models import Station

_KEYS = ("datasets", "years", "include_unapproved")
_ANY_PREY = [{"name": "any", "rest": True}]


def hauls_preview(definition: Mapping[str, Any], *, index: int, datasets: Iterable[Dataset]) -> dict[str, Any]:
    """Positions as [lon, lat] of the stations in the assessment's years, `selected` or `others`."""
    if not (scenario := definition.get("scenario", [])[index : index + 1]):
        raise PreyfieldError("There is no such scenario.")
    if not definition["datasets"]:
        raise PreyfieldError("Choose a dataset first.")
    part = {key: definition[key] for key in _KEYS if key in definition}
    part |= {"name": "preview", "scenario": [{"name": "preview"} | scenario[0]]}
    spec = spec_from_definition(part | {"prey": _ANY_PREY})
    with suppress(AssessmentError):
        spec = spec_from_definition(part | {"prey": definition.get("prey")})
    datasets_named(spec.datasets, datasets)
    study = study_of(spec)

    selected = set(Station.objects.filter(pk__in=spec.scenario[0].hauls(study)).values_list("pk", flat=True))
    stations = Station.objects.filter(dataset__in=study.dataset_ids)
    if study.years:
        stations = stations.filter(time__year__in=study.years)
    rows = list(stations.values_list("pk", "time__year", "lon", "lat"))
    by_year = Counter(year for pk, year, _, _ in rows if pk in selected)
    return {
        "selected": [position for pk, _, *position in rows if pk in selected],
        "others": [position for pk, _, *position in rows if pk not in selected],
        "years": [(year, by_year[year]) for year in study.years or sorted({year for _, year, _, _ in rows})],
    }
