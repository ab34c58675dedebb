"""One center is the Kemeny problem: MallowsMixture(1) against an integer program."""

from itertools import combinations

import numpy as np
from harness import parse_options, print_table, run_trials, seeded, timed_fit
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from skmallows import MallowsMixture

# Items, people and phi. The majorities of such noisy profiles are full of cycles.
SOLVED = [(30, 15, 1.0), (40, 25, 0.97), (50, 25, 0.95), (60, 31, 0.95)]
UNSOLVED = [(100, 25, 0.97), (100, 51, 0.99), (100, 25, 1.0)]
N_SEEDS = 3


def least_distance(X: np.ndarray) -> int:
    """Solve exactly, adding the constraints against 3-cycles as they are broken."""
    n_items = X.shape[1]
    wins = (X[:, :, None] < X[:, None]).sum(axis=0)
    first, second = np.triu_indices(n_items, 1)
    index = np.zeros((n_items, n_items), dtype=int)
    index[first, second] = np.arange(len(first))
    i, j, k = np.array(list(combinations(range(n_items), 3))).T
    columns = np.column_stack([index[i, j], index[j, k], index[i, k]]).ravel()
    cycles = csr_array(
        (np.tile([1, 1, -1], len(i)), columns, 3 * np.arange(len(i) + 1))
    )
    costs, is_used = (wins.T - wins)[first, second], np.zeros(len(i), dtype=bool)
    for integrality in 0, 1:
        while True:
            result = milp(
                costs,
                constraints=LinearConstraint(cycles[np.flatnonzero(is_used)], 0, 1),
                integrality=integrality,
                bounds=Bounds(0, 1),
                options={"mip_rel_gap": 0},
            )
            is_broken = np.abs(cycles @ result.x - 0.5) > 0.5 + 1e-6
            if not is_broken.any():
                break
            is_used |= is_broken
    return round(result.fun + wins[first, second].sum())


def trial(setting: tuple[int, int, float], rng: np.random.Generator) -> list[float]:
    n_items, n_people, phi = setting
    truth = MallowsMixture.from_parameters(
        weights=[1], phis=[phi], orderings=[rng.permutation(n_items)]
    )
    X, _ = truth.sample(n_people, rng)
    models = [seeded(MallowsMixture(1), rng) for _ in range(N_SEEDS)]
    seconds = np.median([timed_fit(model, X) for model in models])
    found = np.array([model.transform(X).sum() for model in models])
    target = least_distance(X) if setting in SOLVED else found.min()
    return [(found == target).sum(), found.max() - target, seconds]


def main() -> None:
    options = parse_options(__doc__)
    settings, n_trials = (SOLVED[:1], 1) if options.quick else (SOLVED + UNSOLVED, 4)
    results = run_trials(trial, settings, n_trials, options)
    print_table(
        f"Fits at the target (bar: all); {n_trials} profiles a row, {N_SEEDS} seeds "
        "each",
        ["items", "people", "phi", "target", "fits at it", "worst excess", "seconds"],
        (
            [
                *setting,
                "the optimum" if setting in SOLVED else "the best seed",
                f"{hits.sum():.0f} of {N_SEEDS * n_trials}",
                f"{excess.max():.0f}",
                f"{np.median(seconds):.1f}",
            ]
            for setting, (hits, excess, seconds) in zip(
                settings, results.mT, strict=True
            )
        ),
    )


if __name__ == "__main__":
    main()
