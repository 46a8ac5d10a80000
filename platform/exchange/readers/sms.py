"""The stock sizes in `summary.out` of SMS, the multispecies model of ICES's key runs."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from exchange.columns import Cells
from exchange.decoding import detect_encoding, lines
from exchange.findings import FileError, shown
from exchange.inputs import InputFile
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.parts.codes import leave_out, require_columns, subset, warn_once
from exchange.sheets import Sheet

_NAMES_FILE = "species_names"
_DAYS_IN_YEAR = 365.25
# SMS counts in thousands and weighs in kilograms, which makes its biomasses tonnes.
_THOUSAND = _GRAMS_IN_KG = 1000
_NO_VALUE = (-1,)


def recognises(file: InputFile) -> bool:
    return re.match(rb"\W*Year\s+Quarter\s+Species\.n\s+Age\s+M1\s", file.head.replace(b"\0", b""), re.I) is not None


def read(files: Sequence[InputFile], reading: Reading) -> Iterator[PlainRows]:
    for file in filter(recognises, files):
        beside = [other for other in files if other.stem == _NAMES_FILE]
        beside = [other for other in beside if other.folder == file.folder] or beside
        if len(beside) != 1:
            cause = "It gives its species by number. Import it together with the species_names.in of the same run."
            raise FileError("missing-file", cause, file=file.name)
        records = partial(_words, file, reading)
        cells = Sheet(file, file.name, file.stem, records, reading.options, reading.findings).read()
        require_columns(cells, "Year", "Quarter", "Species.n", "Age", "N.bar", "west", of="SMS's summary.out")
        yield PlainRows("stocks", file.name, _stocks(cells, _taxa(beside[0], cells, reading)))


def _stocks(cells: Cells, taxa: dict[int, str]) -> pd.DataFrame:
    begun = cells.number("N.bar") == -1
    message = "This period follows the model's last, so it has no mean number, and was left out."
    leave_out(cells, begun, "no-mean-number", message)
    cells = subset(cells, ~begun)
    species, season = cells.number("Species.n"), cells.number("Quarter")
    cells.error(~species.isin(taxa), "unknown-code", "species_names.in has no species {value}.", column="Species.n")
    seasons = season.max()
    if seasons in (2, 3):
        cause = f"This model has {seasons:g} seasons in a year. Only quarters and whole years can be read."
        raise FileError("not-quarters", cause, file=cells.file)

    inside = cells.number("prop.in", missing=_NO_VALUE).fillna(1)
    # A prey has 0 throughout. A predator's smallest class may have it too, and then it is a ration.
    ration_kg = cells.number("ration", missing=_NO_VALUE)
    ration_kg = ration_kg.where(ration_kg.groupby(species).transform("max") > 0)
    message = "Part of this stock is outside the area. Its number is the whole, and its ration what it eats inside."
    warn_once(cells, (inside < 1) & ration_kg.notna(), "partly-outside", message)
    return pd.DataFrame(
        {
            "year": cells.number("Year"),
            "quarter": season.mask(season.eq(1) & (seasons == 1)),
            "taxon": species.map(taxa).astype("str"),
            "age": cells.number("Age"),
            "length_cm": cells.number("Lsea", missing=(0, *_NO_VALUE)) / 10,
            "number": (cells.number("N.bar") * _THOUSAND).round(6),
            "weight_g": (cells.number("west", missing=(0, *_NO_VALUE)) * _GRAMS_IN_KG).round(9),
            "ration_g_day": ration_kg * inside * _GRAMS_IN_KG / (_DAYS_IN_YEAR / (1 if seasons == 1 else 4)),
        }
    )


def _taxa(file: InputFile, summary: Cells, reading: Reading) -> dict[int, str]:
    """By number. The names are padded with underscores, and a ruler of digits and a note follow them."""
    names = []
    for _, words in _words(file, reading):
        if words[0].isdigit():
            break
        if not words[0].startswith("#"):
            names.append(_tidy(" ".join(words)))
    told = {_tidy(name).casefold(): taxon for name, taxon in reading.options.settings.items()}
    if unknown := sorted(told.keys() - {name.casefold() for name in names}):
        cause = f'It has no species "{shown(unknown[0])}". It has: {shown(", ".join(names))}.'
        raise FileError("unknown-setting", cause, file=file.name)
    if untold := [name for name in names if name.casefold() not in told]:
        cause = (
            f"{', '.join(map(shown, untold))}: taken as the names of taxa. "
            f'To say what one stands for, give --set "{shown(untold[0])}=SCIENTIFIC NAME".'
        )
        reading.findings.warning("names-as-given", cause, file=summary.file)
    return {number: told.get(name.casefold(), name) for number, name in enumerate(names, 1)}


def _tidy(name: str) -> str:
    return " ".join(name.replace("_", " ").split())


def _words(file: InputFile, reading: Reading) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines(file, detect_encoding(file, reading.options.encoding)), 1):
        if words := line.split():
            yield number, words


READER = Reader(
    "sms",
    "SMS's summary.out, with its species_names.in",
    InputFile,
    recognises,
    read,
    accompanies=lambda file: file.stem == _NAMES_FILE,
    settings={"NAME": 'the taxon that a name in species_names.in stands for, as in Cod="Gadus morhua"'},
    takes_any_setting=True,
)
