"""One module for each stock model that reads an export."""

from reports.exports.formats.base import StockFormat
from reports.exports.formats.gadget2 import GADGET2
from reports.exports.formats.gadget3 import GADGET3
from reports.exports.formats.mizer import MIZER
from reports.exports.formats.rceattle import RCEATTLE
from reports.exports.formats.rpath import RPATH
from reports.exports.formats.sam import SAM
from reports.exports.formats.sms import SMS
from reports.exports.formats.ss3 import SS3

STOCK_FORMATS: dict[str, StockFormat] = {
    "gadget2": GADGET2,
    "gadget3": GADGET3,
    "rpath": RPATH,
    "sms": SMS,
    "rceattle": RCEATTLE,
    "mizer": MIZER,
    "sam": SAM,
    "ss3": SS3,
}
