"""A report as a PDF, set by Typst. The template reads the report as JSON, so no user's text is ever markup."""

import json
import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import matplotlib
import typst

from catalog.models import Taxon
from fitting import tables
from reports.annual.edition import Edition
from reports.blocks import Block, Drawing, Table

_TEMPLATE = Path(__file__).with_name("report.typ")


def pdf_of(edition: Edition, sections: list[tuple[str, list[Block]]]) -> bytes:
    day, old = edition.published_at, edition.corrects
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        report = {
            "name": edition.name,
            "year": str(edition.year),
            "version": str(edition.version),
            "species": edition.main.run.definition["predator"]["taxon"],
            "published": day and f"{day.day} {day:%B %Y}",
            "author": edition.author,
            "address": edition.address,
            "corrects": old and edition.address.removesuffix(f"v{edition.version}/") + f"v{old.version}/",
            "italics": _latin_names(edition),
            "simulated": edition.simulated,
            "sections": [
                {"title": title, "blocks": [_plain(block, folder) for block in blocks]} for title, blocks in sections
            ],
        }
        (folder / "report.json").write_text(json.dumps(report), encoding="utf-8")
        # Matplotlib's DejaVu covers most alphabets. For others, Typst falls back on the system's fonts.
        fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
        pdf = typst.compile(str(shutil.copy(_TEMPLATE, folder)), root=scratch, font_paths=[str(fonts)])
    assert isinstance(pdf, bytes)
    return pdf


def _latin_names(edition: Edition) -> list[str]:
    """Those that are set in italics, the longest first, so that a species is matched before its genus."""
    names = {edition.main.run.definition["predator"]["taxon"]}
    for results in edition.runs:
        names |= {name for group in results.spec.prey for name in group.taxa}
        if (recorded := edition.of_the_year(results, tables.PREY_TAXA)) is not None:
            names |= set(recorded["taxon"].dropna())
    latin = Taxon.objects.filter(
        name__in=names, rank__in=["genus", "species", "subspecies"], name__regex="^[A-Za-z ]+$"
    )
    return sorted(latin.values_list("name", flat=True), key=lambda name: (-len(name), name))


def _plain(block: Block, folder: Path) -> dict[str, Any]:
    kind = {"kind": type(block).__name__.lower()}
    if isinstance(block, Drawing):
        (folder / f"{block.stem}.svg").write_bytes(block.svg)
        return kind | {"file": f"{block.stem}.svg", "caption": block.caption}
    if isinstance(block, Table):
        return kind | {"head": block.head, "body": block.body, "caption": block.caption}
    return kind | asdict(block)
