"""How a Numba kernel is compiled: without the GIL, and cached wherever a folder is writable."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

_njit = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
# No reassociation: sums keep their order, so the bits do not depend on a loop's vector width.
_FINITE = {"contract", "nnan", "nsz"}


def kernel(function: _Function, fastmath: set[str] | bool = False) -> _Function:
    """Compile `function` on its first call."""
    compiled = _njit(fastmath=fastmath)(function)
    # RuntimeError: neither the package's folder nor the user's cache is writable.
    with suppress(RuntimeError):
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def vector_kernel(function: _Function) -> _Function:
    """A kernel on finite numbers, whose loops LLVM may vectorise and fuse."""
    return kernel(function, _FINITE)


def subroutine(function: _Function) -> _Function:
    """A part of vector kernels. Python cannot call it, which makes it quicker to compile."""
    return cast(_Function, _njit(no_cpython_wrapper=True, fastmath=_FINITE)(function))


def inline(function: _Function) -> _Function:
    """A subroutine that LLVM folds into its caller's loop."""
    compile_ = _njit(forceinline=True, no_cpython_wrapper=True, fastmath=_FINITE)
    return cast(_Function, compile_(function))


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], numba.extending.intrinsic(function))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when one of our kernels is not in the cache."""

    given = False

    def on_start(self, started: Any) -> None:
        module = str(started.data["dispatcher"].py_func.__module__)
        if module.startswith("snap_comcsc.") and not self.given:
            self.given = True
            logging.getLogger("snap_comcsc").warning(
                "compiling the solver for this processor; later runs start at once"
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
