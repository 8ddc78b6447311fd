"""The one way in which kernels are compiled."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Codes = NDArray[np.uint8]
Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a callee again for each literal argument. A value made with these is no literal.
plain_int = cast(type[int], np.int64)
plain_bool = cast(type[bool], np.bool_)

# numpy's error model drops the test before each division, which would keep a loop scalar.
_FLAGS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function, **flags: bool) -> Function:
    """Compile at the first call, and cache on disk where a directory is writable."""
    try:
        return numba.njit(cache=True, **_FLAGS, **flags)(function)
    except RuntimeError:
        return numba.njit(**_FLAGS, **flags)(function)


def inlined(function: Function) -> Function:
    """A kernel on scalars for the body of a loop, which a call would keep from vectorising."""
    return kernel(function, forceinline=True)


class _CompileNotice(event.Listener):
    """Explains the pause of a first run. Loading from the cache raises no such event."""

    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and started.data["dispatcher"].__module__.startswith("asktell."):
            self.shown = True
            if sys.stderr is not None:
                print("asktell: compiling its kernels, which takes some seconds", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
