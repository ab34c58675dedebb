"""Real and simulated studies, most of which follow no plain Mallows mixture."""

from pathlib import Path
from typing import Any

import numpy as np

from skmallows.datasets import make_mallows_mixture
from skmallows.io import read_rankings

NOISE = 0.15
SIXTEEN_SWAPS = [2, 0, 6, 4, 1, 9, 7, 8, 3, 5]
Study = tuple[list[np.ndarray], list[np.ndarray]]


def load(folder: Path, name: str) -> Study:
    """Return each person's known tasks, and their hidden ones."""
    data = read_rankings(folder / "tasks" / f"{name}.csv", person="person")
    people, is_hidden = data.attributes["person"], data.attributes["hidden"] == "1"
    known, hidden = (
        [data.X[(people == person) & rows] for person in np.unique(people)]
        for rows in (~is_hidden, is_hidden)
    )
    return known, hidden


def _best_worst(shown: np.ndarray, said: np.ndarray, n_items: int) -> np.ndarray:
    X, size = np.full((*shown.shape[:-1], n_items), np.nan), shown.shape[-1]
    np.put_along_axis(X, shown, np.where((said > 1) & (said < size), 2, said), axis=-1)
    return X


def simulate(
    n_people: int,
    n_items: int,
    size: int,
    weights: list[float],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return 15 best-worst tasks of `size` items for each person, and the centers."""
    centers = rng.random((len(weights), n_items)).argsort()
    phis = [0.5, *[0.6] * (len(weights) - 1)]
    own, _ = make_mallows_mixture(
        n_people, weights=weights, phis=phis, orderings=centers, random_state=rng
    )
    own = own.repeat(15, axis=0)
    shown = rng.random(own.shape).argsort()[:, :size]
    shown = np.take_along_axis(shown, np.take_along_axis(own, shown, 1).argsort(), 1)
    said, _ = make_mallows_mixture(
        len(own), weights=[1], phis=[NOISE], orderings=[range(size)], random_state=rng
    )
    return _best_worst(shown, said, n_items).reshape(
        n_people, 15, n_items
    ), centers.argsort()


def by_utilities(
    means: np.ndarray, n_people: int, n_tasks: int, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw tasks from no Mallows model: normal utilities, and a logit error in each."""
    utilities = means + rng.normal(size=(n_people, 1, len(means)))
    shown = rng.random((n_people, n_tasks, len(means))).argsort()[..., :size]
    felt = np.take_along_axis(utilities, shown, 2) + rng.gumbel(0, 0.5, shown.shape)
    return _best_worst(shown, (-felt).argsort().argsort() + 1, len(means))


def by_themes(n_people: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 15 best-worst tasks of 5 on 24 items, from people who form no groups.

    Each person has an independent liking for each of six themes of four items.
    """
    utilities = rng.normal(size=(n_people, 6)).repeat(4, axis=1)
    utilities += rng.normal(0, 0.5, 24) + rng.normal(0, 0.4, utilities.shape)
    shown = rng.random((n_people, 15, 24)).argsort()[..., :5]
    felt = np.take_along_axis(utilities[:, None], shown, 2)
    felt += rng.gumbel(0, 0.5, shown.shape)
    return _best_worst(shown, (-felt).argsort().argsort() + 1, 24)


def shuffled(tasks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return one person's tasks, answered at random."""
    tasks = tasks.copy()
    for task in tasks:
        task[~np.isnan(task)] = rng.permutation(task[~np.isnan(task)])
    return tasks


def tastes(n_rows: int, n_items: int, rng: np.random.Generator) -> np.ndarray:
    """Draw complete rankings that follow no Mallows mixture, as real ones do not.

    People rank by utility: a shared part, one of five groups' leanings, three
    continuous tastes, and noise that is larger for some items than for others.
    """
    loadings = rng.normal(size=(3, n_items)) * [[0.55], [0.4], [0.3]]
    leanings = rng.normal(0, 0.35, (5, n_items)) + rng.normal(0, 0.6, n_items)
    utilities = leanings[rng.integers(5, size=n_rows)]
    utilities += rng.normal(size=(n_rows, 3)) @ loadings
    utilities += rng.normal(size=utilities.shape) * rng.uniform(0.5, 1.1, n_items)
    return utilities.argsort(axis=1).argsort(axis=1) + 1


def two_groups(n_items: int, phis: Any, rng: np.random.Generator) -> dict[str, Any]:
    """Return the parameters of two groups, in a form that every release can draw."""
    first = rng.permutation(n_items)
    second = first[SIXTEEN_SWAPS] if n_items == 10 else rng.permutation(n_items)
    return {"weights": [0.3, 0.7], "phis": phis, "orderings": np.array([first, second])}


def random_groups(
    n_items: int, n_groups: int, phis: tuple[float, float], rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Return the parameters of groups with unrelated centers."""
    return {
        "weights": rng.dirichlet(np.full(n_groups, 10)),
        "phis": rng.uniform(*phis, n_groups),
        "orderings": np.array([rng.permutation(n_items) for _ in range(n_groups)]),
    }


def draw(truth: dict[str, Any], n_rows: int, rng: np.random.Generator) -> np.ndarray:
    return make_mallows_mixture(n_rows, **truth, random_state=rng)[0]
