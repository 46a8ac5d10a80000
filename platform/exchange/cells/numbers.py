"""Numbers and positions."""

import math
import re

from exchange.cells.notation import CellError, Notation

PLAIN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
# Common stand-ins for "not measured". They count as such only where they couldn't be a real value.
PLACEHOLDERS = (-9, -99, -999, -9999, -99.9, -999.9)
# What labs write for a taxon that was there, and was not weighed or counted.
TRACE = r"(?i)\++|[<≤]=? ?[0-9]*[.,]?[0-9]+ ?(?:m?g|kg)?|tr?\.?|traces?|x|p|present"
TRACE_READ = '"{value}" was read as present, in an amount that was not measured.'
# Three digits after the only mark: 1,234 is either a little over one or over a thousand.
TWO_WAYS = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}(?P<group>[ ,.'])\d{3}(?:(?P=group)\d{3})*)(?:(?!(?P=group))[.,](\d+))?", re.A)
LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})

PART = r"(\d+(?:[.,]\d+)?)"
POSITION = re.compile(
    rf"([NSEW]?)\s*([-+]?)\s*{PART}(?:[°º˚d:\s]+{PART}(?:['\u2032\u00b4m:\s]+{PART})?)?[°º˚'\u2032\u00b4\u2033\u201d\"\s]*([NSEW]?)",
    re.A | re.I,
)


def parse_number(text: str, notation: Notation) -> float:
    text = text.translate(LOOKALIKES)
    if re.fullmatch(TWO_WAYS, text):
        text = text.replace(",", ".") if _mark_is_decimal(text[-4], notation) else text[:-4] + text[-3:]
    elif grouped := GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped['group'], '')}.{grouped[3] or 0}"
    else:
        text = text.replace(",", ".")
    if not re.fullmatch(PLAIN, text) or not math.isfinite(number := float(text)):
        raise CellError("not-a-number", '"{value}" is not a number.')
    return number


def _mark_is_decimal(mark: str, notation: Notation) -> bool:
    if (is_decimal := notation.is_decimal("comma" if mark == "," else "point")) is not None:
        return is_decimal
    raise CellError(
        "ambiguous-number",
        '"{value}" may have a decimal mark or a thousands separator, and the file does not settle which. '
        "Say which mark is the decimal one with --decimal comma or --decimal point.",
    )


def parse_position(text: str, hemispheres: str) -> float:
    """Degrees from "70.5", "70°30.0'N", "N 70 30" or "70:30:00". `hemispheres` is "NS" or "EW"."""
    text = text.translate(LOOKALIKES)
    if re.fullmatch(PLAIN, text.replace(",", ".")) and math.isfinite(plain := float(text.replace(",", "."))):
        return plain
    match = POSITION.fullmatch(text) if len(text) < 60 else None
    if not match:
        raise CellError("not-a-position", '"{value}" is not a position in degrees, or in degrees and minutes.')
    before, sign, *written, after = match.groups()
    letter = (before + after).upper()
    parts = [float(part.replace(",", ".")) for part in written if part]
    if letter and (len(letter) > 1 or letter not in hemispheres):
        raise CellError("not-a-position", f'"{{value}}" should end in {hemispheres[0]} or {hemispheres[1]}.')
    if letter and sign == "-":
        raise CellError("not-a-position", '"{value}" has both a minus sign and a hemisphere. Give only one.')
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise CellError("not-a-position", '"{value}" has minutes or seconds that are not under 60, or two fractions.')
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    # Rounded to a hundredth of a millimetre, so that 70°30.6' is stored just as 70.51 is.
    return round(-degrees if sign == "-" or letter == "S" or letter == "W" else degrees, 10)


def parse_packed_position(text: str, hemispheres: str, form: str) -> float:
    """Degrees from 5528.9 (`form` is "ddmm"), or from 552854 ("ddmmss"). Either may have a sign or a hemisphere."""
    pairs = len(form) // 2
    match = re.fullmatch(r"([NSEW]?\s*[-+]?)([0-9]{1,7})([.,][0-9]+)?\s*([NSEW]?)", text.translate(LOOKALIKES), re.I)
    if not match:
        raise CellError("not-a-position", f'"{{value}}" is not a position in the form {form.upper()}.')
    digits = match[2].zfill(2 * pairs + 1)
    parts = [digits[: 2 - 2 * pairs], *re.findall("..", digits[2 - 2 * pairs :])]
    return parse_position(f"{match[1]}{' '.join(parts)}{match[3] or ''}{match[4]}", hemispheres)
