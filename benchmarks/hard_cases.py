"""Many groups, many items, and a phi for each item or stage (SKMALLOWS_DATA)."""

from pathlib import Path

import numpy as np
from best_known import FAMILIES, HARDER, DataSet
from harness import (
    parse_options,
    print_table,
    required_data_folder,
    run_trials,
    seeded,
    timed_fit,
)

from skmallows import MallowsMixture


def trial(setting: tuple[Path, DataSet, int], rng: np.random.Generator) -> list[float]:
    folder, data_set, size = setting
    model = MallowsMixture(size, spread=data_set.spread, unranked=data_set.unranked)
    model = seeded(model, rng)
    seconds = timed_fit(model, *data_set.load(folder, rng))
    return [model.log_likelihood_, seconds]


def main() -> None:
    options = parse_options(__doc__, with_sections=True)
    folder, sections = required_data_folder(), {"harder": HARDER, "families": FAMILIES}
    for section in options.only or sections:
        cells = [
            (name, d, size) for name, d in sections[section].items() for size in d.best
        ]
        cells, n_seeds = (cells[:1], 1) if options.quick else (cells, 5)
        settings = [(folder, data_set, size) for _, data_set, size in cells]
        rows = []
        for (name, data_set, size), results in zip(
            cells, run_trials(trial, settings, n_seeds, options), strict=True
        ):
            (values, seconds), known = results.T, data_set.best[size]
            figures = known, values.min(), values.max()
            is_met = values.min() > known - data_set.tolerance
            rows.append(
                [
                    *(name, size, *(f"{figure:,.1f}" for figure in figures)),
                    *(f"{np.median(seconds):.1f}", "yes" if is_met else "NO"),
                ]
            )
        header = ["data", "k", "known", "worst seed", "best seed", "seconds", "met"]
        print_table(f"Log-likelihood over {n_seeds} seeds, on one core", header, rows)


if __name__ == "__main__":
    main()
