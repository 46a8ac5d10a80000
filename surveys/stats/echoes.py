"""One acoustic category of one survey, turned into prey by the hauls assigned to its intervals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import StageOutput
from surveys.spec import SurveySettings, TargetStrength
from surveys.stats.acoustics import assign_hauls, cross_section_m2, density_per_nmi2, haul_profiles
from surveys.stats.catches import PreyClasses
from surveys.stats.projection import KM_PER_NMI, on_sphere_nmi
from surveys.stats.target_strength import is_customary

_TOLERATED_SHARE_WITHOUT_STRENGTH = 0.05


@dataclass(frozen=True)
class Category:
    name: str
    taxa: frozenset[str] | None
    """None for a mix of whatever was caught."""


@dataclass(frozen=True)
class ConvertedEchoes:
    density: np.ndarray
    """(interval, prey)."""
    assigned: pd.DataFrame
    """The hauls used, with how many `intervals` each served, and their mean `distance_km`."""
    strengths: frozenset[TargetStrength]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class EchoConverter:
    settings: SurveySettings
    prey: PreyClasses
    strengths: Mapping[str, TargetStrength]
    hauls: pd.DataFrame
    measured: pd.DataFrame
    """Their length rows."""

    def holds_prey(self, category: Category) -> bool:
        return category.taxa is None or self.prey.taxa is None or not self.prey.taxa.isdisjoint(category.taxa)

    def convert(self, category: Category, intervals: pd.DataFrame, during: np.ndarray) -> ConvertedEchoes:
        """`intervals` has survey, lon, lat and nasc; `during` marks the hauls made during that survey."""
        if (fixed := self._one_size(category)) is not None:
            same = np.tile(self._profiles(fixed).to_numpy(), (len(intervals), 1, 1))
            density = density_per_nmi2(intervals.nasc.to_numpy(), same, np.ones((len(intervals), 1), bool))
            return ConvertedEchoes(density, pd.DataFrame(), self._used(fixed))

        measured = self.measured[during[self.measured.haul]]
        caught = measured if category.taxa is None else measured[measured.taxon.isin(category.taxa)]
        known = caught.taxon.isin(self.strengths.keys())
        warnings = tuple(self._without_strength(category, caught, known))
        if not known.any():
            raise PreyfieldError(
                f'No haul of the survey measured a taxon of the category "{category.name}" that has a target strength. '
                "Import its hauls and lengths, or give `[[scenario.target_strength]]` a `length_cm` and `weight_g`."
            )
        profiles = self._profiles(caught[known])
        hauls = self.hauls.loc[profiles.index]
        nearest, distance_nmi = assign_hauls(
            on_sphere_nmi(intervals.lon, intervals.lat),
            on_sphere_nmi(hauls.lon, hauls.lat),
            nearest=self.settings.nearest_hauls,
            within_nmi=(self.settings.haul_within_km or np.inf) / KM_PER_NMI,
        )
        reached = np.isfinite(distance_nmi)
        pairs = pd.DataFrame(
            {"haul": hauls.index.to_numpy()[nearest[reached]], "km": distance_nmi[reached] * KM_PER_NMI}
        )
        served = pairs.groupby("haul").km.agg(intervals="size", distance_km="mean")
        return ConvertedEchoes(
            density=density_per_nmi2(intervals.nasc.to_numpy(), profiles.to_numpy()[nearest], reached),
            assigned=hauls[["station", "time", "lat", "lon"]]
            .assign(survey=intervals.survey.iloc[0], category=category.name)
            .join(served, how="inner"),
            strengths=self._used(caught[known]),
            warnings=warnings,
        )

    def _one_size(self, category: Category) -> pd.DataFrame | None:
        """A stand-in for the length rows, where the user has set one length for the whole category."""
        entries = {self.strengths.get(taxon) for taxon in category.taxa or ()}
        if len(entries) != 1 or (entry := entries.pop()) is None or entry.length_cm is None:
            return None
        row = {
            "haul": 0,
            "taxon": min(category.taxa or (), key=lambda taxon: (taxon != entry.taxon, taxon)),
            "length_mm": entry.length_cm * 10,
            "middle_cm": entry.length_cm,
            "count": 1.0,
            "weight_kg": (entry.weight_g or np.nan) / 1000,
        }
        return pd.DataFrame([row])

    def _profiles(self, fish: pd.DataFrame) -> pd.DataFrame:
        slope, intercept = np.array([(self.strengths[t].slope, self.strengths[t].intercept) for t in fish.taxon]).T
        shares = self.prey.shares(fish)
        amount = fish["weight_kg" if self.settings.density == "weight" else "count"].to_numpy()
        if unweighed := sorted(set(fish.taxon[np.isnan(amount) & shares.any(axis=1)])):
            raise PreyfieldError(
                f"Nothing says what {', '.join(unweighed)} weighs. Import catch weights or length-weight a and b, give "
                '`weight_g` beside a fixed `length_cm`, or set `density = "count"`.'
            )
        sigma_m2 = cross_section_m2(fish.middle_cm.to_numpy(), slope, intercept)
        return haul_profiles(
            fish.haul.to_numpy(), fish["count"].to_numpy(), sigma_m2, shares * np.nan_to_num(amount)[:, None]
        )

    def _used(self, fish: pd.DataFrame) -> frozenset[TargetStrength]:
        return frozenset(self.strengths[taxon] for taxon in fish.taxon.unique())

    def _without_strength(self, category: Category, caught: pd.DataFrame, known: pd.Series) -> Iterator[str]:
        lacking = caught[~known].groupby("taxon")["count"].sum().sort_values(ascending=False, kind="stable")
        if needed := sorted(set(lacking.index) & set(self.prey.bands.taxon[self.prey.bands.prey < self.prey.count])):
            raise PreyfieldError(
                f"{', '.join(needed)} has no target strength at this frequency. Add a `[[scenario.target_strength]]` "
                "with its `taxon`, `slope` and `intercept`."
            )
        if lacking.sum() > _TOLERATED_SHARE_WITHOUT_STRENGTH * caught["count"].sum():
            yield (
                f'{lacking.sum() / caught["count"].sum():.0%} of the animals caught in the category "{category.name}" '
                f"have no target strength (most are {lacking.index[0]}), so their echo is credited to the others."
            )


def conversion_report(parts: Sequence[ConvertedEchoes], frequency_khz: float) -> StageOutput:
    strengths = sorted({entry for part in parts for entry in part.strengths}, key=lambda entry: entry.taxon)
    tables = {
        "target_strengths": pd.DataFrame(
            entry.model_dump() | {"frequency_khz": frequency_khz, "customary": is_customary(entry)}
            for entry in strengths
        )
    }
    if assigned := [part.assigned for part in parts if len(part.assigned)]:
        tables["assigned_hauls"] = pd.concat(assigned, ignore_index=True)
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    return StageOutput(tables=tables, warnings=(*warnings, *_customary(strengths)))


def _customary(strengths: Sequence[TargetStrength]) -> Iterator[str]:
    if used := [
        f"{entry.taxon}, {entry.slope:g} log L {entry.intercept:g}" for entry in strengths if is_customary(entry)
    ]:
        yield f"Customary target strengths are used ({'; '.join(used)}). Set yours in `[[scenario.target_strength]]`."
