"""One center is the Kemeny problem: our solver, and corankco."""

from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from timeit import timeit

import numpy as np

from skmallows import MallowsMixture
from skmallows.io import read_rankings

from .harness import (
    Options,
    Unavailable,
    cpu_seconds,
    data_folder,
    run_trials,
    timed_fit,
)
from .results import Table, at_least
from .studies import draw

FILES = {
    "skating, 9 x 30": "preflib/00006-00000001.toc",
    "Countries, 13 x 70": "preflib/00051-00000002.soc",
    "board games, 130 x 885": "preflib/00041-00000001.soc",
}
# The items and the phi of 25 people. Their majorities are full of cycles.
SIMULATED = {
    f"25 x {n_items}, phi {phi}": (n_items, phi)
    for n_items, phi in [(30, 0.97), (60, 0.96), (100, 0.95), (100, 0.97), (100, 1)]
}
OUT_OF_REACH = "25 x 100, phi 1", "board games, 130 x 885"
# corankco's exact solver takes minutes on more items than this.
MAX_EXACT_ITEMS = 30
N_DRAWS = 3


def case_names() -> list[str]:
    return [*SIMULATED, *(FILES if data_folder() else ())]


def rows_of(name: str, rng: np.random.Generator) -> np.ndarray:
    if name in FILES:
        data = read_rankings(data_folder() / FILES[name])
        return data.X.repeat(data.sample_weight, axis=0)
    n_items, phi = SIMULATED[name]
    truth = {"weights": [1], "phis": [phi], "orderings": [rng.permutation(n_items)]}
    return draw(truth, 25, rng)


def solve(X: np.ndarray, seed: int) -> list[float]:
    """Return the seconds, the total distance, and the gap that is left unproved."""
    model = MallowsMixture(1, random_state=seed)
    seconds = timed_fit(model, X, repeats=3)
    return [seconds, model.transform(X).sum(), model.optimality_gap_]


def proof_trial(name: str, rng: np.random.Generator) -> list[float]:
    return solve(rows_of(name, rng), int(rng.integers(2**31)))


def proofs(options: Options) -> Table:
    names, n_draws = (case_names()[:1], 1) if options.quick else (case_names(), N_DRAWS)
    results = run_trials(proof_trial, names, n_draws, options)
    seconds, n_proved = results[..., 0].mean(axis=1), (results[..., 2] == 0).sum(axis=1)
    fewest = n_proved[~np.isin(names, OUT_OF_REACH)].min()
    return Table(
        f"`MallowsMixture(1)`, in {n_draws} fits a row",
        ["data", "proved", "mean seconds"],
        zip(names, n_proved, seconds.round(3), strict=True),
        [at_least("each count of proofs within reach", fewest, n_draws).always()],
    )


def by_corankco(X: np.ndarray, is_exact: bool) -> tuple[float, float]:
    """Return the seconds and the total distance of a consensus with no ties."""
    import corankco
    from corankco.algorithms.exact.exactalgorithmpulp import ExactAlgorithmPulp

    ranks = np.nan_to_num(X, nan=np.inf)
    lists = [
        [set(np.flatnonzero(row == r).tolist()) for r in np.unique(row)]
        for row in ranks
    ]
    # As for us, only a reversed pair costs anything. A tie in the answer costs more.
    scheme = corankco.ScoringScheme([[0.0, 1, 0, 0, 0, 0], [2.0, 2, 0, 0, 0, 0]])
    solver = ExactAlgorithmPulp() if is_exact else corankco.BioConsert()
    found = []

    def run(rankings: list) -> None:
        dataset = corankco.Dataset.from_raw_list(rankings)
        found.append(solver.compute_consensus_rankings(dataset, scheme, True))

    run([[{0}, {1}, {2}], [{1}, {2}, {0}], [{2}, {0}, {1}]])  # compiles its loops
    # Its exact solver is another process, so that is timed by the wall clock.
    timer = partial(timeit, number=1) if is_exact else cpu_seconds
    seconds = timer(partial(run, lists))
    order = [item.value for tie in found[-1].consensus_rankings[0] for item in tie]
    ordered = ranks[:, order]
    return seconds, np.triu((ordered[:, :, None] > ordered[:, None]).sum(axis=0)).sum()


def race_trial(setting: tuple[str, bool], rng: np.random.Generator) -> list[float]:
    name, is_quick = setting
    X = rows_of(name, rng)[:, : 8 if is_quick else None]
    seconds, distance, _ = solve(X, 0)
    exact = by_corankco(X, True) if X.shape[1] <= MAX_EXACT_ITEMS else (np.nan, np.nan)
    heuristic = by_corankco(X, False)
    return [
        seconds,
        heuristic[0],
        heuristic[1] - distance,
        exact[0],
        exact[1] - distance,
    ]


def corankco(options: Options) -> Table:
    if not find_spec("corankco"):
        raise Unavailable("install corankco.")
    names = [name for name in case_names() if name not in OUT_OF_REACH]
    names, n_draws = (names[:1], 1) if options.quick else (names, N_DRAWS)
    settings = [(name, options.quick) for name in names]
    results = run_trials(race_trial, settings, n_draws, options)

    def cell(seconds: float, excess: float) -> str:
        return "" if np.isnan(seconds) else f"{seconds:.3f} s, {excess:+.1f}"

    return Table(
        f"Beside corankco {version('corankco')}: the time, and the swaps above ours, "
        f"as means of {n_draws} fits",
        ["data", "ours", "BioConsert", "its exact solver"],
        (
            [name, f"{row[0]:.3f} s", cell(*row[1:3]), cell(*row[3:])]
            for name, row in zip(names, results.mean(axis=1), strict=True)
        ),
        [at_least("each excess", np.nanmin(results[..., [2, 4]]), 0).always()],
    )


PARTS = [proofs, corankco]
