"""Compile with Numba, through its cache if that works."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from typing import Any

import numba
from numba.core import config, event
from numba.extending import register_jitable


class _Announcer(event.Listener):
    """Logs the first compilation. Loading from the cache is not one."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        is_ours = started.data["dispatcher"].__module__.startswith("skmallows.")
        if is_ours and not self.has_spoken:
            self.has_spoken = True
            logging.getLogger("skmallows").info(
                "Compiling the model's inner loops. Later runs will start sooner."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


# A helper is called only from compiled code. Leaving out its Python wrapper halves the
# time that it takes to compile.
helper: Any = register_jitable(error_model="numpy")


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function at its first call, through Numba's cache if that works."""
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    kernel = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal kernel
        if kernel is None:
            kernel = _kernel_for(function, tuple(map(numba.typeof, arguments)))
        return kernel(*arguments)

    return call


def _kernel_for(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Return the compiled function, using the cache only if it works."""
    jit: Any = partial(numba.njit, function, nogil=True, error_model="numpy")
    # The cache may have no writable folder, a full disk, or a damaged file, and
    # unpickling a damaged file can raise an error of any type.
    with suppress(Exception):
        cached = jit(cache=True)
        cached.compile(signature)
        return cached
    with suppress(RuntimeError, OSError):
        jit(cache=True).recompile()  # empties the cache, so that later runs can use it
    return jit()
