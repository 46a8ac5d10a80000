"""Predators' lengths and weights have no unit column. They should be in cm and g, but some uploads have mm or kg."""

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.parts.codes import chosen, code, ices_number

_CM = {"cm": 1.0, "mm": 0.1}
_GRAMS = {"g": 1.0, "kg": 1000.0}
# Fulton's condition, 100 g/cm³, is near 1 for most fish. A wrong unit moves it by a factor of 1,000.
_CONDITION = (0.03, 30)
# The median predator of an upload is neither shorter nor longer than this.
_LENGTH_CM = (4, 150)
# Nor is the median meal a larger or smaller share of its predator's weight.
_FULLNESS = (0.0004, 0.1)
# Stomachs of smaller fish are seldom sent in, so their meals alone don't show that lengths are in mm.
_SMALL_CM = 8


def predator_sizes(cells: Cells, contents_g: pd.Series, reading: Reading) -> tuple[pd.Series, pd.Series]:
    """Lengths in cm and weights in g."""
    upload = code(cells, "tblUploadID")
    fish = pd.DataFrame({"length": ices_number(cells, "Length"), "weight": ices_number(cells, "IndWgt")})
    measured = fish.assign(contents_g=contents_g)
    units = {name: _units(str(name), own.where(own > 0), cells, reading) for name, own in measured.groupby(upload)}
    cm = upload.map({name: _CM[length] for name, (length, _) in units.items()}).astype(float)
    grams = upload.map({name: _GRAMS[weight] for name, (_, weight) in units.items()}).astype(float)
    return (fish["length"] * cm).round(6), (fish["weight"] * grams).round(6)


def _units(upload: str, fish: pd.DataFrame, cells: Cells, reading: Reading) -> tuple[str, str]:
    told_length = chosen(reading, "predator_length_unit", _CM, part=upload)
    told_weight = chosen(reading, "predator_weight_unit", _GRAMS, part=upload)
    lengths, weights = [told_length] if told_length else list(_CM), [told_weight] if told_weight else list(_GRAMS)
    possible = [(length, weight) for length in lengths for weight in weights]
    stated = possible[0]
    # Each test narrows the choice, but only where it leaves some. The stated units stand unless ruled out.
    for test in (_fits_condition, _fits_length, _fits_contents):
        possible = [units for units in possible if test(fish, *units)] or possible
        if test is _fits_condition and stated in possible and fish["weight"].notna().any():
            return stated
    if stated in possible:
        return stated

    options = f"--set predator_length_unit={upload}:UNIT and predator_weight_unit={upload}:UNIT"
    if len(possible) > 1 and fish["weight"].notna().any():
        message = f"In upload {upload} either the lengths are in mm or the weights in kg. Say which with {options}."
        cells.findings.each("error", "ambiguous-unit", message, file=cells.file, values=fish["length"], column="Length")
    else:
        message = f"Upload {upload}'s predators were read in {' and '.join(possible[0])}, going by their sizes."
        cells.findings.warning("predator-units", f"{message} {options} say otherwise.", file=cells.file)
    return possible[0]


def _fits_condition(fish: pd.DataFrame, length: str, weight: str) -> bool:
    return _median_within(100 * fish["weight"] * _GRAMS[weight] / (fish["length"] * _CM[length]) ** 3, _CONDITION)


def _fits_length(fish: pd.DataFrame, length: str, weight: str) -> bool:
    return _median_within(fish["length"] * _CM[length], _LENGTH_CM)


def _fits_contents(fish: pd.DataFrame, length: str, weight: str) -> bool:
    if length == "mm" and fish["length"].median() * _CM[length] < _SMALL_CM:
        return False
    return _median_within(fish["contents_g"] / (fish["weight"] * _GRAMS[weight]), _FULLNESS)


def _median_within(values: pd.Series, bounds: tuple[float, float]) -> bool:
    return bool(values.notna().any()) and bounds[0] <= values.median() <= bounds[1]
