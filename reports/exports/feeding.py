"""A predator's fitted response in a stock model's groups, with densities in kg/km2 and intake in grams an hour."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from diets.stats.bootstrap import ratio, station_totals
from fitting import tables
from fitting.stats.holling_form import HollingForm
from reports.exports.note import Accuracy, PreyAccuracy
from reports.exports.predator import Predator
from reports.exports.profile import title_of
from reports.exports.scale import Scale
from reports.stats.refit import Fields, approximated, refitted, topped_up

Formula = Callable[[np.ndarray], np.ndarray]
"""A stock model's own, from (field, group) densities to intake."""

_EXACT = 1e-6
_NOTABLE_SHARE = 0.05
_NOTABLE_BIAS = 0.2
_TOO_EXTREME = "Its estimates are too extreme to convert. See the fit's checks, and give it priors."


class Feeding:
    """Call `scale.settle()` before using any number, once the format has asked its own questions."""

    def __init__(self, predator: Predator, *, shares_only: bool = False, hold_other_food: bool = False) -> None:
        assert predator.fit
        self.predator, fit, results = predator, predator.fit, predator.results
        fitted, samples = results.response(fit), results.fitted_samples(fit.scenario)
        observations, estimates = fitted.measured, {each["name"]: each["estimate"] for each in fit.parameters}
        form, shares_only = fitted.holling_form(estimates), shares_only or not fitted.gives_intake
        constant = ~np.isin(results.prey, fitted.prey)
        self.scale = scale = Scale(predator, samples)
        scale.check_lengths()
        self._covariates = self._ask_about_covariates(fitted.model.effects_named())

        per_hour = 1.0 if shares_only else scale.per_hour()
        to_intake = per_hour * scale.grams(results.prey)
        stomachs, site = observations.stomachs[:, None], observations.site
        rest = per_hour * station_totals(self._unfitted_g(samples)[:, None], site)[:, 0]
        owners = [predator.group_of[name] for name in results.prey]
        owners += [other] if rest.any() and (other := predator.profile.other_food) else []
        self.groups = [group for group in predator.prey if group in owners]
        self._member = np.array([[owner == group for group in self.groups] for owner in owners], float)
        held = self._held(constant, hold_other_food)

        source = getattr(results.spec.scenario_named(fit.scenario), "source", None)
        to_density = np.ones(len(results.prey))
        for prey, unit in enumerate(observations.density_units):
            if not held[self.groups.index(owners[prey])]:
                to_density[prey] = scale.kg_km2(owners[prey], unit, source)
        density = fitted.model.densities_fitted(observations, estimates) * to_density
        predictions = results.require(tables.PREDICTIONS, scenario=fit.scenario, model=fit.model)
        means = predictions.pivot(index="sample", columns="prey", values="fitted").loc[samples.index, results.prey]
        eaten, expected = (
            station_totals(stomachs * each * to_intake, site) for each in (observations.eaten, means.to_numpy())
        )
        weight = station_totals(stomachs, site)[:, 0]
        self._is_approximate = form is None or bool(self._covariates)
        if form is None:
            response = approximated(Fields(density, weight, expected), constant, shares_only=shares_only)
            predator.note.warnings.append(
                f"No stock model has the response of this {fitted.model.kind} model, so the nearest one was fitted to "
                "its predictions. These are not the run's parameters: see how far the two differ."
            )
        else:
            response = form.as_shares() if shares_only else form
            response = replace(response, reference=response.reference * to_density).times(to_intake)
        if not np.all(np.isfinite(response.intake(density)) & (response.encounter > 0)):
            raise PreyfieldError(_TOO_EXTREME)
        if self._covariates:
            response = self._levelled(response, expected.sum(axis=0) / (weight @ response.intake(density)))
        if len(owners) > len(results.prey):
            response = topped_up(response, Fields(density, weight, eaten), rest)
            density = np.column_stack([density, np.ones(len(rest))])
            eaten, expected = np.column_stack([eaten, rest]), np.column_stack([expected, rest])
            predator.note.remarks.append(
                f"The fit leaves out {rest.sum() / eaten.sum():.1%} of the diet. It is added as constant other food, "
                "in the observed amount."
            )
        self._fitted, self._prey_density, self._expected = response, density, expected @ self._member
        # Where the form leaves something out, only the run's own fitted values say what the fit gives at each site.
        self._at_sites = self._expected / weight[:, None] if self._is_approximate else self._intake(density)
        self.response = response.merged(self._member, held, density, weight)
        self.fields = Fields(self._by_group(density), weight, eaten @ self._member)

    @property
    def labels(self) -> list[str]:
        return [group.label for group in self.groups]

    def restricted(self, why: str, *, pattern: np.ndarray | None = None, proportional: bool = False) -> HollingForm:
        """With handling in proportion to `pattern` and, if asked, every exponent 1. Fitted again if it must be."""
        response, pattern = self.response, np.ones(len(self.groups)) if pattern is None else pattern
        if not proportional or np.all(response.constant | (response.exponent == 1)):
            same = response if response.shares_only else response.saturating(self.fields.density).handled_as(pattern)
            if same:
                return same
        self.predator.note.warnings.append(
            f"{why}, so the response was fitted again in that form, to the same stomachs by quasi-likelihood. These "
            "are not the run's parameters."
        )
        return refitted(response, self.fields, pattern=pattern, proportional=proportional)

    def judge(self, formulas: Iterable[Formula]) -> None:
        """Puts in the note how far the model strays from the fit. It has a formula for each kind of area and step."""
        formulas, sampled = list(formulas), self._prey_density
        errors = (self._errors(formula, sampled, self._at_sites) for formula in formulas)
        of_prey, of_share, of_total = map(np.concatenate, zip(*errors, strict=True))
        # Agreeing in the few prey fields that were sampled is not yet being the same response.
        varied = self._fitted.reference * (1 + np.eye(sampled.shape[1]))
        elsewhere = max(self._errors(formula, varied, self._intake(varied))[0].max() for formula in formulas)
        exact = max(of_prey.max(), elsewhere) < _EXACT and not self._is_approximate
        ratios = np.mean([self._total(formula) for formula in formulas], axis=0) / self._expected.sum(axis=0)
        if not (np.isfinite(of_prey).all() and np.isfinite(ratios).all()):
            raise PreyfieldError(_TOO_EXTREME)
        ranges = zip(self.fields.density.min(axis=0).tolist(), self.fields.density.max(axis=0).tolist(), strict=True)
        columns = self.labels, self.response.constant, ranges, of_prey.max(axis=0).tolist(), ratios.tolist()
        has_intake = not self.response.shares_only
        self.predator.note.mapping = Accuracy(
            exact=bool(exact),
            prey_fields=len(sampled),
            largest_share_error=float(of_share.max()),
            median_intake_error=float(np.median(of_total)) if has_intake else None,
            largest_intake_error=float(of_total.max()) if has_intake else None,
            prey=[
                PreyAccuracy(label, None if held else ends, *rest)
                for label, held, ends, *rest in zip(*columns, strict=True)
            ],
        )
        self._explain(ratios)
        self._warn_of_the_mean_density(formulas[0])

    def _explain(self, ratios: np.ndarray) -> None:
        note = self.predator.note
        if off := [
            f"{each:.2f} for {label}"
            for label, each in zip(self.labels, ratios, strict=True)
            if abs(each - 1) > _NOTABLE_BIAS
        ]:
            note.warnings.append(
                f"Over the fitted samples, the ratio of exported to fitted consumption is {', '.join(off)}. The run's "
                "fitted values average over uncertain densities and parameters, and the export takes one of each."
            )
        note.remarks.append(
            "The fit is to local density, and the model knows only the mean over an area. Where prey is patchy, the "
            "response at the mean density is not the mean response."
        )
        if not self.response.shares_only:
            note.remarks.append("The sampled rate of feeding is taken to hold day and night, for 365.25 days a year.")

    def _warn_of_the_mean_density(self, formula: Formula) -> None:
        """However exact the mapping, the stock model gives it one density where the predators met many."""
        stomachs, fitted = self.fields.stomachs, self._expected.sum(axis=0)
        theirs = formula(np.average(self.fields.density, axis=0, weights=stomachs)[None])[0]
        shares = np.array([each / each.sum() for each in (theirs, fitted)])
        amount = 1.0 if self.response.shares_only else theirs.sum() * stomachs.sum() / fitted.sum()
        if np.ptp(shares, axis=0).max() > _NOTABLE_SHARE or abs(amount - 1) > 2 * _NOTABLE_SHARE:
            diet = [f"{label} {a:.0%} against {b:.0%}" for label, (a, b) in zip(self.labels, shares.T, strict=True)]
            total = "" if self.response.shares_only else f" It eats {amount:.2f} times as much in all."
            self.predator.note.warnings.append(
                "These parameters describe one predator among patchy prey. Given the samples' mean densities, the "
                f"stock model's diet differs from the fit's over the same samples: {', '.join(diet)}.{total}"
            )

    def _intake(self, density: np.ndarray) -> np.ndarray:
        return self._fitted.intake(density) @ self._member

    def _errors(self, formula: Formula, density: np.ndarray, ours: np.ndarray) -> tuple[np.ndarray, ...]:
        """By field: of each group's intake, of each group's share, and of the total."""
        theirs = formula(self._by_group(density))
        our_total, their_total = ours.sum(axis=1, keepdims=True), theirs.sum(axis=1, keepdims=True)
        if self.response.shares_only:
            theirs, their_total = theirs / their_total * our_total, our_total
        of_prey = np.where(ours == theirs, 0, np.abs(ratio(theirs, ours) - 1))
        return of_prey, np.abs(theirs / their_total - ours / our_total), np.abs(their_total / our_total - 1)

    def _total(self, formula: Formula) -> np.ndarray:
        intake = formula(self.fields.density)
        if self.response.shares_only:
            return self._expected.sum(axis=1) @ (intake / intake.sum(axis=1, keepdims=True))
        return self.fields.stomachs @ intake

    def _by_group(self, density: np.ndarray) -> np.ndarray:
        return np.where(self.response.constant, 1.0, density[:, self._member.argmax(axis=0)])

    def _held(self, constant: np.ndarray, hold_other_food: bool) -> np.ndarray:
        """(group,): whether it is taken as equally available everywhere."""
        counts, fitted = self._member.sum(axis=0), self._member[: len(constant)]
        for group, count in zip(self.groups, counts, strict=True):
            if count > 1 and not group.other_food:
                raise PreyfieldError(
                    f"{title_of(group)} takes several prey, each with a response of its own. Assess them as one "
                    "[[prey]], or export only the diet, with `parameters = false` in the profile."
                )
        is_other = np.array([group.other_food for group in self.groups])
        held = (counts > 1) | (~constant @ fitted == 0) | (is_other & hold_other_food)
        if held.all():
            raise PreyfieldError("Every prey that it responds to goes to other food, which leaves no response.")
        return held

    def _unfitted_g(self, samples: pd.DataFrame) -> np.ndarray:
        """(fitted sample,): the prey outside the assessment's groups, in all of its stomachs."""
        stomachs = self.predator.stomachs
        row = pd.Index(stomachs.samples["sample"]).get_indexer(samples.index)
        grams = stomachs.total(stomachs.records["prey"].isna())[row]
        return grams / samples["weight_g"].to_numpy() if self.scale.per_gram else grams

    def _ask_about_covariates(self, covariates: list[str]) -> str:
        """Their names."""
        group, names = self.predator.group, ", ".join(covariates)
        if names and not group.at_mean_covariates:
            self.scale.ask(group, f"`at_mean_covariates = true`, or another fit: the model can't follow {names}.")
        return names

    def _levelled(self, response: HollingForm, factors: np.ndarray) -> HollingForm:
        """The response at the mean of a covariate is not its mean over the samples: with a dome it is far above."""
        warning = f"The fit depends on {self._covariates}, which the model can't follow. The export is the response at "
        if response.shares_only:
            self.predator.note.warnings.append(f"{warning}their mean.")
            return response
        listed = ", ".join(
            f"{each:.2f} for {name}" for name, each in zip(self.predator.results.prey, factors, strict=True)
        )
        self.predator.note.warnings.append(f"{warning}their mean, scaled to the run's fitted totals: by {listed}.")
        return response.times(factors)
