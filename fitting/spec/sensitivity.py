"""A sweep over kernel widths and priors, as further scenarios and models, so that each pair is a task of its own."""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

from pydantic import Field

from catalog.settings_model import SettingsModel
from fitting.scenarios.mapped import MappedScenario
from fitting.stats.engine.estimable import Priors
from fitting.stats.model import LikelihoodModel

_LONGEST_NAME = 100
_TAGGED_RANGE = {"range_nmi": None, "range_days": None, "kernel_hours": None}

Varied = TypeVar("Varied", MappedScenario, LikelihoodModel)


class Variant(NamedTuple, Generic[Varied]):
    table: Varied
    of: str
    """The name of the scenario or model that it varies."""
    setting: str
    """Its kernel width, or the name of its priors."""


class AlternativePriors(SettingsModel):
    """A `[[sensitivity.alternative]]` table."""

    name: str = Field(min_length=1, max_length=30, description='What the results call these priors, such as "wide".')
    models: tuple[str, ...] = Field((), description="The models to refit with them; blank for all Bayesian ones.")
    priors: Priors = Field(min_length=1, description="They replace the model's own for the same parameters.")


class SensitivitySettings(SettingsModel):
    kernel_nmi: tuple[Annotated[float, Field(ge=0, le=1000)], ...] = Field(
        (),
        max_length=20,
        description="Also fit under every surface or field scenario with each of these kernel widths.",
    )
    alternative: tuple[AlternativePriors, ...] = Field((), max_length=20, description="Also fit with other priors.")

    def scenario_variants(self, scenarios: Sequence[object]) -> list[Variant[MappedScenario]]:
        surfaces = [scenario for scenario in scenarios if isinstance(scenario, MappedScenario)]
        if self.kernel_nmi and not surfaces:
            raise ValueError('[sensitivity] `kernel_nmi` needs a [[scenario]] of kind "surface" or "field"')
        return [
            _variant(scenario, "kernel {} nmi", f"{width:g}", {"kernel_nmi": width} | _TAGGED_RANGE)
            for scenario in surfaces
            for width in dict.fromkeys(self.kernel_nmi)
            if width != scenario.kernel_sigma_nmi()
        ]

    def model_variants(self, models: Sequence[object]) -> list[Variant[LikelihoodModel]]:
        bayesian = [model for model in models if isinstance(model, LikelihoodModel) and model.method == "bayes"]
        for other in self.alternative:
            title = f'[[sensitivity.alternative]] "{other.name}"'
            if unknown := set(other.models) - {model.name for model in bayesian}:
                raise ValueError(f'{title} names "{min(unknown)}", which is no Bayesian response [[model]] here')
            if not bayesian:
                raise ValueError(f'{title} needs a response [[model]] with method = "bayes"')
        return [
            _variant(model, "{} priors", other.name, {"priors": _overlaid(model.priors, other.priors)})
            for model in bayesian
            for other in self.alternative
            if not other.models or model.name in other.models
        ]


def _variant(table: Varied, label: str, setting: str, changes: dict[str, Any]) -> Variant[Varied]:
    name = f"{table.name}, {label.format(setting)}"
    if len(name) > _LONGEST_NAME:
        raise ValueError(f'[sensitivity] would make the name "{name}", which is over {_LONGEST_NAME} characters')
    return Variant(table.model_copy(update=changes | {"name": name}), table.name, setting)


def _overlaid(priors: dict[str, str], alternative: dict[str, str]) -> dict[str, str]:
    """An alternative for all of `m` also replaces the model's own `m[capelin]`."""
    return {name: text for name, text in priors.items() if name.partition("[")[0] not in alternative} | alternative
