"""mizer: the predators' rows of the interaction matrix, and their h and gamma."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.settings_model import did_you_mean
from reports.exports import r_scripts
from reports.exports.feeding import Feeding, feeding_of
from reports.exports.files import Files, table_file
from reports.exports.formats.base import RAN, StockFormat
from reports.exports.predator import Predator, about
from reports.exports.prey_sizes import PreySizes, typical_mass_g
from reports.exports.profile import Group, Profile, title_of
from reports.exports.questions import Question, UnansweredError
from reports.exports.scale import HOURS_A_YEAR
from reports.exports.sheets import ExportSheet
from reports.exports.strata import pooled_diet
from reports.stats.size_preference import SizePreference

_SPECIES = "[mizer] `species_params`"
_LEAST_KERNEL = 1e-6
# mizer's defaults.
_KERNEL = SizePreference(ratio=30.0, sd_log=2.0)
_RESOURCE_SLOPE, _RESOURCE_LARGEST_G = 2.05, 10.0


def _tables(profile: Profile) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The modeller's species parameters by species, and their interactions, with predators as rows."""
    if profile.mizer.species_params is None:
        why = "the model's species table, whose order mizer goes by."
        raise UnansweredError([Question(None, ("mizer", "species_params"), why)])
    sheet = ExportSheet.read(profile.mizer.species_params, _SPECIES, needs=["species"])
    names = sheet.labels("species")
    numeric = [
        name for name in ("beta", "sigma", "n", "q", "h", "gamma", "interaction_resource") if name in sheet.cells
    ]
    species = sheet.typed().assign(species=names, **{name: sheet.numbers(name, blanks=True) for name in numeric})
    interaction = pd.DataFrame(1.0, names, names)
    if profile.mizer.interaction:
        interaction = ExportSheet.read(profile.mizer.interaction, "[mizer] `interaction`").matrix(names, names)
    if interaction.isna().any(axis=None):
        raise PreyfieldError("[mizer] `interaction` has a blank cell.")
    return species.set_index("species"), interaction


def _problems(profile: Profile) -> Iterator[str]:
    names = _tables(profile)[0].index
    for group in profile.species:
        if group.label not in names:
            yield f"{title_of(group)} is not in {_SPECIES}{did_you_mean(group.label, names)}."
    if profile.other_food and profile.other_food.label in names:
        yield f"{title_of(profile.other_food)} is other food, which in mizer is the resource and not a species."


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    (species, interaction), diets, kernels = _tables(profile), [], []
    for predator in predators:
        with about(predator.results.run):
            shares = pooled_diet(predator).rename_axis("prey").reset_index(name="share")
            diets.append(shares.assign(predator=predator.group.label)[["predator", "prey", "share"]])
            if predator.fit:
                kernels.append(_fill_in(predator, species, interaction))
    files = {"observed-diet.csv": table_file(pd.concat(diets), key=["predator", "prey"])}
    if kernels:
        files["kernels.csv"] = table_file(pd.concat(kernels), key=["predator", "prey"], blanks=True)
        files["mizer.R"] = r_scripts.MIZER
        files["species_params.csv"] = table_file(species.reset_index(), key=["species"], blanks=True)
        files["interaction.csv"] = table_file(interaction.rename_axis("").reset_index(), key=[""])
    return files


def _fill_in(predator: Predator, species: pd.DataFrame, interaction: pd.DataFrame) -> pd.DataFrame:
    """E_j = gamma w^q theta_j k_j B_j        intake_j = hmax E_j / (hmax + sum E)        hmax = h w^n

    Gives its rows of kernels.csv.
    """
    label, feeding = predator.group.label, feeding_of(predator)
    preference = _size_preference(predator, species)
    scale, own, has_rate = feeding.scale, species.T[label].dropna(), not feeding.shares_only
    needs_mass = has_rate or not set(feeding.labels) <= set(predator.group.kernel_fractions)
    mass_g = scale.body_mass_g() if needs_mass else scale.known_body_mass_g() or np.nan
    if has_rate and (lacking := [name for name in ("n", "q") if name not in own]):
        raise PreyfieldError(f"{_SPECIES} lacks the {' and '.join(lacking)} of {label}, on which h and gamma depend.")
    kernel = np.array([_kernel_fraction(feeding, group, preference, mass_g) for group in feeding.groups])
    abundance = _abundance(feeding)
    scale.settle()

    response = feeding.restricted("mizer has no exponent, and one maximum intake for all prey")
    a_year = HOURS_A_YEAR * (mass_g if scale.per_gram and has_rate else 1.0)
    search = response.encounter / (response.base or 1) * a_year / (kernel * abundance * response.reference)
    # Older versions refuse an interaction above 1.
    theta, most = search / search.max(), a_year / response.handling[0]

    def intake(density: np.ndarray) -> np.ndarray:
        met = search.max() * theta * kernel * abundance * density
        return most * met / (most + met.sum(axis=1, keepdims=True)) / a_year if has_rate else met

    feeding.judge([intake])
    interaction.loc[label] = 0.0
    for group, value in zip(feeding.groups, theta, strict=True):
        if group.other_food:
            species["interaction_resource"] = species.get("interaction_resource", 1.0)
            species.loc[label, "interaction_resource"] = value
        else:
            interaction.loc[label, group.label] = value
    predator.note.remarks.append("Its interaction with a species that the run has no prey group for is 0.")
    if not any(group.other_food for group in feeding.groups):
        predator.note.warnings.append(
            "The fit has no other food, so `interaction_resource` stays the modeller's, or mizer's default of 1. The "
            "response holds only at sizes that meet no resource, or with it set to 0."
        )
    if has_rate:
        species.loc[label, "h"] = most / mass_g ** own["n"]
        species.loc[label, "gamma"] = search.max() / mass_g ** own["q"]
        predator.note.warnings.append(
            f"h and gamma are set at a predator mass of {mass_g:.4g} g, and change its growth at every size. Bring the "
            "model to its steady state again."
        )
    else:
        predator.note.warnings.append("The fit gives only shares, so h and gamma stay the modeller's.")
    # The resource is in grams, and a species is a fraction of its own biomass.
    is_resource = np.array([group.other_food for group in feeding.groups])
    within = kernel * np.where(is_resource, abundance * response.reference, 1.0)
    kappa = within / (preference or _KERNEL).of_spectrum(mass_g, _RESOURCE_SLOPE, _RESOURCE_LARGEST_G)
    if np.isfinite(kappa[is_resource]).any():
        predator.note.remarks.append(
            f"The resource needs `kappa = {kappa[is_resource][0]:.4g}`, with mizer's own lambda and w_pp_cutoff. At "
            "mizer's default kappa the predator would eat little else."
        )
    return pd.DataFrame(
        {
            "predator": label,
            "mass_g": mass_g,
            "prey": [None if group.other_food else group.label for group in feeding.groups],
            "within_kernel": within,
            "interaction": theta,
            "kappa": np.where(is_resource, kappa, np.nan),
            "sets_gamma": "TRUE" if has_rate else "FALSE",
        }
    )


