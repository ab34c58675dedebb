"""Compile with Numba, and say so the first time."""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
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
    """Compile a kernel at its first call, and cache it.

    Numba notices a change only in the kernel's own file. So the name under which the
    kernel is cached also depends on the helpers that it gets from `moves.py`.
    """
    moves = Path(__file__).with_name("moves.py").read_bytes()
    function.__qualname__ += f"_{zlib.crc32(moves):08x}"
    return numba.njit(function, cache=True, nogil=True, error_model="numpy")
