"""Blocks of rows, threads, joblib tasks and progress bars."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

Task = TypeVar("Task")
Result = TypeVar("Result")

# Below this many cell operations, starting threads costs more than it saves.
_WORK_WORTH_THREADS = 100_000_000


def row_blocks(n_rows: int, row_size: int, block_size: int = 2**18) -> list[slice]:
    """Cut rows into slices of about `block_size` cells, small enough for the cache."""
    step = max(1, block_size // row_size)
    return [slice(start, start + step) for start in range(0, n_rows, step)]


def map_threads(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    n_jobs: int | None,
    work: float,
) -> Iterable[Result]:
    """Apply `function` lazily and in order, in threads if `work` is large enough."""
    if n_jobs == 1 or len(tasks) < 2 or work < _WORK_WORTH_THREADS:
        return map(function, tasks)
    parallel = Parallel(n_jobs, require="sharedmem", return_as="generator")
    return parallel(delayed(function)(task) for task in tasks)


def map_jobs(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    verbose: int,
    label: str,
) -> Iterator[Result]:
    """Run `function(*task)` in order on the active joblib backend, with progress."""
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # the backend cannot stream its results
        parallel = Parallel(n_jobs)
    with progress_bar(verbose, label, total=len(tasks)) as bar:
        for result in parallel(delayed(function)(*task) for task in tasks):
            bar.update()
            yield result


def progress_bar(verbose: int, label: str, total: int | None = None) -> Any:
    return tqdm(
        desc=label, total=total, disable=not verbose, unit=" steps", leave=False
    )


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread.

    Our products are too small to gain from more, and their rounding, and with it the
    fit, would depend on how many threads a worker happens to have.
    """
    return _thread_pools().limit(limits=1, user_api="blas")
