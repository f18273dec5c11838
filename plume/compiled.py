"""How numba kernels are compiled. Importing this module loads numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN and infinity keep their meaning; kernels release the GIL so that a thread pool can share them.
_OPTIONS = {"nogil": True, "fastmath": {"contract", "reassoc", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk wherever a folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a small function that only kernels call, inlined so that their loops vectorise."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def compile_as(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    """Let kernels call the plain Python `function`, by inlining `body` in its place."""
    overload(function, jit_options={"forceinline": True, **_OPTIONS}, strict=False)(lambda *types: body)
