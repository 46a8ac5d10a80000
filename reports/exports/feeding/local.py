"""The fit's own parameters, which describe one predator among the prey around it."""

import numpy as np

from catalog.errors import PreyfieldError
from diets.stats.bootstrap import ratio
from fitting import tables
from fitting.stats.holling_form import HollingForm
from reports.exports.feeding.base import EXACT, Feeding, Formula
from reports.exports.feeding.grouped import TOO_EXTREME, GroupedFit
from reports.exports.note import Accuracy, PreyAccuracy
from reports.stats.ecosim import Links
from reports.stats.refit import Fields, approximated, refitted

_NOTABLE_BIAS = 0.2


class LocalFeeding(Feeding):
    def __init__(self, fit: GroupedFit) -> None:
        super().__init__(fit)
        density, weight, expected = fit.sampled.density, fit.sampled.stomachs, self._fitted_by_site()
        covariates = self._ask_about_covariates()
        self._is_approximate = fit.form is None or bool(covariates)
        if fit.form is None:
            response = approximated(Fields(density, weight, expected), fit.unsurveyed, shares_only=self.shares_only)
            self.predator.note.warnings.append(
                f"No stock model has the response of this {fit.fitted.model.kind} model, so the nearest one was fitted "
                "to its predictions. These are not the run's parameters: see how far the two differ."
            )
        else:
            response = fit.converted(fit.form)
        if not np.all(np.isfinite(response.intake(density)) & (response.encounter > 0)):
            raise PreyfieldError(TOO_EXTREME)
        if covariates:
            response = self._levelled(response, expected.sum(axis=0) / (weight @ response.intake(density)), covariates)
        eaten, self._expected = (
            fit.padded(each, fit.unfitted_by_site) @ fit.member for each in (fit.sampled.eaten, expected)
        )
        self._fitted, self._prey_density = fit.with_unfitted(response), fit.padded(density, np.ones(len(density)))
        # Where the form leaves something out, only the run's own fitted values say what the fit gives at each site.
        self._at_sites = self._expected / weight[:, None] if self._is_approximate else self._intake(self._prey_density)
        self._response, self._fields = fit.merged(self._fitted), Fields(fit.by_group(density), weight, eaten)

    def response(self, free: np.ndarray) -> HollingForm:
        return self._response

    def restricted(self, why: str, *, pattern: np.ndarray | None = None, free: np.ndarray | None = None) -> HollingForm:
        pattern = np.ones(len(self.groups)) if pattern is None else pattern
        if same := self._handled_as(self._response, pattern, proportional=free is None):
            return same
        self.predator.note.warnings.append(
            f"{why}, so the response was fitted again in that form, to the same stomachs by quasi-likelihood. These "
            "are not the run's parameters."
        )
        return refitted(self._response, self._fields, pattern=pattern, proportional=free is None)

    def links(self, baseline: np.ndarray) -> tuple[Links, np.ndarray]:
        sampled = self._fields.density
        beyond = (baseline < sampled.min(axis=0) * (1 - 1e-9)) | (baseline > sampled.max(axis=0) * (1 + 1e-9))
        if beyond.any():
            names = ", ".join(np.array(self.labels)[beyond])
            self.predator.note.warnings.append(f"The baseline biomass of {names} is outside the sampled densities.")
        return Links.of(self._response, baseline), baseline

    def _accuracy(self, formulas: list[Formula]) -> Accuracy:
        """Over the sampled prey fields."""
        sampled, fields = self._prey_density, self._fields
        errors = (self._errors(formula, sampled, self._at_sites) for formula in formulas)
        of_prey, of_share, of_total = map(np.concatenate, zip(*errors, strict=True))
        # Agreeing in the few prey fields that were sampled is not yet being the same response.
        varied = self._fitted.reference * (1 + np.eye(sampled.shape[1]))
        elsewhere = max(self._errors(formula, varied, self._intake(varied))[0].max() for formula in formulas)
        ratios = np.mean([self._total(formula) for formula in formulas], axis=0) / self._expected.sum(axis=0)
        if not (np.isfinite(of_prey).all() and np.isfinite(ratios).all()):
            raise PreyfieldError(TOO_EXTREME)
        self._warn_of_totals(ratios)
        ranges = zip(fields.density.min(axis=0).tolist(), fields.density.max(axis=0).tolist(), strict=True)
        columns = self.labels, self.constant, ranges, of_prey.max(axis=0).tolist(), ratios.tolist()
        return Accuracy(
            exact=bool(max(of_prey.max(), elsewhere) < EXACT and not self._is_approximate),
            prey_fields=len(sampled),
            largest_share_error=float(of_share.max()),
            median_intake_error=None if self.shares_only else float(np.median(of_total)),
            largest_intake_error=None if self.shares_only else float(of_total.max()),
            prey=[
                PreyAccuracy(label, None if held else ends, *rest)
                for label, held, ends, *rest in zip(*columns, strict=True)
            ],
        )

    def _warn_of_totals(self, ratios: np.ndarray) -> None:
        if off := [
            f"{each:.2f} for {label}"
            for label, each in zip(self.labels, ratios, strict=True)
            if abs(each - 1) > _NOTABLE_BIAS
        ]:
            self.predator.note.warnings.append(
                f"Over the fitted samples, the ratio of exported to fitted consumption is {', '.join(off)}. The run's "
                "fitted values average over uncertain densities and parameters, and the export takes one of each."
            )

    def _fitted_by_site(self) -> np.ndarray:
        results, fit = self.predator.results, self.predator.fit
        assert fit
        predictions = results.require(tables.PREDICTIONS, scenario=fit.scenario, model=fit.model)
        means = predictions.pivot(index="sample", columns="prey", values="fitted")
        return self.fit.by_site(means.loc[self.fit.samples.index, results.prey].to_numpy())

    def _intake(self, density: np.ndarray) -> np.ndarray:
        return self._fitted.intake(density) @ self.fit.member

    def _errors(self, formula: Formula, density: np.ndarray, ours: np.ndarray) -> tuple[np.ndarray, ...]:
        """By field: of each group's intake, of each group's share, and of the total."""
        theirs = formula(self.fit.by_group(density))
        our_total, their_total = ours.sum(axis=1, keepdims=True), theirs.sum(axis=1, keepdims=True)
        if self.shares_only:
            theirs, their_total = theirs / their_total * our_total, our_total
        of_prey = np.where(ours == theirs, 0, np.abs(ratio(theirs, ours) - 1))
        return of_prey, np.abs(theirs / their_total - ours / our_total), np.abs(their_total / our_total - 1)

    def _total(self, formula: Formula) -> np.ndarray:
        intake = formula(self._fields.density)
        if self.shares_only:
            return self._expected.sum(axis=1) @ (intake / intake.sum(axis=1, keepdims=True))
        return self._fields.stomachs @ intake

    def _ask_about_covariates(self) -> str:
        """Their names."""
        group, names = self.predator.group, ", ".join(self.fit.fitted.model.effects_named())
        if names and not group.at_mean_covariates:
            why = f"only with `at_mean_covariates = true` can a local response leave out {names}."
            self.scale.ask(group, "at_mean_covariates", why)
        return names

    def _levelled(self, response: HollingForm, factors: np.ndarray, covariates: str) -> HollingForm:
        """The response at the mean of a covariate is not its mean over the samples: with a dome it is far above."""
        warning = f"The fit depends on {covariates}, which the model can't follow. The export is the response at "
        if response.shares_only:
            self.predator.note.warnings.append(f"{warning}their mean.")
            return response
        listed = ", ".join(
            f"{each:.2f} for {name}" for name, each in zip(self.predator.results.prey, factors, strict=True)
        )
        self.predator.note.warnings.append(f"{warning}their mean, scaled to the run's fitted totals: by {listed}.")
        return response.times(factors)
