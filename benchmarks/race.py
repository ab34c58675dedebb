"""CPU time beside a release: a developer's check, which the manual does not show."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.stats import gmean

import skmallows
from skmallows import (
    BayesianMallowsMixture,
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
)
from skmallows.io import read_rankings

from .harness import Options, cpu_seconds, required_data_folder, seeded, timed_fit
from .releases import worker
from .results import Table, at_least, negligible_gap
from .studies import by_utilities, load, tastes
from .workloads import STAR_WARS, WORKLOADS

# A search's length varies with its seed, so a case runs on several, the more if quick.
FEWEST_SEEDS, MOST_SEEDS, ENOUGH_SECONDS = 2, 12, 4


def race(
    timer: Callable[[str, int], list[float]], names: Sequence[str], options: Options
) -> Table:
    """Time each case here and in the release in turns, so that load slows both alike.

    `timer(name, seed)` returns the seconds, the quality of the result, the loss of
    quality that is negligible, and the number of groups. Only fits with as many groups
    on both sides are compared for quality.
    """
    required_data_folder()
    rows, speedups, is_as_good = [], [], []
    with worker(None) as current, worker(options.release) as released:
        for name in names[: 1 if options.quick else None]:
            runs = np.empty((0, 2, 4))
            for seed in range(options.seed, options.seed + MOST_SEEDS):
                pair = [side(timer, name, seed) for side in (current, released)]
                runs = np.concatenate([runs, [pair]])
                is_enough = options.quick or runs[..., 0].sum() > ENOUGH_SECONDS
                if len(runs) >= FEWEST_SEEDS and is_enough:
                    break
            seconds, quality, negligible, n_groups = runs.T
            speedups.append(seconds[1].sum() / seconds[0].sum())
            rows.append([name, f"{seconds[0].mean():.3f}", f"{speedups[-1]:.2f}"])
            if len(gains := (quality[0] - quality[1])[n_groups[0] == n_groups[1]]):
                is_as_good.append(gains.mean() >= -negligible.max())
                rows[-1].append(f"{gains.mean():z.1f}")
            else:
                rows[-1].append("{:.0f} groups for {:.0f}".format(*n_groups[:, 0]))
    return Table(
        f"CPU time on one thread, beside {options.release}",
        ["case", "seconds", "times as fast", "gain in log-likelihood"],
        rows,
        [
            at_least("the geometric mean speedup", gmean(speedups), 1),
            at_least("the share of results as good", np.mean(is_as_good), 0.9),
        ],
    )


def time_fit(name: str, seed: int) -> list[float]:
    rng, (model, rows) = np.random.default_rng(seed), WORKLOADS[name]
    (X, counts), model = rows(rng), seeded(model, rng)
    negligible = negligible_gap(len(X) if counts is None else counts.sum())
    seconds, n_groups = timed_fit(model, X, counts), np.count_nonzero(model.weights_)
    return [seconds, model.log_likelihood_, negligible, n_groups]


@cache
def other_calls(seed: int) -> dict[str, Callable[[], Any]]:
    """Prepare the calls that are not a search: predictions, analyses and samplers."""
    rng, folder = np.random.default_rng(seed), required_data_folder()
    X, (star_wars, _) = tastes(100_000, 10, rng), STAR_WARS(rng)
    model = MallowsMixture(2, random_state=seed).fit(X)
    two = MallowsMixture2(random_state=seed).fit(star_wars)
    tasks = list(by_utilities(np.linspace(-1, 1, 40), 2_000, 18, 4, rng))
    bayesian = BayesianMallowsMixture(2, random_state=seed)
    hierarchical = HierarchicalMallowsMixture(random_state=seed)
    calls = {
        "predict_proba, one row": partial(model.predict_proba, X[:1]),
        "predict_proba, 100,000 rows": partial(model.predict_proba, X),
        "predict_ranks, 100,000 top-3 rows": partial(
            model.predict_ranks, np.where(X <= 3, X, np.nan)
        ),
        "sample 100,000": partial(model.sample, len(X), seed),
        "profile 100,000": partial(skmallows.profile, model, X, np.arange(len(X)) % 5),
        "bootstrap, Star Wars": partial(skmallows.bootstrap, two, star_wars),
        "score_items, 2,000 people": partial(skmallows.score_items, tasks),
        "Bayesian fit, Star Wars": partial(bayesian.fit, star_wars),
        "hierarchical fit": partial(hierarchical.fit, load(folder, "training")[0]),
        "read 80,101 ballots": partial(
            read_rankings, folder / "tables/minneapolis-2013-ballots.csv"
        ),
    }
    for call in calls.values():  # so that importing and compiling are not timed
        call()
    return calls


def time_call(name: str, seed: int) -> list[float]:
    return [cpu_seconds(other_calls(0)[name], repeats=5), 0, 0, 0]


START_UPS = {
    "skmallows --help": ["-m", "skmallows", "--help"],
    "import an estimator": ["-c", "from skmallows import MallowsMixture2"],
}


def time_start_up(name: str, seed: int) -> list[float]:
    """Time a fresh Python's second run, since its first leaves the bytecode."""
    with TemporaryDirectory() as folder:
        cache = {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(2):
            before = os.times().children_user
            command = [sys.executable, *START_UPS[name]]
            subprocess.check_output(command, env=os.environ | cache)
    return [os.times().children_user - before, 0, 0, 0]


def fits(options: Options) -> Table:
    return race(time_fit, list(WORKLOADS), options)


def without_a_fit(table: Table) -> Table:
    """Drop what judges a fit. Shared code runs level, so the bar allows for noise."""
    speedups = [float(row[2]) for row in table.rows]
    bar = at_least("each speedup", min(speedups), round(1 / 1.3, 2))
    return Table(table.title, table.header[:3], (row[:3] for row in table.rows), [bar])


def calls(options: Options) -> Table:
    return without_a_fit(race(time_call, list(other_calls(0)), options))


def start_up(options: Options) -> Table:
    return without_a_fit(race(time_start_up, list(START_UPS), options))


PARTS = [fits, calls, start_up]
