"""The three files of a mixing study, as MixSIAR and SIAR have them: consumers, sources and discrimination."""

from collections.abc import Iterator, Sequence

from exchange.cells.text import header_key
from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.isotopes.consumers import consumer_rows
from exchange.readers.isotopes.layout import IsotopeLayout, companion_layout, factor_of, layout_of
from exchange.readers.isotopes.sources import source_table, with_discrimination
from exchange.sheets import Sheet


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    layouts = [layout for sheet in sheets if (layout := layout_of(sheet) or companion_layout(sheet))]
    consumers, sources, offsets = (
        [layout for layout in layouts if layout.role == role] for role in ("consumers", "sources", "discrimination")
    )
    offsets_of = [_discrimination_for(layout, sources, offsets) for layout in sources]
    for layout in offsets:
        if not any(layout in found for found in offsets_of):
            raise FileError(
                "needs-sources",
                "This reads as the discrimination of a study's sources, and must be imported together with them. "
                'If it holds the sources themselves, give it a column n, or put "sources" in its name.',
                file=layout.sheet.name,
            )
    if len({layout.study for layout in sources}) > 1:
        reading.findings.warning(
            "several-studies",
            "These files hold the sources of several studies. A mixing model takes all the sources of a dataset unless "
            "its `sources` names some, so name them, or import each study into a dataset of its own.",
        )
    tracers: set[str] = set()
    factors: dict[str, str | None] = {}
    named = [header_key(reading.options.settings.get("group", ""))]
    for layout, candidates in zip(sources, offsets_of, strict=True):
        factor = factor_of(layout, named)
        table = with_discrimination(source_table(layout, reading, factor), layout, candidates, reading)
        factors[layout.study] = factor if (table["group"] != "").any() else None
        tracers.update(table["tracer"])
        yield PlainRows("sources", layout.sheet.name, table.drop(columns="key"))
    for layout in consumers:
        yield from consumer_rows(layout, sorted(tracers), factors.get(layout.study), reading)


def _discrimination_for(
    layout: IsotopeLayout, sources: list[IsotopeLayout], offsets: list[IsotopeLayout]
) -> list[IsotopeLayout]:
    """Those of its own study, or else those of no other."""
    studies = {each.study for each in sources}
    own = [each for each in offsets if each.study == layout.study]
    return own or [each for each in offsets if each.study not in studies]


READER = Reader(
    "mixsiar",
    "Isotopes of consumers and sources (MixSIAR)",
    Sheet,
    lambda sheet: layout_of(sheet) is not None,
    read,
    accompanies=lambda sheet: companion_layout(sheet) is not None,
    settings={
        "predator": "whose tissue it is; for several studies, STUDY:NAME,STUDY:NAME",
        "group": "the column that says which group a consumer is in, or which group a source's values are for",
    },
)
