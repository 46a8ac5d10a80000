"""Acoustic tracks as densities: kg or numbers per square nautical mile in each interval."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import Scope
from catalog.wording import counted
from surveys.spec import SurveySettings
from surveys.stats.catches import PreyClasses, with_borrowed_lengths
from surveys.stats.densities import Densities, density_table, described
from surveys.stats.doubts import doubted_echoes, told
from surveys.stats.echoes import Category, EchoConverter, conversion_report
from surveys.stats.haul_checks import check_hauls
from surveys.stats.projection import on_sphere_nmi
from surveys.stats.records import SurveyRecords
from surveys.stats.target_strength import target_strengths
from surveys.stats.timing import lag_days, spans, years_around

_HAUL_LAG_DAYS = 30
_BLOCK_NMI = 10
_FEWEST_TRANSECTS = 5
_TOLERATED_SHARE_CUT = 0.1


def track_densities(
    points: pd.DataFrame, records: SurveyRecords, settings: SurveySettings, scope: Scope, prey: PreyClasses
) -> Densities:
    layers = records.layers(points)
    echoes, depth_warnings = _echoes_in_window(layers, settings.top_m, settings.bottom_m)
    categories = _categories(echoes, records, settings)
    hauls = records.hauls(years_around(points, _HAUL_LAG_DAYS))
    wanted = np.any([_during(hauls, track) for _, track in points.groupby("survey")], axis=0)
    hauls = described(hauls[wanted].reset_index(drop=True))
    catches, inputs = records.catches(hauls, None)
    strengths = target_strengths(settings.target_strength, records.frequency_khz, records.names_under)
    converter = EchoConverter(settings, prey, strengths, hauls, with_borrowed_lengths(catches))

    density, parts = np.zeros((len(points), prey.count)), []
    for _, track in points.groupby("survey"):
        heard = echoes.join(track[["survey", "lon", "lat"]], on="interval", how="inner")
        for key, intervals in heard.groupby(["category", "taxon"]):
            if key in categories and converter.holds_prey(categories[key]):
                parts.append(converter.convert(categories[key], intervals, _during(hauls, track)))
                density[intervals.interval] += parts[-1].density

    unit = f"{'kg' if settings.density == 'weight' else 'number'}/nmi2"
    report = conversion_report(parts, records.frequency_khz)
    lengths = check_hauls(scope, hauls.assign(effort=1.0), catches.measured, prey)
    table = density_table(points[["survey", "year", "time", "lat", "lon"]], scope.prey_names, density, unit)
    doubts = [*_doubts(layers, settings), *records.doubts(hauls, prey.taxa)]
    return Densities(
        points=points.assign(weight=_lengths_nmi(points), cluster=_clusters(points)),
        density=density,
        unit=unit,
        inputs=inputs | {"acoustics": layers.drop(columns="interval")},
        tables={"intervals": table, **report.tables, **lengths.tables},
        warnings=(*doubts, *depth_warnings, *_unused(echoes, categories), *report.warnings, *_unreached(density)),
    )


def _doubts(layers: pd.DataFrame, settings: SurveySettings) -> list[str]:
    """A layer outside the depth window is not used."""
    unused = (layers.bottom_m <= (settings.top_m or 0)) | (layers.top_m >= (settings.bottom_m or np.inf))
    doubted = doubted_echoes(layers[~unused])
    names = layers.time[doubted.messages.index].dt.strftime("%Y-%m-%d %H:%M:%S")
    return told([replace(doubted, messages=doubted.messages.set_axis(pd.Index(names)))], "interval")


def _echoes_in_window(
    layers: pd.DataFrame, top_m: float | None, bottom_m: float | None
) -> tuple[pd.DataFrame, list[str]]:
    """category, taxon, interval and nasc, for each echo above zero; and warnings."""
    whole = top_m is None and bottom_m is None
    share = pd.Series(1.0, layers.index) if whole else _share_in_window(layers, top_m or 0, bottom_m or np.inf)
    kept = layers.assign(nasc=layers.nasc * share, taxon=layers.taxon.fillna(""))
    echoes = kept[kept.nasc > 0].groupby(["category", "taxon", "interval"], as_index=False)[["nasc"]].sum()
    cut = kept.nasc[share < 1].sum() / kept.nasc.sum() if len(echoes) else 0
    warning = f"{cut:.0%} of the echo used is from layers that the depth window cuts, taken as even from top to bottom."
    return echoes, [warning] if cut > _TOLERATED_SHARE_CUT else []


def _share_in_window(layers: pd.DataFrame, top_m: float, bottom_m: float) -> pd.Series:
    """A layer that the window cuts gives its echo in proportion to its thickness."""
    thickness_m = layers.bottom_m - layers.top_m
    if (thickness_m.isna() & (layers.nasc > 0)).any():
        raise PreyfieldError("`top_m` and `bottom_m` can't be applied: some echoes have no top or bottom of their own.")
    inside_m = layers.bottom_m.clip(top_m, bottom_m) - layers.top_m.clip(top_m, bottom_m)
    return (inside_m / thickness_m).fillna(layers.top_m.between(top_m, bottom_m).astype(float))


def _categories(echoes: pd.DataFrame, records: SurveyRecords, settings: SurveySettings) -> dict[Hashable, Category]:
    """By category and its own taxon, those whose taxa are known."""
    given = {name.casefold(): records.names_under(taxa) for name, taxa in settings.categories.items()}
    recorded = records.categories() if given else set()
    for name in settings.categories:
        if name.casefold() not in map(str.casefold, recorded):
            raise PreyfieldError(f'`categories` names "{name}", but the track has: {", ".join(sorted(recorded))}.')
    categories: dict[Hashable, Category] = {}
    for name, taxon in echoes[["category", "taxon"]].drop_duplicates().itertuples(index=False):
        if name.casefold() in given or (name.casefold() in ("mix", "mixed") and not taxon):
            categories[name, taxon] = Category(name, given.get(name.casefold()))
        else:
            with suppress(PreyfieldError):
                categories[name, taxon] = Category(name, records.names_under([taxon or name]))
    return categories


def _during(hauls: pd.DataFrame, track: pd.DataFrame) -> np.ndarray:
    times = spans(track)
    return np.abs(lag_days(spans(hauls), np.array([times.min(), times.max()]))) <= _HAUL_LAG_DAYS


def _lengths_nmi(points: pd.DataFrame) -> pd.Series:
    """An interval logged with no length is a usual one; one of length 0 counts for next to nothing."""
    lengths = points.distance_nmi
    usual = lengths.where(lengths > 0).groupby(points.survey).transform("median").fillna(1.0)
    return lengths.fillna(usual).clip(lower=usual / 100)


def _clusters(points: pd.DataFrame) -> np.ndarray:
    """Transects, where there are enough of them; or else blocks of track."""
    if (points.transect != "").all() and points.groupby("survey").transect.nunique().min() >= _FEWEST_TRANSECTS:
        return points.groupby(["survey", "transect"]).ngroup().to_numpy()
    blocks = np.floor(on_sphere_nmi(points.lon, points.lat) / _BLOCK_NMI)
    return points.groupby([points.survey, *blocks.T]).ngroup().to_numpy()


def _unused(echoes: pd.DataFrame, categories: dict[Hashable, Category]) -> Iterator[str]:
    nasc = echoes.groupby(["category", "taxon"]).nasc.sum()
    unused = nasc[~nasc.index.isin(list(categories))]
    if len(unused):
        yield (
            f"{unused.sum() / nasc.sum():.0%} of the echo is in categories of unknown taxa, and is left out: "
            f"{', '.join(unused.index.unique('category'))}. If one holds prey, list its taxa under `categories`."
        )


def _unreached(density: np.ndarray) -> Iterator[str]:
    if count := np.isnan(density).any(axis=1).sum():
        yield (
            f"Left out {counted(count, 'interval')} with an echo and no haul within `haul_within_km`. "
            "Intervals with no echo stay, so the density is too low there."
        )
