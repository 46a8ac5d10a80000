"""Telling when something that was worked out and kept came from other code than today's."""

import hashlib
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "pyproj", "shapely")


@cache
def code_fingerprint(*packages: str) -> str:
    """Changes with the code and templates of these packages, and with the numerical libraries' versions."""
    digest = hashlib.sha256(repr([version(library) for library in _LIBRARIES]).encode())
    for spec in map(find_spec, packages):
        assert spec
        assert spec.submodule_search_locations
        for file in sorted(Path(spec.submodule_search_locations[0]).rglob("*")):
            if file.suffix in (".py", ".html"):
                digest.update(file.read_bytes())
    return digest.hexdigest()
