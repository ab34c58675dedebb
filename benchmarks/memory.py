"""Peak memory, and how time grows with the size of the data."""

import resource
import sys
import tracemalloc
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from skmallows import MallowsMixture2, count_rankings
from skmallows.io import read_rankings

from .harness import Options, cpu_seconds, timed_fit
from .results import Table, at_most
from .studies import draw, tastes, two_groups

# The rows, the items and the two phis, and then the bar in MB.
FITS = {
    (5_000, 10, (0.65, 0.75)): 20,
    (5_000_000, 10, (0.3, 0.5)): 400,
    (100_000, 100, (0.7, 0.8)): 500,
    (10_000, 1_000, (0.7, 0.8)): 1_500,
}
# The rows and items before and after, and the two phis; then the bar on the ratio.
GROWTH = {
    ((10_000, 100), (100_000, 100), (0.7, 0.8)): 12,
    ((500_000, 10), (5_000_000, 10), (0.3, 0.5)): 12,
    ((10_000, 100), (10_000, 1_000), (0.7, 0.8)): 120,
}


def planted(
    n_rows: int, n_items: int, phis: tuple[float, float], seed: int
) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return draw(two_groups(n_items, phis, rng), n_rows, rng).astype(np.int64)


def fits(options: Options) -> Table:
    rows, bars = [], []
    for case in list(FITS)[: 1 if options.quick else None]:
        X, label = planted(*case, options.seed), "{:,} x {:,}".format(*case)
        tracemalloc.start()
        MallowsMixture2(random_state=options.seed).fit(X)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        rows.append([label, f"{megabytes:.0f}"])
        bars.append(at_most(f"the peak for {label}", megabytes, FITS[case]).always())
    return Table("The peak of a fit, beyond its input", ["rows", "MB"], rows, bars)


def growth(options: Options) -> Table:
    rows, bars, model = [], [], MallowsMixture2(random_state=options.seed)
    for case in list(GROWTH)[: 1 if options.quick else None]:
        *shapes, phis = case
        before, after = (
            timed_fit(model, planted(*shape, phis, options.seed), repeats=3)
            for shape in shapes
        )
        labels = ["{:,} x {:,}".format(*shape) for shape in shapes]
        rows.append([*labels, f"{after / before:.1f}"])
        bars.append(at_most(f"the growth to {labels[1]}", after / before, GROWTH[case]))
    return Table("How a fit's time grows", ["from", "to", "times as long"], rows, bars)


def _measured(function: Callable[..., Any], *arguments: Any) -> tuple[float, float]:
    warnings.simplefilter("ignore")
    seconds = cpu_seconds(partial(function, *arguments))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_own_process(
    function: Callable[..., Any], *arguments: Any
) -> tuple[float, float]:
    """Return the CPU seconds, and the whole process's peak resident megabytes."""
    # A spawned process would inherit this one's peak. A fork server's child does not.
    with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as process:
        return process.submit(_measured, function, *arguments).result()


def stream(n_chunks: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    truth = two_groups(10, [0.65, 0.75], rng)
    rows, counts = count_rankings(draw(truth, 1_000_000, rng) for _ in range(n_chunks))
    MallowsMixture2(random_state=seed).fit(rows, sample_weight=counts)


def widest(n_items: int, seed: int) -> None:
    MallowsMixture2(random_state=seed).fit(planted(20, n_items, (0.7, 0.8), seed))


def extremes(options: Options) -> Table:
    n_chunks, n_items = (1, 20) if options.quick else (20, 5_000)
    cases = {
        f"draw, count and fit {n_chunks} million x 10": (stream, n_chunks, 2_000),
        f"fit 20 x {n_items:,}": (widest, n_items, 1_500),
    }
    rows, bars = [], []
    for label, (function, size, bar) in cases.items():
        seconds, megabytes = in_own_process(function, size, options.seed)
        rows.append([label, f"{seconds:.0f}", f"{megabytes:,.0f}"])
        bars.append(at_most(f"the peak to {label}", megabytes, bar))
    return Table("The whole process", ["what", "seconds", "MB"], rows, bars)


def write_survey(path: Path, n_rows: int, seed: int) -> None:
    """Write rows of an id, a question of 20 ranks, and 39 other answers."""
    rng = np.random.default_rng(seed)
    others = rng.integers(100, size=(n_rows, 39))
    cells = np.column_stack([np.arange(n_rows), tastes(n_rows, 20, rng), others])
    names = ["id", *(f"Rank [item {i}]" for i in range(20))]
    header = ",".join(names + [f"answer {i}" for i in range(39)])
    np.savetxt(path, cells, "%d", ",", header=header, comments="")


def refusal_seconds(path: Path, header: str, n_columns: int, seed: int) -> float:
    """Time the refusal of columns of numbers that rank nothing."""
    cells = np.random.default_rng(seed).integers(1, 100, (300, n_columns))
    names = ",".join(map(header.format, range(n_columns)))
    np.savetxt(path, cells, "%d", ",", header=names, comments="")

    def refuse() -> None:
        with suppress(ValueError):
            read_rankings(path)
            raise AssertionError(f"Columns like {header!r} were read as a ranking.")

    return cpu_seconds(refuse)


def write_ranks(path: Path, n_rows: int, seed: int) -> None:
    """Write rows of 60 ranks, and nothing else."""
    ranks = 1 + np.random.default_rng(seed).random((n_rows, 60)).argsort(axis=1)
    header = ",".join(f"Rank [item {i}]" for i in range(60))
    np.savetxt(path, ranks, "%d", ",", header=header, comments="")


def reading(options: Options) -> Table:
    n_rows, n_columns = (2_000, 50) if options.quick else (200_000, 1_500)
    rows, bars = [], []
    with TemporaryDirectory() as folder:
        # The survey's other 40 columns are returned too, as attributes.
        files = ("all ranks", write_ranks, 11), ("20 ranks", write_survey, 11.5)
        for kind, write, most in files:
            write(path := Path(folder, "survey.csv"), n_rows, options.seed)
            seconds, megabytes = in_own_process(read_rankings, path)
            peak = megabytes / (path.stat().st_size / 1e6)
            label = f"read {n_rows:,} x 60, {kind}"
            rows.append([label, f"{seconds:.1f}", f"{peak:.1f}"])
            bars.append(
                at_most(f"the peak over the file's size with {kind}", peak, most)
            )
        refusal = max(
            refusal_seconds(path, header, n_columns, options.seed)
            for header in ("m{}", "item {} score", "winner x{}y")
        )
    return Table(
        "Reading a CSV file",
        ["what", "seconds", "peak of the process, in file sizes"],
        [*rows, [f"refuse 300 x {n_columns:,}", f"{refusal:.1f}", ""]],
        [*bars, at_most("the refusal's time over the reading's", refusal / seconds, 2)],
    )


PARTS = [fits, growth, extremes, reading]
