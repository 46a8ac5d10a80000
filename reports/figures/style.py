"""The one look of all figures."""

import math
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from io import BytesIO
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

INK = "#1b2730"
MUTED = "#6b7a85"
OTHER = "#b8c2c8"
"""For prey that belong to no named group."""
# Okabe and Ito's colours, then some of Paul Tol's: both sets stay distinct to colour-blind readers.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255", "#999933", "#000000")
WIDTH_IN = 10.0
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "text.color": INK,
    "text.parse_math": False,  # A dollar sign in a prey's name is a dollar sign.
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "svg.hashsalt": "preyfield",  # The same figure gives the same bytes.
}
# Matplotlib's settings and fonts are global, and the web server has threads.
_drawing = threading.Lock()
_first_in_order: ContextVar[Sequence[str]] = ContextVar("first_in_order", default=())


def prey_colours(prey: Sequence[str]) -> dict[str, str]:
    """Give it all the prey of the assessment, in order, so that each keeps its colour throughout."""
    order = list(dict.fromkeys([*_first_in_order.get(), *prey]))
    return {name: PALETTE[order.index(name) % len(PALETTE)] for name in prey}


@contextmanager
def colours_in_order(prey: Sequence[str]) -> Iterator[None]:
    """For figures from several runs, which may list their prey in different orders."""
    token = _first_in_order.set(prey)
    try:
        yield
    finally:
        _first_in_order.reset(token)


def panels(count: int = 1, *, columns: int = 4, height_in: float = 2.8, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, with its panels in even rows of at most `columns`."""
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(WIDTH_IN, height_in * rows), layout="constrained")
    axes = list(figure.subplots(rows, math.ceil(count / rows), squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def log_ticks(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis. Matplotlib's own labels are mathematical text, which is switched off."""
    axis.set_major_locator(LogLocator(numticks=4 if isinstance(axis, XAxis) else 5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _power_of_ten(value)))
    axis.set_minor_formatter(NullFormatter())


def percent_ticks(axis: Axis) -> None:
    """For fractions. Round ticks, with no decimals that they don't need."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.6g}%"))


def label_rows_once(axes: Sequence[Axes]) -> None:
    """Where all panels have one label on the y axis, only the first of each row keeps it."""
    if len({panel.get_ylabel() for panel in axes}) == 1:
        for panel in axes:
            if (place := panel.get_subplotspec()) and not place.is_first_col():
                panel.set_ylabel("")


def _power_of_ten(value: float) -> str:
    if value <= 0 or 1e-2 <= value < 1e5:
        return f"{value:,.10g}"
    factor, power = f"{value:.0e}".split("e")
    return f"{factor}×" * (factor != "1") + "10" + str(int(power)).translate(_SUPERSCRIPTS)


@contextmanager
def house_style() -> Iterator[None]:
    with _drawing, matplotlib.rc_context(_STYLE):
        yield


# A name may hold these, as a line break pasted from Word does, and one of them makes a whole SVG unreadable.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def render(
    draw: Callable[[], Figure], file_format: Literal["svg", "png"] = "svg", *, scale: float = 1, dpi: int = 150
) -> bytes:
    """Mark dense layers `rasterized=True`, to keep the file small. `scale` leaves the lettering's size as it is."""
    image = BytesIO()
    with house_style():
        figure = draw()
        figure.set_size_inches(*figure.get_size_inches() * scale)
        figure.savefig(image, format=file_format, dpi=dpi, metadata={"Date": None} if file_format == "svg" else None)
    return _NOT_IN_XML.sub(" ", image.getvalue().decode()).encode() if file_format == "svg" else image.getvalue()
