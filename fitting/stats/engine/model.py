"""The released address of `fitting.stats.model`, for programs that were written against it."""

import sys
from importlib import import_module

sys.modules[__name__] = import_module("fitting.stats.model")
