"""Which occurrence was eaten by which."""

import re
from collections.abc import Iterator

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.parts.codes import chosen, leave_out

# Darwin Core has no list of relationships. These are the words of the Relations Ontology, and their usual variants.
_EATS = r"(?:is |was )?(?:eats|ate|preys on|preyed (?:up)?on|predator of|feeds on|has stomach contents?|has prey)"
_EATEN = (
    r"(?:is |was )?(?:eaten by|preyed (?:up)?on by|prey of|food of|has predator"
    r"|(?:stomach|gut) contents? of|found in (?:the )?(?:stomach|gut) of)"
)
_ASSOCIATION = r'"?([a-z][a-z ]*?)"?\s*:\s*(.+)'


def predators_of(occurrences: Cells, relationships: Cells | None, reading: Reading) -> pd.Series:
    """For each occurrence that is prey, its predator's occurrenceID."""
    ids = occurrences.text("occurrenceID")
    said = list(_associations(occurrences))
    if relationships is not None:
        said += _relationships(relationships, reading)
    pairs = pd.DataFrame(said, columns=["prey", "predator"], dtype="str").drop_duplicates()
    pairs = pairs[pairs["prey"].isin(ids.dropna())]
    is_known = pairs["predator"].isin(ids.dropna())
    message = "Its predator is no occurrence of this archive, so the stomach is not known."
    occurrences.error(ids.isin(pairs.loc[~is_known, "prey"]), "no-such-predator", message, column="occurrenceID")
    message = (
        "It is said to be eaten by several predators, but can be in only one stomach. "
        "If the archive's relationships read from right to left, give --set relationships=reversed."
    )
    in_several = ids.isin(pairs.loc[pairs["prey"].duplicated(), "prey"])
    occurrences.error(in_several, "several-predators", message, column="occurrenceID")
    return ids.map(pairs.drop_duplicates("prey").set_index("prey")["predator"]).astype("str")


def _pair(subject: str, relationship: str, other: str) -> tuple[str, str] | None:
    """The prey and the predator."""
    words = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", relationship).lower().split())
    return (subject, other) if re.fullmatch(_EATEN, words) else (other, subject) if re.fullmatch(_EATS, words) else None


def _associations(cells: Cells) -> Iterator[tuple[str, str]]:
    """Such as `"prey of":"fish-1" | "prey of":"fish-2"`. Some publishers put occurrences in associatedTaxa too."""
    ids = cells.text("occurrenceID")
    known = set(ids.dropna())
    for column in ("associatedOccurrences", "associatedTaxa"):
        texts = cells.text(column)[ids.notna()].dropna()
        for subject, text in zip(ids[texts.index], texts, strict=True):
            for found in filter(None, (re.fullmatch(_ASSOCIATION, part.strip(), re.I) for part in text.split("|"))):
                for other in re.findall(r'"([^"]+)"', found[2]) or [found[2].strip()]:
                    if (pair := _pair(subject, found[1], other)) and (column != "associatedTaxa" or other in known):
                        yield pair


def _relationships(cells: Cells, reading: Reading) -> list[tuple[str, str]]:
    subjects, others = cells.text("resourceID").fillna(cells.text("occurrenceID")), cells.text("relatedResourceID")
    if chosen(reading, "relationships", ["forward", "reversed"]) == "reversed":
        subjects, others = others, subjects
    pairs = list(map(_pair, subjects, cells.text("relationshipOfResource").fillna(""), others))
    is_other = pd.Series([pair is None for pair in pairs], cells.frame.index, dtype=bool)
    leave_out(cells, is_other, "other-relationship", "This relationship is not one of eating, and was left out.")
    return [pair for pair in pairs if pair]
