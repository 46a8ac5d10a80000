"""Plain names for parameters and checks, each with a line of explanation."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fitting.stats.engine.wording import listed


class Term(NamedTuple):
    name: str
    meaning: str


def _terms(text: str) -> dict[str, Term]:
    rows = ([part.strip() for part in line.split("|")] for line in text.strip().splitlines())
    return {key: Term(name, meaning) for key, name, meaning in rows}


_CHECKS = _terms("""
    converged | Calculation settled | The search or the sampler reached a stable answer.
    enough_data | Enough data | There are enough stations and different prey fields for this many parameters.
    pinned_down | Parameters pinned down | The data give each parameter a closed and usefully narrow interval.
    ridges | Parameters told apart | No parameter can make up for a change in another.
    bounds | Clear of limits | The data decide each estimate, and not the edge of its allowed range.
    independence | Clustering allowed for | The intervals allow for the likeness of samples from one haul.
    prior_influence | Data outweigh the priors | The estimates come from the data more than from what was assumed.
    prior_conflict | Data agree with the priors | The data don't contradict what was assumed.
    separation | Diets overlap | Density does not sort the diets so perfectly that an estimate runs off without limit.
    occurrence | Occurrence stands for meals | Few stomachs hold several prey, so presence can stand for amount.
    intervals | Intervals worked out | Each interval could be calculated, and agrees with its test.
    zero_density | Empty catches don't decide | The fit hardly depends on the density assumed where none was caught.
    missing_prey | No prey missing in a year | The fit doesn't rest on years in which a prey was never eaten or caught.
    density_error | Densities precise enough | Error in the survey is small beside the real differences in density.
    means | Totals match | The fit gives about as much of each prey as the samples held.
    zeros | Absences match | The fit expects each prey to be absent from about as many samples as it is.
    dispersion | Scatter matches | The samples vary no more than the fit expects.
    prey_effect | Prey density matters | The diet follows prey density more closely than chance would explain.
    skill | Density improves prediction | The fit predicts better than the same model with no prey in it.
    retrospective | Stable as years are added | New years don't keep revising the earlier ones in one direction.
    inside_hull | Sources explain the tissue | Some mixture of the sources gives each consumer's tracer values.
    enough_tracers | Enough tracers | There are enough tracers to tell this many sources apart.
    scatter | Consumers alike | Consumers that are taken to share a diet differ no more than the model allows.
    estimable | Rates can be estimated | The data set both a lower and an upper limit to each rate of predation.
    response_type | Type is clear | The data clearly prefer one type of response.
    diet_follows_prey | Diet follows the surveys | The diet moves with the prey's abundance as the model has it.
    range | Maps fine enough | The mesh and the grid are finer than the prey's patches.
    variance | Pattern is real | The differences from place to place are clearly more than noise.
    extrapolation | Within the survey | Little of the total lies in places or habitats that were not surveyed.
    residuals | Catches scatter as expected | The catches vary around the map as the model says that they should.
    level | Level matches | The map averages about what was caught.
    catchability | Gears can be compared | The effect of a gear can be told from those of year and place.
