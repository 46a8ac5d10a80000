"""How a fit's prey go into a stock model's groups, and its units into kg/km2 and grams an hour."""

from dataclasses import replace

import numpy as np

from catalog.errors import PreyfieldError
from diets.stats.bootstrap import station_totals
from fitting.stats.holling_form import HollingForm
from reports.exports.predator import Predator
from reports.exports.profile import title_of
from reports.exports.scale import Scale
from reports.stats.refit import Fields, topped_up

TOO_EXTREME = "Its estimates are too extreme to convert. See the fit's checks, and give it priors."


class GroupedFit:
    """An array by prey has the run's prey. Food that the fit left out is one more, last, only where that is said."""

    def __init__(self, predator: Predator, *, shares_only: bool, hold_other_food: bool, needs_densities: bool) -> None:
        assert predator.fit
        self.predator, fit, results = predator, predator.fit, predator.results
        self.fitted, self.samples = fitted, samples = results.response(fit), results.fitted_samples(fit.scenario)
        observations, estimates = fitted.measured, {each["name"]: each["estimate"] for each in fit.parameters}
        self.form, self.shares_only = fitted.holling_form(estimates), shares_only or not fitted.gives_intake
        self.scale = scale = Scale(predator, samples)
        scale.check_lengths()

        per_hour = 1.0 if self.shares_only else scale.per_hour()
        self.to_intake = per_hour * scale.grams(results.prey)
        self.unfitted = per_hour * self._unfitted_g()
        """(fitted sample,): the intake of prey outside the assessment's groups, by all of its stomachs."""
        owners = [predator.group_of[name] for name in results.prey]
        owners += [other] if self.unfitted.any() and (other := predator.profile.other_food) else []
        self.has_unfitted = len(owners) > len(results.prey)
        self.groups = [group for group in predator.prey if group in owners]
        self.member = np.array([[owner == group for group in self.groups] for owner in owners], float)
        """(prey and any unfitted food, group)."""
        self.unsurveyed = ~np.isin(results.prey, fitted.prey)
        self.constant = self._held(hold_other_food)
        """(group,): whether it is taken as equally available everywhere."""

        source = getattr(results.spec.scenario_named(fit.scenario), "source", None)
        to_density = np.ones(len(results.prey))
        for prey, unit in enumerate(observations.density_units):
            if not self.constant[self.groups.index(owners[prey])]:
                to_density[prey] = scale.kg_km2(owners[prey], unit, source, needed=needs_densities)
        self.has_density = np.isfinite(self.by_group(to_density)) & ~self.constant
        """(group,): whether its density is in kg/km2. If not it stays the survey's index."""
        self.to_density = np.nan_to_num(to_density, nan=1.0)
        self.sampled = Fields(
            fitted.model.densities_fitted(observations, estimates) * self.to_density,
            station_totals(observations.stomachs[:, None], observations.site)[:, 0],
            self.by_site(observations.eaten),
        )
        if self.has_unfitted:
            predator.note.remarks.append(
                f"The fit leaves out {self.unfitted.sum() / (self.unfitted.sum() + self.sampled.eaten.sum()):.1%} of "
                "the sampled diet. It is added as constant other food, in the observed amount."
            )

    def by_site(self, amounts: np.ndarray) -> np.ndarray:
        """(site, prey): the summed intake, from (sample, prey) amounts in one stomach."""
        observations = self.fitted.measured
        return station_totals(observations.stomachs[:, None] * amounts * self.to_intake, observations.site)

    def by_group(self, density: np.ndarray) -> np.ndarray:
        """(..., group), from (..., prey). It is 1 for constant food."""
        first = self.member[: len(self.unsurveyed)].argmax(axis=0)
        return np.where(self.constant, 1.0, density[..., first])

    def converted(self, form: HollingForm) -> HollingForm:
        form = form.as_shares() if self.shares_only else form
        return replace(form, reference=form.reference * self.to_density).times(self.to_intake)

    def with_unfitted(self, response: HollingForm) -> HollingForm:
        return topped_up(response, self.sampled, self.unfitted_by_site) if self.has_unfitted else response

    def merged(self, response: HollingForm) -> HollingForm:
        """By group, from a response that has the unfitted food."""
        density = self.padded(self.sampled.density, np.ones(len(self.sampled.density)))
        return response.merged(self.member, self.constant, density, self.sampled.stomachs)

    def padded(self, by_prey: np.ndarray, unfitted: np.ndarray) -> np.ndarray:
        return np.column_stack([by_prey, unfitted]) if self.has_unfitted else by_prey

    @property
    def unfitted_by_site(self) -> np.ndarray:
        return station_totals(self.unfitted[:, None], self.fitted.measured.site)[:, 0]

    def _held(self, hold_other_food: bool) -> np.ndarray:
        counts, fitted = self.member.sum(axis=0), self.member[: len(self.unsurveyed)]
        for group, count in zip(self.groups, counts, strict=True):
            if count > 1 and not group.other_food:
                raise PreyfieldError(
                    f"{title_of(group)} takes several prey, each with a response of its own. Assess them as one "
                    "[[prey]], or export only the diet, with `parameters = false` in the profile."
                )
        is_other = np.array([group.other_food for group in self.groups])
        held = (counts > 1) | (~self.unsurveyed @ fitted == 0) | (is_other & hold_other_food)
        if held.all():
            raise PreyfieldError("Every prey that it responds to goes to other food, which leaves no response.")
        return held

    def _unfitted_g(self) -> np.ndarray:
        stomachs = self.predator.stomachs
        row = stomachs.row_of(self.samples.index)
        grams = stomachs.total(stomachs.records["prey"].isna())[row]
        return grams / self.samples["weight_g"].to_numpy() if self.scale.per_gram else grams
