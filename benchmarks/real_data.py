"""How often each method reaches the best fit known on public data (SKMALLOWS_DATA)."""

from pathlib import Path

import numpy as np
from best_known import CELLS, DATA_SETS
from harness import (
    parse_options,
    plot_shares,
    print_table,
    required_data_folder,
    run_trials,
    seeded,
    timed_fit,
)

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2

NAMES = ["MallowsMixture", "EM, 1 start", "EM, 10 starts", "MallowsMixture2"]


def trial(setting: tuple[Path, str, int], rng: np.random.Generator) -> np.ndarray:
    folder, name, size = setting
    data_set = DATA_SETS[name]
    X, counts = data_set.load(folder, rng)
    methods = [
        MallowsMixture(size),
        EMMallowsMixture(size, n_init=1),
        EMMallowsMixture(size),
    ]
    results = np.full((len(NAMES), 2), np.nan)
    for row, method in enumerate(methods + [MallowsMixture2()] * (size == 2)):
        model = seeded(method, rng).set_params(unranked=data_set.unranked)
        seconds = timed_fit(model, X, counts)
        results[row] = (
            model.log_likelihood_ > data_set.best[size] - data_set.tolerance,
            seconds,
        )
    return results


def main() -> None:
    options = parse_options(__doc__)
    folder = required_data_folder()
    cells, n_seeds = (CELLS[:4], 1) if options.quick else (CELLS, 5)
    results = run_trials(trial, [(folder, *cell) for cell in cells], n_seeds, options)
    reached, seconds = results[..., 0].sum(axis=1), np.median(results[..., 1], axis=1)

    def entry(count: float, time: float) -> str:
        return "" if np.isnan(count) else f"{count:.0f} ({time:.2f} s)"

    print_table(
        f"Seeds, of {n_seeds}, that reach the best known fit (bar: all); median time",
        ["data", "k", "best known", *NAMES],
        (
            [
                name,
                size,
                f"{DATA_SETS[name].best[size]:,.2f}",
                *map(entry, counts, times),
            ]
            for (name, size), counts, times in zip(cells, reached, seconds, strict=True)
        ),
    )
    labels = [f"{name}, {size}" for name, size in cells]
    shares = dict(zip(NAMES[:3], reached.T / n_seeds, strict=False))
    plot_shares(
        options.plot, labels, shares, "Data and k", "Seeds that reach the best, %"
    )


if __name__ == "__main__":
    main()
