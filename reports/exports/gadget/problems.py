"""What both Gadgets need of a profile."""

import re
from collections.abc import Iterator

from reports.exports.profile import Profile, title_of
from reports.exports.questions import Question


def gadget_problems(profile: Profile, *, name_pattern: str, rule: str) -> Iterator[str | Question]:
    if not profile.step_months:
        yield Question(None, ("step_months",), "the length of each of the model's steps, such as [3, 3, 3, 3].")
    for group in profile.group:
        for name in dict.fromkeys([group.label, *group.stocks]):
            if not re.fullmatch(name_pattern, name, re.IGNORECASE | re.ASCII):
                yield f'{title_of(group)}: "{name}" can\'t be a name in this model. {rule}'
        if group.predator and not group.length_classes_cm:
            yield Question(group, ("length_classes_cm",), "the edges of its classes as a predator.")
        if group.other_food and (len(group.stocks) > 1 or len(group.biomass_shares) > 1):
            yield f"{title_of(group)} is other food, which is one stock with one length group."
    for area in profile.area:
        if not re.fullmatch(r"[\w.-]+", area.label, re.ASCII):
            yield f"{title_of(area)}: an area's label has only the letters a to z, digits, and _ . or -."
