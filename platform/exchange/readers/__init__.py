"""The table of formats. A file goes to the first reader that recognises it, so the particular come first."""

from exchange.readers import (
    areas,
    darwin_core,
    datras,
    echoview,
    ices_acoustic,
    ices_stomachs,
    isotopes,
    luf20,
    nmd_biotic,
    plain,
    rasters,
    sms,
    stomachs_1991,
    taxon_list,
)
from exchange.readers.base import AnyReader
from exchange.readers.ices_stomachs import submission
from exchange.readers.isotopes import isotoper
from exchange.readers.noaa import afsc, nefsc

_READERS: tuple[AnyReader, ...] = (
    datras.READER,
    ices_stomachs.READER,
    submission.READER,
    stomachs_1991.READER,
    ices_acoustic.CSV_READER,
    ices_acoustic.XML_READER,
    nmd_biotic.READER,
    luf20.READER,
    echoview.READER,
    afsc.DIET_READER,
    afsc.TRAWL_READER,
    nefsc.DIET_READER,
    nefsc.TRAWL_READER,
    darwin_core.READER,
    areas.READER,
    rasters.READER,
    sms.READER,
    isotoper.READER,
    isotopes.READER,
    taxon_list.READER,
    plain.READER,
)

READERS = {reader.name: reader for reader in _READERS}
