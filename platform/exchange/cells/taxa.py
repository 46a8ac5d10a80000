"""What people write in a column of taxa, beside the names themselves."""

import re

import pandas as pd

from catalog.taxa.names import implied_parent, name_key, tidy_name
from catalog.taxa.table import bundled_by_key

_WORDS = {
    "empty": "empty|empty stomach|stomach empty|empty gut|no prey|no food|no content|no contents|none|nothing"
    "|tom|tomt|tom mage|leer|leeg|vide|vacio|vacío|vazio|tyhjä|tómur|pusty",
    "regurgitated": "blown|blown stomach|everted|everted stomach|stomach everted|inverted|regurgitated|regurgitate"
    "|regurg|regurgitated stomach|vrengt",
    "unknown": "not examined|unexamined|not analysed|not analyzed|not processed|not sampled|preserved",
}
# Written where a prey's name belongs, these say what the stomach was like.
STATE_OF_WORD = {word: state for state, words in _WORDS.items() for word in words.split("|")}
# Such prey has no taxon. As one, it would sit in no group, and never be shared out among the identified prey.
UNIDENTIFIED = re.compile(r"(indet(erminate)?|unid(ent(ified)?)?|unknown)\.?( (prey|food|remains))?", re.IGNORECASE)
_GLOSSED = r"([^()]+?)\s*\(([^()]+)\)"
# In brackets, these say which part of the taxon is meant, which must not be lost.
_QUALIFIER = re.compile(
    r"\b(eggs?|larv\w*|juv\w*|adults?|fry|yoy|group|age|small|large|stage|remains|fe?male|cf)\b|[?<>]", re.I
)


def stomach_states(names: pd.Series) -> pd.Series:
    """The state that each name stands for, if it is one of those words."""
    return names.astype("str").str.lower().str.strip(" .!*()").map(STATE_OF_WORD).astype("str")


def without_gloss(names: pd.Series) -> pd.Series:
    """ "Clupea harengus (Atlantic herring)" and "Herring (Clupea harengus)" are both Clupea harengus."""
    glossed = names[names.str.endswith(")", na=False)]
    if glossed.empty:
        return names
    return names.replace({name: _scientific_part(name) for name in glossed.unique()})


def _scientific_part(name: str) -> str:
    if not (parts := re.fullmatch(_GLOSSED, name)) or _QUALIFIER.search(name):
        return name
    outer, inner = map(tidy_name, parts.groups())
    known = [part for part in (outer, inner) if name_key(part) in bundled_by_key()]
    if len(known) == 2:
        return name
    return next(iter(known), None) or (outer if implied_parent(outer) and not implied_parent(inner) else name)
