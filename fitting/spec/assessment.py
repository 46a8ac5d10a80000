"""An assessment's settings: the same thing whether they come from a TOML file, a form or the database."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, SerializeAsAny, field_validator, model_validator

from catalog.scope import PreyGroup
from catalog.settings_model import SettingsModel, did_you_mean
from diets.spec import DietSettings, PredatorSettings
from fitting.scenarios import SCENARIO_KINDS
from fitting.scenarios.base import Scenario
from fitting.spec.sensitivity import SensitivitySettings
from fitting.spec.versions import current_version
from fitting.standalone import STANDALONE_KINDS
from fitting.standalone.base import StandaloneModel
from fitting.stats.contract import Model, ResponseModel
from fitting.stats.models import MODEL_KINDS
from fitting.stats.stock.settings import PREDATOR, StockSettings

ALL_MODEL_KINDS: dict[str, type[Model]] = {**MODEL_KINDS, **STANDALONE_KINDS}


def _as_its_kind(kinds: Mapping[str, type[SettingsModel]]) -> Callable[[Any], Any]:
    def validate(table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        kind = table.get("kind")
        if not isinstance(kind, str) or kind not in kinds:
            fault = "`kind` is missing" if kind is None else f"unknown kind `{kind}`{did_you_mean(str(kind), kinds)}"
            raise ValueError(f"{fault}. The kinds are: {', '.join(kinds)}")
        return kinds[kind].model_validate(table)

    return validate


AnyScenario = Annotated[SerializeAsAny[Scenario], BeforeValidator(_as_its_kind(SCENARIO_KINDS))]
AnyModel = Annotated[SerializeAsAny[Model], BeforeValidator(_as_its_kind(ALL_MODEL_KINDS))]


class ValidationSettings(SettingsModel):
    folds: int | None = Field(
        None,
        ge=2,
        le=100,
        description="To test the fits, split the stations into this many parts, and predict each from the rest.",
    )
    peels: int | None = Field(
        None,
        ge=1,
        le=30,
        description="Fit again without the last 1, 2, ... years, and predict each year from those before.",
    )


class AssessmentSpec(SettingsModel):
    name: str = Field(min_length=1, max_length=200)
    datasets: tuple[str, ...] = Field(min_length=1, description="Where the samples and the surveys are.")
    years: tuple[Annotated[int, Field(ge=1, le=9999)], ...] = Field((), description="Each year to use; blank for all.")
    seed: int = Field(1, ge=0, lt=2**32, description="The same seed gives the same draws.")
    include_unapproved: bool = Field(False, description="Also use records that are drafts or wait for review.")
    predator: PredatorSettings | None = Field(None, description="Without one, a run only maps the prey.")
    diet: DietSettings = DietSettings()
    prey: tuple[PreyGroup, ...] = ()
    scenario: tuple[AnyScenario, ...] = ()
    model: tuple[AnyModel, ...] = ()
    stock: StockSettings | None = Field(
        None, description="Scale up to the whole stock, by the stocks table: tonnes eaten, and predation mortality."
    )
    validation: ValidationSettings = ValidationSettings()
    sensitivity: SensitivitySettings = Field(
        SensitivitySettings(), description="Fit again with other kernel widths and priors, to see what rests on them."
    )

    @field_validator("prey", "scenario", "model")
    @classmethod
    def _names_differ(cls, tables: tuple[Any, ...]) -> tuple[Any, ...]:
        counts = Counter(table.name.casefold() for table in tables)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise ValueError(f'more than one is named "{repeated[0]}"')
        return tables

    @model_validator(mode="after")
    def _parts_fit_together(self) -> "AssessmentSpec":
        if sum(group.rest for group in self.prey) > 1:
            raise ValueError("only one [[prey]] can have `rest = true`")
        needs_prey = self.scenario or self.needs_stomachs or any(model.needs_prey() for model in self.standalone_models)
        if needs_prey and not self.prey:
            raise ValueError("[[prey]] is missing")
        needs_predator = (
            self.stock or self.response_models or any(model.needs_predator() for model in self.standalone_models)
        )
        if self.predator is None and (needs_predator or not (self.model or self.scenario)):
            raise ValueError("[predator] is missing")
        if self.response_models and not self.scenario:
            raise ValueError("a [[model]] needs a [[scenario]], which says what prey was available")
        if self.stock:
            self._has_what_the_stock_names(self.stock)
        for model in self.standalone_models:
            model.require_beside(self.standalone_models, self.scenario)
        self._names_differ((*self.response_models, *self.standalone_models))
        self._names_differ(tuple(self.swept_scenarios))
        return self

    @property
    def swept_scenarios(self) -> list[Scenario]:
        """The assessment's own, and then those that [sensitivity] adds."""
        return [*self.scenario, *(variant.table for variant in self.sensitivity.scenario_variants(self.scenario))]

    @property
    def response_models(self) -> list[ResponseModel]:
        """The assessment's own, and then those that [sensitivity] adds."""
        own = [model for model in self.model if isinstance(model, ResponseModel)]
        return [*own, *(variant.table for variant in self.sensitivity.model_variants(own))]

    def is_variant(self, scenario: str, model: str) -> bool:
        """Whether it is [sensitivity] that adds this fit."""
        own_scenarios = ["", *(each.name for each in self.scenario)]
        return scenario not in own_scenarios or model not in [each.name for each in self.model]

    @property
    def standalone_models(self) -> list[StandaloneModel]:
        """Those that wait for another come last."""
        models = [model for model in self.model if isinstance(model, StandaloneModel)]
        return sorted(models, key=lambda model: model.waits_for() is not None)

    @property
    def needs_stomachs(self) -> bool:
        by_models = bool(self.response_models) or any(model.needs_stomachs() for model in self.standalone_models)
        return not self.model or by_models or self.stock is not None

    def _has_what_the_stock_names(self, stock: StockSettings) -> None:
        fields = [scenario.name for scenario in self.scenario if scenario.kind == "field"]
        if stock.field and stock.field not in fields:
            held = f"Those are: {', '.join(fields)}" if fields else "There is none"
            raise ValueError(f'[stock] `field` names "{stock.field}", which is no scenario of the kind "field". {held}')
        known = [PREDATOR, *(group.name for group in self.prey if group.surveyed)]
        if unknown := [name for name in stock.catchability if name not in known]:
            raise ValueError(f'[stock] `catchability` names "{unknown[0]}", and not one of: {", ".join(known)}')

    def definition(self) -> dict[str, Any]:
        """The keys that were given, as plain values."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)

    def full_definition(self) -> dict[str, Any]:
        """With each fixed default written out, so that a later change of default can't alter what a run says it did."""
        return {"version": current_version()} | self.model_dump(mode="json", by_alias=True, exclude_none=True)

    def scenario_named(self, name: str) -> Scenario:
        return next(scenario for scenario in self.swept_scenarios if scenario.name == name)

    def model_named(self, name: str) -> ResponseModel:
        return next(model for model in self.response_models if model.name == name)

    def kind_of_model(self, name: str) -> str:
        """Also of a model that needs no scenario."""
        return {model.name: model.kind for model in (*self.response_models, *self.standalone_models)}[name]
