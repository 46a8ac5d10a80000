from surveys.models.acoustics import AcousticRecord
from surveys.models.areas import Area
from surveys.models.doubts import Doubt
from surveys.models.grids import EnvironmentValue, GridCell
from surveys.models.hauls import Catch, Length, Station, Survey
from surveys.models.indices import AbundanceIndex
from surveys.models.links import StationLink
from surveys.models.surfaces import KeptField, PreySurface, SurfaceCell

__all__ = [
    "AbundanceIndex",
    "AcousticRecord",
    "Area",
    "Catch",
    "Doubt",
    "EnvironmentValue",
    "GridCell",
    "KeptField",
    "Length",
    "PreySurface",
    "Station",
    "StationLink",
    "SurfaceCell",
    "Survey",
]
