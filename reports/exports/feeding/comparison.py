"""What a stock model will give with the exported parameters, beside the population response."""

from collections.abc import Callable

import numpy as np

from catalog.errors import PreyfieldError
from reports.exports.feeding.grouped import TOO_EXTREME, GroupedFit
from reports.exports.feeding.stock import StockFeeding
from reports.exports.note import NOTABLE_AT_SURVEY, NOTABLE_IN_A_CHANGE, AreaAccuracy, Departure, PreyAtSurvey
from reports.stats.area import against

_NOTABLE_IN_A_YEAR = 0.25


def area_accuracy(
    fit: GroupedFit, stock: StockFeeding, formula: Callable[[np.ndarray], np.ndarray], by_class: np.ndarray | None
) -> AreaAccuracy:
    """It also warns of what is far off."""
    pooled, labels = stock.pooled, [group.label for group in fit.groups]
    theirs = formula(pooled.factors * pooled.density)
    if not np.isfinite(theirs).all():
        raise PreyfieldError(TOO_EXTREME)

    def departure(case: str, model: np.ndarray, ours: np.ndarray) -> Departure:
        errors = against(model, ours, shares_only=fit.shares_only) - 1
        return Departure(case, dict(zip(labels, _known(errors, np.isfinite(errors)), strict=True)))

    changes = [
        departure(f"{labels[group]} {change}", theirs[case], pooled.intake[case])
        for case, (group, change) in enumerate(stock.changes, 1)
        if group is not None
    ]
    of_changes = [abs(error) for each in changes for error in each.errors.values() if error is not None]
    sized = zip(stock.classes, by_class, strict=True) if by_class is not None else ()
    accuracy = AreaAccuracy(
        scale=fit.predator.profile.scale,
        unit=None if fit.shares_only else f"g a day for {'each kg of' if fit.scale.per_gram else 'one'} predator",
        prey=_at_survey(fit, stock, theirs[0]),
        largest_error=float(np.abs(pooled.ratios(theirs)[0] - 1).max()),
        changes=changes,
        median_change_error=float(np.median(of_changes)),
        largest_change_error=max(of_changes),
        years=[departure(str(each.year), formula(each.density[None])[0], each.intake) for each in stock.years],
        lengths=[departure(f"{each.from_cm:g} to {each.below_cm:g} cm", model, each.intake) for each, model in sized],
    )
    _warn(fit, stock, accuracy)
    return accuracy


def _at_survey(fit: GroupedFit, stock: StockFeeding, theirs: np.ndarray) -> list[PreyAtSurvey]:
    labels, ours = [group.label for group in fit.groups], stock.pooled.intake[0]
    found, a_day = fit.predator.stomachs.raised(labels).sum(axis=0), 24 * (1000 if fit.scale.per_gram else 1)
    columns = [
        _known(stock.pooled.density, fit.has_density),
        *((each / each.sum()).tolist() for each in (found, ours, theirs)),
        *(_known(each * a_day, np.full(len(labels), not fit.shares_only)) for each in (ours, theirs)),
    ]
    return [PreyAtSurvey(*row) for row in zip(labels, *columns, strict=True)]


def _known(values: np.ndarray, is_known: np.ndarray) -> list:
    return [value if known else None for value, known in zip(values.tolist(), is_known, strict=True)]


def _warn(fit: GroupedFit, stock: StockFeeding, accuracy: AreaAccuracy) -> None:
    note, is_local = fit.predator.note, accuracy.scale == "local"
    if accuracy.largest_error > NOTABLE_AT_SURVEY:
        diet = ", ".join(f"{each.group} {each.model_share:.0%} against {each.our_share:.0%}" for each in accuracy.prey)
        cause = "These parameters describe one predator among patchy prey. " * is_local
        remedy = ' Without `scale = "local"`, they are fitted to the stock.' * is_local
        note.warnings.append(
            f"{cause}At the surveyed biomass the stock model is off by up to {accuracy.largest_error:.0%} for a prey, "
            f"and its diet differs from the stock's: {diet}.{remedy}"
        )
    elif accuracy.median_change_error > NOTABLE_IN_A_CHANGE:
        note.warnings.append(
            f"The model's formula follows the stock poorly when a prey is halved or doubled: its median error is "
            f"{accuracy.median_change_error:.0%}."
        )
    if off := [each.case for each in accuracy.years if each.largest > _NOTABLE_IN_A_YEAR]:
        note.warnings.append(
            f"One set of parameters serves all years, but predators and prey overlap differently in each. In "
            f"{len(off)} of the {len(accuracy.years)} years, a prey is off by more than {_NOTABLE_IN_A_YEAR:.0%}."
        )
    first, last = fit.predator.profile.years or (0, 9999)
    if outside := [each.year for each in stock.years if not first <= each.year <= last]:
        note.remarks.append(f"The response pools all the run's years, of which {len(outside)} lie outside the model's.")
    if (ratios := stock.heavier_by()) is not None and np.abs(ratios - 1).max() > NOTABLE_AT_SURVEY:
        varying = [each.group for each, constant in zip(accuracy.prey, fit.constant, strict=True) if not constant]
        listed = ", ".join(f"{ratio:.2f} for {label}" for label, ratio in zip(varying, ratios, strict=True))
        counts = "by its weight, since feeding depends on size" if stock.by_weight else "once, as in the run's tables"
        note.remarks.append(
            f"Here each predator counts {counts}. The ratio of intake with predators counted by weight to that with "
            f"each counted once is {listed}."
        )
