"""Which software made a run."""

import platform
from importlib.metadata import version

NUMERICAL_PACKAGES = ("preyfield", "numpy", "scipy", "pandas", "numba", "nutpie", "pyproj", "statsmodels")


def software_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {package: version(package) for package in NUMERICAL_PACKAGES}
