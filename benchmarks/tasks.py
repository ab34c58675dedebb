"""Several tasks a person: hidden pairs (SKMALLOWS_DATA), planted groups and speed."""

import argparse
from pathlib import Path

import numpy as np
from harness import (
    parse_options,
    percents,
    print_table,
    required_data_folder,
    run_trials,
    timed_fit,
)
from simulation import seeded
from speed import peak_megabytes, unit_seconds

from skmallows import HierarchicalMallowsMixture, MallowsMixture, kendall_distance
from skmallows.datasets import make_mallows_mixture
from skmallows.io import read_rankings

SETS = ["issues", "beaches", "sounds", "topmodel", "cems", "mtbench", "llmfao"]
NOISE = 0.15
PLANTED = {"15 pairs of 10 items": (10, 2), "15 best-worst tasks, 4 of 20": (20, 4)}


def load(folder: Path, name: str) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return each person's known tasks, and their hidden ones."""
    data = read_rankings(folder / "tasks" / f"{name}.csv", person="person")
    people, is_hidden = data.attributes["person"], data.attributes["hidden"] == "1"
    known, hidden = (
        [data.X[(people == person) & rows] for person in np.unique(people)]
        for rows in (~is_hidden, is_hidden)
    )
    return known, hidden


def hidden_pairs(
    setting: tuple[Path, str, int | str], rng: np.random.Generator
) -> list[float]:
    folder, name, size = setting
    known, hidden = load(folder, name)
    model = seeded(HierarchicalMallowsMixture(size), rng)
    seconds = timed_fit(model, known)
    consensus = MallowsMixture(1, unranked="unseen", random_state=0)
    places = consensus.fit(np.vstack(known)).centers_[0]
    own, shared = [], []
    for above, tasks in zip(model.predict_pairs(known), hidden, strict=True):
        _, winners, losers = np.nonzero(tasks[:, :, None] < tasks[:, None])
        own += above[winners, losers].tolist()
        shared += (places[winners] < places[losers]).tolist()
    chances = np.array(own)
    said = (chances + model.noise_ * (1 - chances)) / (1 + model.noise_)
    return [
        np.mean(chances > 0.5),
        np.log(said).mean(),
        seconds,
        model.n_components_,
        np.mean(shared),
    ]


def real(options: argparse.Namespace) -> None:
    names, sizes = SETS[3:4] if options.quick else SETS, [3, "auto"]
    settings = [
        (required_data_folder(), name, size) for name in names for size in sizes
    ]
    results = run_trials(hidden_pairs, settings, 1 if options.quick else 3, options)
    rows = [
        [
            name,
            size,
            f"{k:.1f}",
            *percents([right, shared]),
            f"{log_chance:.3f}",
            f"{seconds:.1f}",
        ]
        for (_, name, size), (right, log_chance, seconds, k, shared) in zip(
            settings, results.mean(axis=1), strict=True
        )
    ]
    header = ["data", "k", "groups", "right", "consensus", "log probability", "seconds"]
    print_table("Hidden pairs: means of three seeds, on one core", header, rows)


def simulate(
    n_people: int,
    n_items: int,
    size: int,
    weights: list[float],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return 15 best-worst tasks of `size` items for each person, and the centres."""
    centres = rng.random((len(weights), n_items)).argsort()
    phis = [0.5, 0.6, 0.6][: len(weights)]
    own, _ = make_mallows_mixture(
        n_people, weights=weights, phis=phis, orderings=centres, random_state=rng
    )
    own = own.repeat(15, axis=0)
    shown = rng.random(own.shape).argsort()[:, :size]
    shown = np.take_along_axis(shown, np.take_along_axis(own, shown, 1).argsort(), 1)
    said, _ = make_mallows_mixture(
        len(own), weights=[1], phis=[NOISE], orderings=[range(size)], random_state=rng
    )
    X = np.full(own.shape, np.nan)
    np.put_along_axis(X, shown, np.where((said > 1) & (said < size), 2, said), axis=1)
    return X.reshape(n_people, 15, n_items), centres.argsort()


def recovery(setting: tuple[str, list[float]], rng: np.random.Generator) -> list[float]:
    name, weights = setting
    X, centres = simulate(1_000, *PLANTED[name], weights, rng)
    model = seeded(HierarchicalMallowsMixture(), rng).fit(X)
    swaps = kendall_distance(model.centers_, centres).min(axis=0).max()
    return [
        model.n_components_ == len(weights),
        swaps <= 2,
        abs(model.noise_ - NOISE) <= 0.02,
    ]


def planted(options: argparse.Namespace) -> None:
    settings = [(name, weights) for name in PLANTED for weights in ([0.65, 0.35], [1])]
    settings, n_trials = (settings[:1], 1) if options.quick else (settings, 10)
    results = run_trials(recovery, settings, n_trials, options).mean(axis=1)
    rows = [
        [name, len(weights), *percents(shares)]
        for (name, weights), shares in zip(settings, results, strict=True)
    ]
    header = [
        "tasks",
        "groups",
        "k found",
        "centres within 2 swaps",
        "noise within 0.02",
    ]
    print_table(f'"auto" on 1,000 people, {n_trials} trials', header, rows)


def speed(options: argparse.Namespace) -> None:
    unit, rng = unit_seconds(options.seed), np.random.default_rng(options.seed)
    issues = load(required_data_folder(), "issues")[0]
    cases = [("issues", issues, 3, 20), ("issues", issues, "auto", 100)]
    for n_people, bar in [] if options.quick else [(2_500, "-"), (10_000, 200)]:
        X = simulate(n_people, 30, 4, [0.5, 0.3, 0.2], rng)[0]
        cases.append((f"{n_people:,} people, 30 items", X, 3, bar))
    rows = []
    for name, X, size, bar in cases:
        model = seeded(HierarchicalMallowsMixture(size, n_jobs=2), rng)
        seconds = timed_fit(model, X)
        rows.append([name, size, f"{seconds:.1f}", f"{seconds / unit:.0f}", bar])
    print_table(
        f"Two threads; U = {unit:.2f} s", ["data", "k", "seconds", "U", "bar"], rows
    )
    megabytes = peak_megabytes(lambda: timed_fit(model, X))
    print(f"\nPeak memory of the last: {megabytes:,.0f} MB")


def main() -> None:
    options = parse_options(__doc__, with_sections=True)
    sections = {"real": real, "planted": planted, "speed": speed}
    for name in options.only or sections:
        sections[name](options)


if __name__ == "__main__":
    main()
