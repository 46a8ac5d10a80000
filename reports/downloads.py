"""A run's result files as its page lists them: in groups, each with what it holds."""

import zipfile
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from fitting.declaring import TableRole
from fitting.models import Run
from fitting.tables import DECLARED
from reports.files import result_files

_RUN, _STOCK, _FITS, _DRAWS, _DIET, _FIELDS, _MAPS = _GROUPS = (
    "The run",
    "The whole stock",
    "The fits",
    "Each fit's draws",
    "The diet",
    "The prey fields",
    "Maps for a GIS",
)
_OF_THE_RUN = {
    "report.html": "This page with every section open, as one file that needs no server.",
    "result.json": "The status, warnings, parameters and checks, for a script.",
    "assessment.toml": "The settings, from which the assessment can be run again.",
}
_OF_THE_STOCK = ("predation", "population_response", "overlap", "predator_", "standardised_")
_DRAWS_AS = {"nc": "For ArviZ, as netCDF.", "csv": "For R's posterior package."}
_MAP_AS = {"tif": "As a GeoTIFF.", "nc": "As netCDF.", "csv": "With a row for each cell."}


class Download(NamedTuple):
    name: str
    about: str


def downloads_of(run: Run) -> dict[str, list[Download]]:
    groups: dict[str, list[Download]] = {group: [] for group in _GROUPS}
    for name in result_files(run):
        group, about = _described(name)
        groups[group].append(Download(name, about))
    return {group: files for group, files in groups.items() if files}


def files_zipped(run: Run) -> IO[bytes]:
    file = TemporaryFile()  # noqa: SIM115 - The response closes it.
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, make in result_files(run).items():
            archive.writestr(name, make())
    file.seek(0)
    return file


def _described(name: str) -> tuple[str, str]:
    stem, _, ending = name.rpartition(".")
    if name in _OF_THE_RUN:
        return _RUN, _OF_THE_RUN[name]
    if ending == "csv" and (table := DECLARED.get((TableRole.RESULT, stem))):
        group = _FITS if "model" in table.of else _FIELDS if table.of else _DIET
        return _STOCK if stem.startswith(_OF_THE_STOCK) else group, table.meaning
    if stem.startswith("draws-"):
        return _DRAWS, _DRAWS_AS[ending]
    if stem.startswith(("density_", "field_")):
        what = "One survey's surface of a prey." if stem.startswith("density_") else "A prey's field in all surveys."
        return _MAPS, f"{what} {_MAP_AS[ending]}"
    return _FITS, "A table that a model adds."
