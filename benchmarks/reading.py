"""The reader's time beside `pandas.read_csv` on the same file."""

import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from skmallows.io import read_rankings, write_preflib

from .harness import Options, cpu_seconds
from .results import Table, at_most

N_ITEMS = 10
NAMES = np.array([f"Candidate {letter}" for letter in "ABCDEFGHIJ"])
# Any file may take this many seconds more, to find its ranking.
FIXED_SECONDS = 0.02
MOST_TIMES = {"ranks": 3, "ballots": 5}


def tables(n_rows: int, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    orders, ids = rng.random((n_rows, N_ITEMS)).argsort(), 10**6 + np.arange(n_rows)
    is_listed = np.arange(N_ITEMS) < rng.integers(3, N_ITEMS + 1, (n_rows, 1))
    places = [f"Rank {place + 1}" for place in range(N_ITEMS)]
    ranks = pd.DataFrame(orders + 1, pd.Index(ids, name="id"), NAMES)
    ballots = pd.DataFrame(np.where(is_listed, NAMES[orders], ""), ranks.index, places)
    long = ranks[: n_rows // N_ITEMS].rename_axis(columns="item").stack().rename("rank")
    found = {"ranks": ranks, "ballots": ballots, "long": long}
    return {name: table.reset_index() for name, table in found.items()}


def reading(options: Options) -> Table:
    sizes = [500] if options.quick else [5_000, 50_000, 300_000, 1_000_000]
    rng, rows, excess, frames = np.random.default_rng(options.seed), [], {}, []
    timed = partial(cpu_seconds, repeats=1 if options.quick else 5)
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path, preflib = Path(folder, "survey.csv"), Path(folder, "orders.soc")
        for n_rows in sizes:
            cells, written = [], tables(n_rows, rng)
            for name, table in written.items():
                table.to_csv(path, index=False)
                theirs = timed(partial(pd.read_csv, path))
                ours = timed(partial(read_rankings, path))
                frames.append(timed(partial(read_rankings, pd.read_csv(path))) / ours)
                excess[name, n_rows] = (ours - FIXED_SECONDS) / theirs
                cells.append(f"{1e3 * ours:,.0f} ({ours / theirs:.1f})")
            write_preflib(preflib, written["ranks"][NAMES].to_numpy())
            theirs = timed(partial(pd.read_csv, preflib, comment="#", header=None))
            ours = timed(partial(read_rankings, preflib))
            rows.append(
                [f"{n_rows:,}", *cells, f"{1e3 * ours:,.0f} ({ours / theirs:.1f})"]
            )
    bars = [
        at_most(
            f"the time on {name}, less 20 ms, over pandas'",
            max(excess[name, n_rows] for n_rows in sizes),
            most,
        )
        for name, most in MOST_TIMES.items()
    ]
    return Table(
        f"Milliseconds to read a file of {N_ITEMS} items and an id, and in "
        "parentheses, that time over `pandas.read_csv`'s",
        ["rows", "ranks", "ballots", "long", "PrefLib"],
        rows,
        [*bars, at_most("a frame's time over its file's", max(frames), 1)],
    )


PARTS = [reading]
