"""One prey's field as files for a GIS or for xarray. Each takes its rows of the table `field_cells`."""

from io import BytesIO

import h5netcdf
import numpy as np
import pandas as pd

from surveys.geotiff import geotiff
from surveys.stats.fields.periods import labels
from surveys.stats.fields.raster import CellImage


def field_geotiff(cells: pd.DataFrame) -> bytes:
    """A band of the mean for each period, and then one of the standard error of its log for each."""
    periods = dict(list(cells.groupby(labels(cells))))
    image = CellImage.of(next(iter(periods.values())))
    bands = {
        f"{column} {label}": image.showing(own[column].to_numpy())
        for column in ("mean", "log_se")
        for label, own in periods.items()
    }
    return geotiff(bands, image.projection, image.west_nmi, image.north_nmi, image.pixel_nmi)


def field_netcdf(cells: pd.DataFrame, about: dict[str, str]) -> bytes:
    """By time and cell, as the CF conventions hold series at fixed places, so that no value is resampled."""
    periods = cells[["year", "quarter"]].drop_duplicates()
    places, unit = cells.iloc[: len(cells) // len(periods)], cells.unit.iloc[0]
    starts = pd.to_datetime({"year": periods.year, "month": 3 * periods.quarter.fillna(1) - 2, "day": 1})
    of_cells = {"coordinates": "lat lon", "cell_measures": "area: area_km2"}
    variables = {
        "time": (("time",), (starts - pd.Timestamp(0)).dt.days, {"units": "days since 1970-01-01"}),
        "lat": (("cell",), places.lat, {"units": "degrees_north", "standard_name": "latitude"}),
        "lon": (("cell",), places.lon, {"units": "degrees_east", "standard_name": "longitude"}),
        "area_km2": (("cell",), places.area_km2, {"units": "km2", "standard_name": "cell_area"}),
        "mean": (("time", "cell"), cells["mean"], {"units": unit, "long_name": "expected density"} | of_cells),
        "log_se": (("time", "cell"), cells.log_se, {"long_name": "standard error of the log density"} | of_cells),
    }
    file = BytesIO()
    with h5netcdf.File(file, "w") as netcdf:
        netcdf.dimensions = {"time": len(periods), "cell": len(places)}
        netcdf.attrs.update(about | {"Conventions": "CF-1.8", "featureType": "timeSeries"})
        for name, (dimensions, values, attributes) in variables.items():
            shape = [netcdf.dimensions[dimension].size for dimension in dimensions]
            data = np.reshape(values.to_numpy(), shape)
            netcdf.create_variable(name, dimensions, data=data, compression="gzip").attrs.update(attributes)
    return file.getvalue()
