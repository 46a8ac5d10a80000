"""Environment variables as covariates of a response."""

from dataclasses import replace

from diets.stats.records import Diet
from fitting.fit_data import COVARIATES, ENVIRONMENT
from fitting.mistakes import refuse, told_under
from fitting.spec.assessment import AssessmentSpec
from fitting.stats.engine.covariates import CONDITION
from fitting.study import Study


def with_environment(spec: AssessmentSpec, study: Study, diet: Diet) -> Diet:
    """The samples gain the variables that some model takes. A name that is none is left for that model to refuse."""
    usable = set(study.diet_records.environment_names(study)) - {*COVARIATES, CONDITION}
    values, mistakes = diet.samples[[]], list[str]()
    for model in spec.response_models:
        names = [name for name in getattr(model, "covariates", ()) if name in usable and name not in values]
        with told_under("model", model.name, mistakes):
            values = values.join(study.diet_records.sample_environment(study, diet.samples, names))
    refuse(mistakes)
    if values.columns.empty:
        return diet
    read = values.set_axis(diet.samples["sample"]).melt(ignore_index=False).reset_index()
    samples = diet.samples.join(values.add_prefix(ENVIRONMENT))
    return replace(diet, samples=samples, inputs=diet.inputs | {"sample_environment": read})
