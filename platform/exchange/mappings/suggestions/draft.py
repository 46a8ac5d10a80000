"""A mapping being put together from the headers of one sheet."""

from collections.abc import Sequence

import pandas as pd

from exchange.cells.taxa import STATE_OF_WORD, UNIDENTIFIED
from exchange.mappings.spec import CLOCK, UNIT_TO_ASK, Block, SheetMapping, Value, column_of
from exchange.mappings.suggestions.headers import Header
from exchange.mappings.units import LENGTH_M, factors, own_unit
from exchange.mappings.vocabulary import scientific_name
from exchange.tables import AMOUNTS, TABLES
from surveys.stats.doubts import largest_lengths_cm

TO_FILL_IN = Value("")
# Hardly anybody who names no unit means another than the column's own.
_USUAL_UNITS = {("prey", "weight_g"), ("samples", "total_g"), ("catches", "weight_kg"), ("stations", "total_kg")}
_USUAL_UNITS |= {("stations", "depth_m"), ("stations", "spread_m"), ("stations", "door_spread_m")}
_STATES = STATE_OF_WORD | dict.fromkeys(["full", "with food", "fed", "not empty"], "food")

Source = Header | Value | str | None


class MappingDraft:
    def __init__(self, headers: list[Header], title: str, others: "Sequence[MappingDraft]" = ()) -> None:
        """`others` are the sheets that came with it."""
        self.headers, self.title, self.others = headers, title, others
        self.mapping = SheetMapping([])

    def all(self, role: str, *owners: str) -> list[Header]:
        """The columns that have this role, and one of these owners. By default that is none."""
        plain = [header for header in self.headers if not header.meaning.subject or role in ("", "id")]
        return [h for owner in owners or [""] for h in plain if (h.meaning.role, h.meaning.owner) == (role, owner)]

    def find(self, role: str, *owners: str) -> Header | None:
        """The fullest of those, for the first owner that has any."""
        found = next(filter(None, (self.all(role, owner) for owner in owners or [""])), [])
        found = [header for header in found if not (role == "count" and header.is_running)]
        return max(found, key=lambda header: len(header.filled), default=None)

    def taxon(self, *owners: str) -> Header | None:
        """The column that names it best: in Latin, or else in any language, and by a code only if none does."""
        found = [header for header in self.all("taxon", *owners) if len(header.filled)]
        found = [h for h in found if not (h.meaning.is_code and len(h.filled) > 10 and h.is_label)]
        return max(found, key=lambda h: (not h.meaning.is_code and h.latin_share >= 0, h.latin_share), default=None)

    def note(self, text: str) -> None:
        if text not in self.mapping.notes:
            self.mapping.notes.append(text)

    def note_lack_of_positions(self) -> None:
        if not any(other.all("station") for other in self.others):
            self.note("The sheet has no positions for its stations, so they must be imported first or with it.")

    def add(self, table: str, **sources: Source) -> None:
        """A block with the columns that have a source."""
        values = {column: self._value(table, column, source) for column, source in sources.items() if source}
        self.mapping.blocks.append(Block(table, {column: value for column, value in values.items() if value}))

    def when(self) -> dict[str, Source]:
        date, year, month, day = map(self.find, ("date", "year", "month", "day"))
        clock = min(self.all("clock"), key=lambda header: "local" in header.words, default=None)
        if clock and clock.share(r"\d{4}-\d\d-\d\d[ T]\d.*") > 0.9:
            date, clock = clock, None
        time: Source = date
        if not date and year:
            whole = f"{year.template}-{month.template}-{day.template}" if month and day else ""
            has_gaps = month and day and (year.cells.notna() & (month.cells.isna() | day.cells.isna())).any()
            time = Value(f"{whole} | {year.template}" if has_gaps else whole or year.template)
            clock = clock if whole else None
        if not time or (clock and clock.share(r"\d{1,2}:\d\d(:\d\d)?|\d{1,4}|0[.,]\d+") < 0.9):
            clock = None
        if any(header and "local" in header.words for header in (date, clock)):
            self.note("The times are local, and will be stored as if they were UTC.")
        return {"time": time, CLOCK: clock}

    def where(self, end: str = "") -> dict[str, Source]:
        lat, lon, rectangle = self.find(f"{end}lat"), self.find(f"{end}lon"), self.find("rectangle")
        if not (lat and lon):
            centre = Value(rectangle.template, "rectangle") if rectangle and not end else None
            return {f"{end}lat": centre, f"{end}lon": centre}
        usual = lat.numbers.abs().median()
        unit = "ddmmss" if usual > 9_000 else "ddmm" if usual > 90 else ""
        if unit:
            self.note(f"{lat.name} and {lon.name} are taken to be degrees and minutes run together ({unit}).")
        return {
            f"{end}lat": self._position(lat, unit, {"s", "south"}),
            f"{end}lon": self._position(lon, unit, {"w", "west"}),
        }

    def _position(self, degrees: Header, unit: str, negative: set[str]) -> Value:
        minutes = self.find(f"{degrees.meaning.role}_minutes")
        is_unsigned = negative & set(degrees.words) and not degrees.share(r"-.*|.*[NSEW].*")
        return Value("-" * bool(is_unsigned) + degrees.template + (f" {minutes.template}" if minutes else ""), unit)

    def _value(self, table: str, column: str, source: Header | Value | str) -> Value | None:
        if not isinstance(source, Header):
            return Value(source) if isinstance(source, str) else source
        spec = column_of(table, column)
        if column == TABLES[table].taxon:
            return self._taxon_value(source, table)
        if column == CLOCK or spec.kind not in ("number", "integer", "code"):
            return Value(source.template)
        if spec.kind == "code":
            written = source.filled.str.lower()
            codes = {
                w: _STATES[w] for w in written.unique() if w in _STATES and w not in spec.codes and column == "state"
            }
            share = written.isin([*spec.codes, *codes]).mean()
            return self._readable(source, share, f"codes for {column}", Value(source.template, codes=codes))
        value = Value(source.template, self._unit(table, column, source))
        # An amount is never passed over: a cell that can't be read is an error.
        if (table, column) in AMOUNTS or spec.required or column == "amount":
            return value
        numbers = source.numbers.dropna()
        is_coded = column == "digestion" and not numbers.isin(range(1, 6)).all()
        return self._readable(source, 0 if is_coded else source.number_share, f"values of {column}", value)

    def _taxon_value(self, source: Header, table: str) -> Value:
        """Where the Latin name is blank, another column of names may have one."""
        is_prey = source.meaning.owner == "prey"
        columns, blank = [source], source.cells.isna()
        for other in self.all("taxon", "prey" if is_prey else source.meaning.owner):
            if not other.meaning.is_code and other.latin_share >= 0 and other.cells[blank].notna().any():
                columns, blank = [*columns, other], blank & other.cells.isna()
        names = {name: scientific_name(name) for column in columns for name in column.filled.str.lower().unique()}
        codes = {name: known for name, known in names.items() if known and known.lower() != name}
        codes |= {name: "" for name in names if table == "prey" and UNIDENTIFIED.fullmatch(name)}
        return Value(" | ".join(column.template for column in columns), codes=codes)

    def is_too_long_for_cm(self, length: Header) -> bool:
        """For most of the animals of which the species' largest length is known."""
        taxon = self.taxon("predator", "")
        names = taxon.cells if taxon else pd.Series(dtype="str")
        largest = names.map({name: largest_lengths_cm().get(scientific_name(name)) for name in names.dropna().unique()})
        return bool((length.numbers / largest.astype(float)).median() > 1)

    def _unit_by_speed(self, distance: Header) -> str:
        duration = self.find("duration")
        per_hour = (60 * distance.numbers / duration.numbers).median() if duration and duration.unit != "h" else 0
        fitting = [unit for unit in ("m", "km", "nmi") if 2 < per_hour * LENGTH_M[unit] / LENGTH_M["nmi"] < 5]
        return fitting[0] if len(fitting) == 1 else ""

    def _readable(self, source: Header, share: float, what: str, value: Value) -> Value | None:
        # A haul whose validity can't be read must not pass for a valid one.
        if share == 1 or source.filled.empty or source.meaning.role == "valid":
            return value
        if share < 0.5:
            self.note(f"The cells of {source.name} are not {what}. To keep it, map it with codes.")
            return None
        self.note(f"Some cells of {source.name} are not {what}. They will be left out, with a warning.")
        return Value(value.template, value.unit, value.codes, lenient=True)

    def _unit(self, table: str, column: str, source: Header) -> str:
        units = factors(table, column)
        if source.unit in units or not units or column == "count":
            return source.unit if source.unit in units else ""
        usual = source.numbers[source.numbers > 0].median()
        shown_by_values = {
            "frequency_khz": "hz" if usual > 2_000 else "khz",
            "share": "%" if source.numbers.max() > 1 else "proportion",
            "duration_min": "min" if 5 <= usual <= 300 else "",
            "distance_nmi": self._unit_by_speed(source),
            "length_cm": "mm" if self.is_too_long_for_cm(source) else "",
            "length_mm": "mm" if table == "lengths" and self.is_too_long_for_cm(source) else "",
        }
        unit = shown_by_values.get(column) or (own_unit(table, column) if (table, column) in _USUAL_UNITS else "")
        if (unit and not source.unit) or pd.isna(usual):
            self.note(
                f"{source.name} names no unit, and is taken to be in {unit or own_unit(table, column)}. Check that."
            )
            return unit or own_unit(table, column)
        return UNIT_TO_ASK
