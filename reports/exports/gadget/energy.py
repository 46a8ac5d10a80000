"""Gadget's energy content, which can stand for each prey's own maximum intake."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import gmean

from reports.exports.feeding import Feeding
from reports.exports.profile import Profile


def energy_contents(profile: Profile, feedings: Sequence[Feeding], free: Sequence[np.ndarray]) -> dict[str, float]:
    """By group label. It belongs to the prey, so the first predator to eat one sets it for all.

    Only its ratios matter to a predator, so one that shares a single prey with the others still gets its own.
    """
    energy = {group.label: group.energy_content or 1.0 for group in profile.group}
    if any(group.energy_content for group in profile.group):
        return energy
    # A ration that comes from the modeller is in mass only while its prey have an energy of 1.
    varying = {label: 1.0 for each in feedings if each.shares_only for label in _varying(each)}
    constant: dict[str, float] = {}
    for feeding, own_free in zip(feedings, free, strict=True):
        if feeding.shares_only:
            continue
        own = dict(zip(feeding.labels, feeding.own_pattern(own_free), strict=True))
        scale = gmean([varying[label] / own[label] for label in _varying(feeding) if label in varying] or [1.0])
        varying = {label: scale * own[label] for label in _varying(feeding)} | varying
        # Constant food can take less than a predator would give it, but not more.
        constant |= {label: min(scale * own[label], constant.get(label, np.inf)) for label in own.keys() - varying}
    energy |= constant | varying
    if not np.allclose(list(energy.values()), 1):
        feedings[0].predator.note.warnings.append(
            "`energycontent` stands for each prey's own maximum intake, and no longer means energy. If other "
            "predators of the model eat these prey, give each group its `energy_content` in the profile."
        )
    return energy


def _varying(feeding: Feeding) -> list[str]:
    return [label for label, constant in zip(feeding.labels, feeding.constant, strict=True) if not constant]