def _size_preference(predator: Predator, species: pd.DataFrame) -> SizePreference | None:
    """The modeller's, or else the stomachs', which then goes into `species`. None if it is not known and lognormal."""
    label, remarks = predator.group.label, predator.note.remarks
    own, sizes = species.T[label].dropna(), PreySizes.of(predator)
    if own.get("pred_kernel_type", "lognormal") != "lognormal":
        return None
    if sizes and not ("beta" in own or "sigma" in own or predator.group.kernel_fractions):
        species.loc[label, "beta"], species.loc[label, "sigma"] = sizes.preference.ratio, sizes.preference.sd_log
        remarks.append(f"{sizes} They are written as its beta and sigma.")
        return sizes.preference
    if sizes:
        remarks.append(f"{sizes} Your own kernel is kept: leave its beta and sigma blank to have these written.")
    return SizePreference(own["beta"], own["sigma"]) if own.get("beta") and own.get("sigma") else None


def _kernel_fraction(feeding: Feeding, prey: Group, preference: SizePreference | None, mass_g: float) -> float:
    """The part of a prey's biomass that the predator's size preference lets it meet."""
    predator = feeding.predator
    if prey.label in predator.group.kernel_fractions:
        return predator.group.kernel_fractions[prey.label]
    if prey.other_food and feeding.constant[feeding.groups.index(prey)]:
        return 1.0
    prey_g = prey.prey_mass_g or typical_mass_g(predator, prey)
    if preference and (fraction := preference.at(mass_g, prey_g)) > _LEAST_KERNEL:
        predator.note.remarks.append(f"For {prey.label} of {prey_g:.3g} g, the size kernel is {fraction:.3g}.")
        return fraction
    return feeding.scale.ask(
        predator.group,
        ("kernel_fractions", prey.label),
        "the kernel-weighted part of that prey's biomass. Or give the prey a `prey_mass_g` within the predator's "
        "lognormal kernel, and the predator its beta and sigma.",
    )


def _abundance(feeding: Feeding) -> np.ndarray:
    """(group,): the model's grams at 1 kg/km2. For constant food, its grams."""
    profile, scale = feeding.predator.profile, feeding.scale
    settings = profile.mizer
    match settings.abundance_per:
        case "km2":
            km2 = 1.0
        case "m2":
            km2 = 1e-6
        case "m3":
            km2 = 1e-6 / (settings.depth_m or scale.ask(None, ("mizer", "depth_m"), "the prey is spread over it."))
        case "model":
            km2 = sum(area.km2 or scale.ask(area, "km2", "the fit knows densities.") for area in profile.area)
        case _:
            km2 = scale.ask(None, ("mizer", "abundance_per"), '"m2", "km2", "m3" or "model", for the whole area.')
    question = (
        "the kernel-weighted grams of resource, as the model counts abundance. Its [[group]] has `other_food = true`."
    )
    return np.array(
        [
            (group.biomass or scale.ask(group, "biomass", question)) if constant else 1000 * km2
            for group, constant in zip(feeding.groups, feeding.constant, strict=True)
        ]
    )


MIZER = StockFormat(
    title="mizer",
    write=_write,
    problems=_problems,
    units="grams and years, with abundance as the profile's `abundance_per` says. Interactions are not diet shares.",
    usage="source mizer.R. `preyfield_params(folder)` builds the model from the tables, with the `kappa` that they "
    "need. Once it has your size spectra and biomasses, pass it through `preyfield_match(params, folder)`. mizer "
    "reads no diets: compare observed-diet.csv with `getDiet()`.",
    evidence=RAN.format("mizer 3.2.1"),
    other_food="resource",
)
