"""Blocks of rows, threads, joblib tasks, progress bars and warnings."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from joblib import effective_n_jobs
from sklearn.utils.parallel import Parallel, delayed
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

Task = TypeVar("Task")
Result = TypeVar("Result")

# Below this many cell operations, starting threads costs more than it saves.
_WORK_WORTH_THREADS = 20_000_000


def row_blocks(n_rows: int, row_size: int, block_size: int = 2**18) -> list[slice]:
    """Cut rows into slices of about `block_size` cells, small enough for the cache."""
    step = max(1, block_size // max(1, row_size))
    return [slice(start, start + step) for start in range(0, n_rows, step)]


def map_threads(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    n_jobs: int | None,
    work: float,
) -> Iterator[Result]:
    """Apply `function` lazily and in order, in threads if `work` is large enough."""
    is_large = len(tasks) > 1 and work >= _WORK_WORTH_THREADS and n_jobs != 1
    if is_large and (n_threads := effective_n_jobs(n_jobs)) > 1:
        with ThreadPoolExecutor(n_threads) as pool:
            yield from pool.map(function, tasks)
    else:
        with _plain_interrupts():
            yield from map(function, tasks)


@contextmanager
def _plain_interrupts() -> Iterator[None]:
    """Numba wraps a Ctrl-C in a SystemError, if it comes as a kernel returns."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise


def map_jobs(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    verbose: int,
    label: str,
) -> Iterator[Result]:
    """Run `function(*task)` in order on the active joblib backend, with progress.

    The workers get the caller's scikit-learn configuration and warning filters.
    """
    calls = (delayed(function)(*task) for task in tasks)
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # the backend cannot stream its results
        yield from Parallel(n_jobs)(calls)
        return
    with progress_bar(verbose, label, total=len(tasks)) as bar:
        for result in parallel(calls):
            bar.update()
            yield result


def progress_bar(verbose: int, label: str, total: int | None = None) -> Any:
    return tqdm(
        desc=label, total=total, disable=not verbose, unit=" steps", leave=False
    )


class _SharedLimit:
    """The BLAS limit belongs to the process, so only the last thread out lifts it."""

    def __init__(self) -> None:
        self.lock = Lock()
        self.n_holders = 0
        self.limiter: Any = None


_BLAS = _SharedLimit()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _in_control() -> Iterator[None]:
    """From threadpoolctl 3.8, OpenBLAS obeys only the thread that first limited it."""

    def release() -> None:
        for library in _thread_pools().lib_controllers:
            if hasattr(library, "clear_controlling_thread"):
                library.clear_controlling_thread(force=True)

    release()
    yield
    release()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread.

    Rounding, and with it the fit, would otherwise depend on how many threads a worker
    happens to have.
    """
    with _BLAS.lock:
        if not _BLAS.n_holders:
            with _in_control():
                _BLAS.limiter = _thread_pools().limit(limits=1)
        _BLAS.n_holders += 1
    try:
        yield
    finally:
        with _BLAS.lock:
            _BLAS.n_holders -= 1
            if not _BLAS.n_holders:
                with _in_control():
                    _BLAS.limiter.restore_original_limits()


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn from the caller's own line, however deep in the package this is."""
    frame, level = sys._getframe(), 1
    # A function under `serial_blas` is called from contextlib.
    ours = "skmallows.", "contextlib"
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(ours):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
