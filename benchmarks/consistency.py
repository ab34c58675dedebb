"""The moment method against the number of rankings, wherever the centers differ.

Two groups, with a minority of 30% to 50% and phis from 0.3 to 0.6. Half of the trials
have equal phis, which is the paper's degenerate case.
"""

from itertools import product
from pathlib import Path

import numpy as np

from skmallows import MallowsMixture, MallowsMixture2, count_rankings
from skmallows.metrics import recovery_errors
from skmallows.moments import tensor_stage, top_moments

from .harness import (
    Options,
    run_trials,
    seeded,
)
from .results import Table, at_least, percents

SIZES = [1_000, 10_000, 100_000, 300_000]
N_ITEMS = [10, 30]
PLACES = ["top", "middle", "tail", "everywhere"]
WIDTH = 6


def centers_differing(n_items: int, where: str, rng: np.random.Generator) -> np.ndarray:
    """Draw two centers that are unrelated, or 1 to 3 swaps apart within six places."""
    first = rng.permutation(n_items)
    if where == "everywhere":
        return np.array([first, rng.permutation(n_items)])
    start = {"top": 0, "middle": (n_items - WIDTH) // 2, "tail": n_items - WIDTH}[where]
    second = first.copy()
    for place in start + rng.choice(WIDTH - 1, rng.integers(1, 4), replace=False):
        second[[place, place + 1]] = second[[place + 1, place]]
    return np.array([first, second])


def raw_errors(
    truth: MallowsMixture, X: np.ndarray, counts: np.ndarray, seed: int
) -> list:
    """Return the tensor stage's errors in weight and phi, or NaN if it refuses."""
    try:
        estimate = tensor_stage(top_moments(X, counts), random_state=seed)
    except np.linalg.LinAlgError:
        return [np.nan, np.nan]
    true = np.array([truth.weights_, truth.phis_])
    found = np.array([estimate.weights, estimate.phis])
    errors = [np.abs(found[:, order] - true).max(axis=1) for order in ([0, 1], [1, 0])]
    return list(min(errors, key=sum))


def trial(setting: tuple, rng: np.random.Generator) -> list[list[float]]:
    """Follow one mixture through more and more of the rows of one sample."""
    n_items, where, sizes = setting
    minority = rng.uniform(0.3, 0.5)
    phis = np.resize(rng.uniform(0.3, 0.6, rng.integers(1, 3)), 2)
    centers = centers_differing(n_items, where, rng)
    truth = MallowsMixture.from_parameters(
        weights=[1 - minority, minority], phis=phis, orderings=centers
    )
    X, _ = truth.sample(max(sizes), rng)
    results = []
    for size in sizes:
        rows, counts = count_rankings(X[:size])
        model = seeded(MallowsMixture2(refine=False), rng)
        is_exact = recovery_errors(
            model.fit(rows, sample_weight=counts), truth
        ).is_exact
        results.append([is_exact, *raw_errors(truth, rows, counts, model.random_state)])
    return results


def plot(path: Path, sizes: list[int], results: np.ndarray) -> None:
    """Draw results of shape (items, places, trials, sizes, 3)."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    *axes, error_ax = figure.subplots(1, len(results) + 1, sharex=True)
    for ax, n_items, own in zip(axes, N_ITEMS, results, strict=False):
        for where, trials, marker in zip(PLACES, own, "os^v", strict=True):
            exact = 100 * trials[..., 0].mean(axis=0)
            ax.semilogx(sizes, exact, marker=marker, label=where, alpha=0.8)
        ax.set(title=f"{n_items} items", xlabel="Rankings", ylim=(-3, 103))
    axes[0].set_ylabel("Both centers exact, %")
    axes[0].legend(title="Centers differ", frameon=False)
    unrelated = results[:, PLACES.index("everywhere"), ..., 1:]
    error_ax.loglog(sizes, np.nanmedian(unrelated, axis=(0, 1)), marker="o")
    error_ax.legend(["weights", "phis"], frameon=False)
    error_ax.set(title="Raw error, if unrelated", xlabel="Rankings")
    figure.savefig(path, dpi=100)


def run(options: Options) -> Table:
    sizes, n_items, n_trials = SIZES, N_ITEMS, 8
    if options.quick:
        sizes, n_items, n_trials = SIZES[:2], N_ITEMS[:1], 1
    cases = list(product(n_items, PLACES))
    results = run_trials(trial, [(*case, sizes) for case in cases], n_trials, options)
    if options.plot:
        shape = (len(n_items), len(PLACES), *results.shape[1:])
        plot(options.plot / "consistency.png", sizes, results.reshape(shape))
    exact = results[..., 0].mean(axis=1)
    rows = [[*case, *percents(row)] for case, row in zip(cases, exact, strict=True)]
    unrelated = results[[where == "everywhere" for _, where in cases]]
    errors = np.nanmedian(unrelated[..., 1:], axis=(0, 1)).T
    for name, row in zip(["weight", "phi"], errors, strict=True):
        rows.append([f"raw error in {name}", "everywhere", *(f"{e:.4f}" for e in row)])
    return Table(
        f"Both centers exact, in {n_trials} trials a row",
        ["items", "centers differ", *(f"{size:,}" for size in sizes)],
        rows,
        [at_least("the share at 300,000 rows", exact[:, -1].mean(), 0.95)],
    )


PARTS = [run]
