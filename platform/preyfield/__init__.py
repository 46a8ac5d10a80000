"""Preyfield from Python: frames in, frames and figures out, with no Django and no services. See docs/python.md.

The package also holds the site's settings, its command line and its embedded services.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from catalog.errors import PreyfieldError
    from preyfield.interface.client import connect
    from preyfield.interface.composition import diet_composition
    from preyfield.interface.field import fit_field
    from preyfield.interface.response import fit_response

__all__ = ["PreyfieldError", "connect", "diet_composition", "fit_field", "fit_response"]

_HOMES = {
    "PreyfieldError": "catalog.errors",
    "connect": "preyfield.interface.client",
    "diet_composition": "preyfield.interface.composition",
    "fit_field": "preyfield.interface.field",
    "fit_response": "preyfield.interface.response",
}


def __getattr__(name: str) -> Any:
    """On first use, so that the command line starts without the numerics."""
    if name not in _HOMES:
        raise AttributeError(f"module 'preyfield' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
