"""What a header means by its words alone: "PreyWt_g" is a prey's weight in grams."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

from catalog.taxa.names import tidy_name
from catalog.taxa.table import bundled_rows
from exchange.cells.text import header_key
from exchange.mappings.units import LENGTH_M, SCALES

# Each role, and the words that mean it once units, owners and fillers are gone.
_PHRASES = {
    "sample": "sample|fish|stomach|specimen|individual|ind|animal|otolith|id|label|delivery|feed|gut|scat|tag|fisk"
    "|specimen label|unique fish|individ",
    "station": "station|stn|st|haul|tow|trawl|set|stasjon|serial|serialno|event|net tow|cruise station|hol|hal",
    "survey": "survey|cruise|tokt|trip",
    "platform": "platform|ship|vessel|boat",
    "country": "country|nation",
    "gear": "gear|net",
    "stratum": "stratum|strata",
    "transect": "transect|line|tr",
    "date": "date|dato|datum|datetime|date time|timestamp|sample date|haul date|tow date|set date|event date|fecha",
    "clock": "time|clock|time of day|tid|time in water|haul time|time shot|klokke",
    "year": "year|yr|år|survey year",
    "month": "month|mon",
    "day": "day",
    "calendar": "quarter|season|julian|julian day|yday|doy|day of year|week|month year",
    "lat": "latitude|latitude n|latitude s|bredde|breddegrad",
    "lon": "longitude|longitude w|longitude e|lengdegrad",
    "lat_minutes": "latitude min|latitude minutes",
    "lon_minutes": "longitude min|longitude minutes",
    "end_lat": "end latitude|latitude end|haul lat|end latitude n",
    "end_lon": "end longitude|longitude end|haul long|end longitude w|end longitude e",
    "rectangle": "rectangle|rect|ices rect|ices rectangle|ices|statrec|stat rec|ices square|square",
    "projected": "x|y|easting|northing|utm x|utm y",
    "depth": "depth|bottom depth|water depth|dyp|station depth|bot depth|djup|tiefe",
    "distance": "distance|dist|tow distance|tow length|interval length|distance fished|distance towed",
    "duration": "duration|dur|tow duration|haul duration|set duration|tow time|minutes|haul dur",
    "swept_area": "swept area|area swept",
    "spread": "wing spread|net width|spread",
    "door_spread": "door spread",
    "temperature": "temp|temperature|bottom temp|bottom temperature|bottom water temp|bot temp",
    "valid": "valid|validity",
    "taxon": "species|taxon|taxa|art|sp|spp|spec|genus species|scientific|latin|common|vernacular|english common"
    "|species latin|species common|scientific taxon|espece|especie",
    "aphia_id": "aphia|aphiaid",
    "length": "length|fork length|total length|standard length|tl|fl|sl|lengde|length class|length cl|längd",
    "weight": "weight|wg|ww|mass|vekt|vikt|catch|catch weight|wet weight|round weight|whole weight|amtw"
    "|fresh weight|blotted weight|live weight|ungutted weight|weight caught|biomass|gewicht",
    "count": "count|number|n|no|num|antall|antal|numbers|catch number|number caught|no caught"
    "|qty|quantity|catch count|amtn|individuals",
    "total": "total|sum|tot|total weight|total content|total contents weight|total content weight|content weight"
    "|contents weight|stomach content weight|stomach contents weight|total catch|total catch weight",
    "total_count": "tot no|total no|total number|total count",
    "sex": "sex|gender|kjønn",
    "age": "age|alder",
    "state": "state|stomach state|stomach status|stomach condition|status",
    "regurgitated": "regurgitated|regurg|everted|blown|regurgitation",
    "fullness": "fullness|stomach fullness|relative fullness|gut fullness|stomach content",
    "presence": "occur|occurrence|present|presence",
    "digestion": "digestion|digestion stage|digestion state|dig",
    "maturity": "maturity|maturity stage",
    "group": "group|pod|colony|site",
    "note": "note|notes|comment|comments|remarks|merknad|kommentar",
    "nasc": "nasc|sa|s a|prc nasc",
    "category": "category|acoustic category|acocat",
    "frequency": "frequency|freq",
    "log_start": "logstart|log start|start log",
    "log_stop": "logstop|log stop|stop log|log end",
    "density": "density|cpue",
    "source": "source|sources",
}
# A word of a phrase may also be written in these ways.
_SHORT = {"weight": "wt wgt mass", "length": "len lgth", "latitude": "lat", "longitude": "lon long lng"}
ROLES = {
    " ".join(words): role
    for role, phrases in _PHRASES.items()
    for phrase in phrases.split("|")
    for words in product(*([word, *_SHORT.get(word, "").split()] for word in phrase.split()))
}
# "Date caught" is the date that we want. "Date analysed" is not.
_OF_CAPTURE = {"of", "sampled", "sampling", "capture", "captured", "caught", "catch", "collection", "collected"}
_OF_CAPTURE |= {"fished", "fishing"}
_CAPTURE_ROLES = ("date", "year", "month", "day", "lat", "lon")
MEASURES = ("length", "weight", "count")
_OWNERS = dict.fromkeys(["prey", "py", "item", "diet", "food", "byttedyr", "bytte"], "prey")
_OWNERS |= dict.fromkeys(["predator", "pred", "pd", "fish", "body", "consumer", "host"], "predator")
_OWNED = (*MEASURES, "taxon", "sex", "maturity", "age", "digestion", "aphia_id", "presence", "total", "group", "note")
_NAMING = {"id", "no", "nr", "num", "number", "code", "name", "identifier"}
_FILLERS = "start begin shoot shot decimal degrees deg dd north east west south utc gmt local lab field average c the"
_UNITS = {unit: unit for scale in SCALES for unit in scale if unit not in ("in", "proportion")} | {
    "gram": "g", "grams": "g", "gr": "g", "kilograms": "kg", "lbs": "lb", "nm": "nmi", "miles": "nmi", "minutes": "min",
    "mins": "min", "hrs": "h",
    "hour": "h", "hours": "h", "hr": "h", "fm": "fathom", "meters": "m", "metres": "m", "millimeters": "mm",
    "millimetres": "mm", "centimeters": "cm", "centimetres": "cm", "inches": "in", "percent": "%", "pct": "%",
}  # fmt: skip
_EFFORT_UNITS = ("h", "min", "km2", "nmi2", "ha", "m2", "nmi", "km")
_KNOWN_WORDS = {word for phrase in (*ROLES, *_OWNERS, *_NAMING) for word in phrase.split() if len(word) > 1}
_PREY_WORDS = (
    r"\b(other|unknown|unidentifi\w+|unid|fish|pisces|remains|worms?|eggs?|larva\w*|algae|plants?|vegetation|detritus"
    r"|insects?|crabs?|shrimps?|prawns?|squids?|krill|jelly\w*|snails?|\w*plan[kc]ton|\w*(pod|tod|chaet|valve|sid|mid)e?s?"
    r"|spp?|\w{3,}(idae|inae|acea|oidea|oida|poda|iidea|formes|ales|zoa|chaeta|ptera|cera))\b"
)
_NO_FURTHER = r"\(?\b(unid|unident|unidentified|indet)\b\.?\)?|\bremains$"
_NO_FOOD = r"\b(plastics?|sediment|stones?|sand|gravel|non bio|parasites?|litter|debris|bait|mucus)$"
_OF_THE_BODY = r"\b(liver|gonads?|gutted|stomach|gut|intestine|heart|somatic|carcass|kept|discard\w*|density|cpue)\b"


@dataclass(frozen=True)
class Meaning:
    role: str = ""
    # "prey" or "predator", where the header says.
    owner: str = ""
    # The words that were not understood, such as a taxon's name.
    subject: str = ""
    unit: str = ""
    # It ends in "id", "code" or the like.
    is_code: bool = False

    @property
    def taxon(self) -> str:
        return scientific_name(self.subject)

    @property
    def label(self) -> str:
        """The taxon that heads a column of a wide sheet, known or not."""
        return self.taxon or tidy_name(self.subject).capitalize()

    @property
    def is_of_the_body(self) -> bool:
        return bool(re.search(_OF_THE_BODY, self.subject))

    @property
    def is_no_food(self) -> bool:
        return bool(re.search(_NO_FOOD, self.subject))

    @property
    def names_a_taxon(self) -> bool:
        """As a column of a wide sheet does."""
        if self.role not in ("", "weight", "count") or self.unit in LENGTH_M or self.is_code or self.is_of_the_body:
            return False
        return bool(self.taxon or re.search(_PREY_WORDS, self.subject))


@lru_cache(maxsize=10_000)
def meaning_of(header: str) -> Meaning:
    written = header_key(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header)).split("_")
    words, unit = _without_unit([part for word in written[:12] for part in _split(word)], header)
    if (phrase := " ".join(words)) not in ROLES:
        words = [word for word in words if word not in _FILLERS.split()] or words
        phrase = " ".join(words)
    if phrase in ROLES or not words:
        return Meaning(ROLES.get(phrase) or ("count" if unit[:2] == "n/" else "weight" if unit else ""), unit=unit)
    if (role := ROLES.get(" ".join(word for word in words if word not in _OF_CAPTURE))) in _CAPTURE_ROLES:
        return Meaning(str(role), unit=unit)
    if scientific_name(phrase):
        return Meaning(subject=phrase, unit=unit)
    return _owned(words, unit) or _named(words, unit) or _measured(words, unit)


def _without_unit(words: list[str], header: str) -> tuple[list[str], str]:
    if " ".join(words) in ROLES:
        return words, ""
    if len(words) > 1 and words[0] in ("per", "perc", "prop"):
        return words[1:], "%"
    words = [word for word in words if word not in ("per", "nautical")] or words
    for place in range(len(words) - 1):
        amount, effort = _UNITS.get(words[place], words[place]), _UNITS.get(words[place + 1])
        if effort in _EFFORT_UNITS and amount in ("g", "kg", "t", "lb"):
            return words[:place] + words[place + 2 :], f"{amount}/{effort}"
        if effort in _EFFORT_UNITS and ROLES.get(amount) == "count":
            return words[: place + 1] + words[place + 2 :], f"n/{effort}"
    for place in reversed(range(len(words))):
        if words[place] in _UNITS and (place or len(words[0]) > 1):
            return words[:place] + words[place + 1 :], _UNITS[words[place]]
    return words, "%" * ("%" in header)


def _owned(words: list[str], unit: str) -> Meaning | None:
    owners = [_OWNERS[word] for word in words if word in _OWNERS]
    if not owners:
        return None
    owner, rest = "prey" if "prey" in owners else owners[0], [word for word in words if word not in _OWNERS]
    naming = _NAMING.intersection(rest) - {"name"}
    role = ROLES.get(" ".join(word for word in rest if word != "of"))
    unnamed = " ".join(word for word in rest if word not in (*_NAMING, "type", "size"))
    if owner == "predator" and naming - {"code"} and unnamed in ("", "unique", "sequence"):
        return Meaning("sample", owner, is_code=True)
    if role in _OWNED:
        return Meaning(role, owner, unit=unit)
    if not unnamed and unit:
        return Meaning("length" if unit in ("mm", "cm") else "weight", owner, unit=unit)
    if not unnamed or ROLES.get(unnamed) in ("taxon", "aphia_id"):
        return Meaning(ROLES.get(unnamed, "taxon"), owner, is_code=bool(naming))
    return None


def _named(words: list[str], unit: str) -> Meaning | None:
    """ "Haul no" is the haul, and "LingID" names something."""
    rest = list(words)
    while rest and rest[-1] in _NAMING:
        rest.pop()
    suffix, phrase = set(words[len(rest) :]), " ".join(rest)
    if suffix and phrase in ROLES:
        return Meaning(ROLES[phrase], unit=unit, is_code=suffix != {"name"})
    return Meaning("id", subject=phrase, is_code=True) if suffix & {"id", "identifier"} else None


def _measured(words: list[str], unit: str) -> Meaning:
    """ "Capelin count" and "N capelin" are counts of a subject."""
    words = [word for word in words if word not in ("tot", "total", "relative", "of")] or words
    for size in (2, 1):
        for measure, subject in ((words[-size:], words[:-size]), (words[:size], words[size:])):
            if subject and (role := ROLES.get(" ".join(measure))) in MEASURES:
                return Meaning(str(role), subject=" ".join(subject), unit=unit)
    return Meaning(subject=" ".join(words), unit=unit)


def _split(word: str) -> list[str]:
    """ "preyspecieslatin" is three words that we know. Any other word stays whole."""
    if word in _KNOWN_WORDS or not 3 < len(word) < 30 or scientific_name(word):
        return [word]
    ways: dict[int, list[str]] = {0: []}
    for end in range(2, len(word) + 1):
        found = [[*parts, word[start:end]] for start, parts in ways.items() if word[start:end] in _KNOWN_WORDS]
        if found:
            ways[end] = min(found, key=len)
    return ways.get(len(word), [word])


@cache
def _scientific_names() -> dict[str, str]:
    names = {"euphausiid": "Euphausiacea", "euphausiids": "Euphausiacea"}
    for row in bundled_rows():
        if row.rank not in ("genus", "species", "subspecies"):
            names |= dict.fromkeys(_english_forms(row.name.lower(), row.common_name.lower()), row.name)
    for row in bundled_rows():
        common = row.common_name.lower()
        names |= dict.fromkeys([common, re.sub(r"^(atlantic|european|common) ", "", common)], row.name)
    scientific = {name.lower(): row.name for row in bundled_rows() for name in (row.name, *row.synonyms)}
    return {**{_run_together(common): name for common, name in names.items()}, **names, **scientific, "": ""}


def _run_together(name: str) -> str:
    """ "Brittle stars" are also written "brittlestars", and "sandeel" "sand eel"."""
    return re.sub("[ -]", "", name)


def _english_forms(group: str, common: str) -> list[str]:
    """Gadidae are "gadids", Polychaeta "polychaetes", and one of the "sandeels" is a "sandeel"."""
    stem = re.sub(r"(?<=id)ae$|(?<=pod)a$|(?<=gnath)a$", "", re.sub(r"(?<=chaet)a$|(?<=valv)ia$", "e", group))
    one = re.sub(r"(?<=sh)es$|s$", "", re.sub("ies$", "y", common))
    return [one, *([stem, f"{stem}s"] if stem != group else [])]


def scientific_name(text: str) -> str:
    """The bundled taxon that has this scientific or common name, or else nothing. "Unidentified fish" are Pisces."""
    name = re.sub(r" spp?\.?$", "", " ".join(text.lower().replace("_", " ").split()))
    name, known = re.sub(_NO_FURTHER, "", name).strip(" ,"), _scientific_names()
    return known.get(name) or known.get(_run_together(name), "")
