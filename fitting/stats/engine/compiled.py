"""Numba settings, and an exp and a log that the compiler can vectorise.

The C library's exp and log are calls, which force a loop to take one value at a time. These are plain arithmetic,
good to a few units in the last place.
"""

import hashlib
from collections.abc import Callable
from math import factorial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core import event
from numba.extending import intrinsic

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba's cache watches only a kernel's own file, so after an upgrade it would keep what the kernel took from others.
_SOURCES = sorted(Path(__file__).parents[1].rglob("*.py"))
_EDITION = hashlib.sha256(b"".join(file.read_bytes() for file in _SOURCES)).hexdigest()[:8]


class _Interleaving(event.Listener):
    """Each step of exp and log waits for the one before. Four vectors at a time fill those waits.

    LLVM won't choose that, and has the option only for the whole process. So it is set just while a kernel compiles,
    during which Numba compiles nothing else.
    """

    _depth = 0  # A kernel compiles those that it calls.

    def on_start(self, compiling: Any) -> None:
        self._step(compiling, 1)

    def on_end(self, compiling: Any) -> None:
        self._step(compiling, -1)

    def _step(self, compiling: Any, inwards: int) -> None:
        if compiling.data["dispatcher"].py_func.__qualname__.endswith(_EDITION):
            self._depth += inwards
            llvmlite.binding.set_option("", f"-force-vector-interleave={4 if self._depth else 0}")


event.register("numba:compile", _Interleaving())


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the result on disk. Dividing by zero gives infinity, as in NumPy."""
    function.__qualname__ += f"_{_EDITION}"
    return cast(_Function, numba.njit(cache=True, error_model="numpy", fastmath={"contract"})(function))


def inlined(function: _Function) -> _Function:
    """Compile into the kernels that call it."""
    return cast(_Function, numba.njit(forceinline=True, error_model="numpy", fastmath={"contract"})(function))


def _reinterpret(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda _context, _value: (target(source), generate))


_bits = _reinterpret(numba.float64, numba.int64)
_from_bits = _reinterpret(numba.int64, numba.float64)

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_LOG2_E = 1.4426950408889634
# Adding this leaves a float's nearest integer in its lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_EXP_SERIES = tuple(1 / factorial(n) for n in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / n for n in range(19, 0, -2))


@inlined
def exp(x: float) -> float:
    """e^x, with x held between -700 and 700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    rounded = x * _LOG2_E + _ROUNDER
    doublings = rounded - _ROUNDER
    rest = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    return _polynomial(_EXP_SERIES, rest) * _from_bits((_bits(rounded) + 1023) << 52)


@inlined
def log(x: float) -> float:
    """log(x) for finite x above 1e-307. Anything smaller, zero included, gives about -709."""
    power = (_bits(x) - _ROOT_HALF_BITS) >> 52
    near_one = _from_bits(_bits(x) - (power << 52))
    ratio = (near_one - 1) / (near_one + 1)
    doublings = _from_bits(power + _ROUNDER_BITS) - _ROUNDER
    return doublings * _LN2_HIGH + (ratio * _polynomial(_ATANH_SERIES, ratio * ratio) + doublings * _LN2_LOW)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for index in range(len(coefficients)):
        total = total * x + coefficients[index]
    return total