""")

# A key is a pattern for a parameter's whole name, and the first that matches counts.
_OF_RESPONSES = _terms(r"""
    m(\[.*)? | Exponent | The shape at low density. At 1 eating rises in proportion; above 1 scarce prey is passed over.
    size_preference | Preference for size | How strongly prey of the usual relative size is preferred. 0 is not at all.
    place\[.* | Effect of place | One term of a smooth map of the diet. Alone it has no meaning.
""")
_OF_HOLLING = _terms(r"""
    cmax(\[.*)? | Maximum intake | The most that is eaten of a prey, however dense it is.
    nhalf\[.* | Half-saturation density | The density at which a prey, if it is alone, is eaten at half of the maximum.
    slope\[.* | Intake per unit of density | How much is eaten at a density of 1, in a response that never levels off.
    [cn][a-z]+_.*2\[.* | Bend in a covariate's effect | Below 0, the effect peaks at some value of the covariate.
    cmax_.* | Covariate's effect on intake | Above 0, more is eaten as the covariate rises.
    nhalf_.* | Covariate's effect on saturation | Above 0, it takes more prey to sate a predator as the covariate rises.
    w | Interference | How much predators hinder each other. 0 is not at all.
    other_intake.* | Intake of unsurveyed prey | How much is eaten of a prey that is taken to be everywhere alike.
    other_food.* | Other food | How much an unsurveyed prey competes with the surveyed ones.
    floor\[.* | Unseen density | The prey's density where the survey caught none.
    phi\[.* | Scatter | How much single samples vary around the mean. It is no part of the response.
    power | Shape of the scatter | How fast the scatter grows with the mean, from 1 to 2. It is no part of the response.
    p | Chance of feeding | The share of the predators that had fed at all.
    k\[.* | Evenness of counts | The lower it is, the more the prey is bunched in a few samples.
    sigma\[.* | Scatter | The standard deviation of the log of the contents around the response.
""")
_PREFERENCE = "How much a prey is taken against the baseline prey at equal densities. It includes catchability."
_OF_SHARES = _terms(rf"""
    a(lpha)?\[.* | Preference | {_PREFERENCE}
    b | Switching exponent | Above 1 the diet shifts faster than the prey in the sea do, and below 1 more slowly.
    b\[[^,]* | Baseline odds | The log of a prey's odds against the baseline prey, apart from the densities.
    b\[.* | Effect of density | The change in the first prey's log odds for each unit of the second's density.
    g\[.* | Effect of density | The power of the second prey's density that the first prey's odds follow.
    [^[]*2\[.* | Bend in a covariate's effect | Below 0, the effect peaks at some value of the covariate.
    .*\[.* | Covariate's effect | Above 0, the prey's share against the baseline prey grows with the covariate.
""")
_OF_MIXING = _terms(r"""
    share\[.* | Share of the diet | The part of the tissue that came from this source.
    xi\[.* | Scatter | How much the consumers vary, as a multiple of what their sources' spread would give.
""")
_OF_DYNAMICS = _terms(r"""
    c\[.*\]/c\[.* | Ratio of attack rates | How readily one prey is taken against another.
    c\[.* | Attack rate | The part of a scarce prey's stock that one unit of predator takes in a year.
    h\[.* | Handling time | The time that a prey takes to catch and digest. The longer, the sooner a predator is sated.
    r\[.* | Growth of the prey | How fast the prey increases when it is scarce and nothing eats it.
    s\[.* | Crowding of the prey | How much the prey's own abundance slows that growth.
    e\[.* | Conversion | How much predator comes of one unit of prey eaten.
    mu | Predator's mortality | How fast the predator declines with no food.
    sigma_diet | Scatter of the diet | How far a year's diet strays from the model's.
    sigma.* | Yearly noise | How far a year's abundance strays from the model's, on the log scale.
""")
_BY_KIND: Mapping[str, Mapping[str, Term]] = {
    "holling": _OF_RESPONSES | _OF_HOLLING,
    **dict.fromkeys(("share", "logit", "log-logit", "switching"), _OF_RESPONSES | _OF_SHARES),
    "mixing": _OF_MIXING,
    "dynamics": _OF_DYNAMICS,
}


def check_term(check: str) -> Term:
    return _CHECKS.get(check) or Term(check.replace("_", " ").capitalize(), "")


def checks_named(checks: Sequence[str]) -> str:
    return f"the check{'s' * (len(checks) > 1)} " + listed([f"“{check_term(check).name}”" for check in checks])


def checks_in_words(message: str) -> str:
    """With the plain name of each check that it gives as `code`."""
    return re.sub(r"`(\w+)`", lambda code: f"“{_CHECKS[code[1]].name}”" if code[1] in _CHECKS else code[0], message)


def parameter_term(kind: str, parameter: str) -> Term | None:
    """None for a model that was plugged in, whose `m` or `b` may mean anything."""
    terms = _BY_KIND.get(kind, {})
    return next((term for pattern, term in terms.items() if re.fullmatch(pattern, parameter, re.DOTALL)), None)
