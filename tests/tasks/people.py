"""People who answer small tasks, simulated without the package's own code for that."""

import numpy as np

from skmallows.datasets import make_mallows_mixture

CENTERS = np.array([[3, 0, 5, 2, 6, 1, 4], [4, 6, 1, 0, 3, 5, 2]])


def answers(seed, n_people=300, size=2, n_tasks=10, noise=0.15, **truth):
    """Return tasks of shape (n_people, n_tasks, n_items), own rankings and groups."""
    rng = np.random.default_rng(seed)
    truth = {"weights": [0.65, 0.35], "phis": [0.4, 0.5], "orderings": CENTERS} | truth
    own, groups = make_mallows_mixture(n_people, **truth, random_state=rng)
    ranks = own.repeat(n_tasks, axis=0)
    shown = rng.random(ranks.shape).argsort()[:, :size]
    shown = np.take_along_axis(shown, np.take_along_axis(ranks, shown, 1).argsort(), 1)
    said, _ = make_mallows_mixture(
        len(ranks), weights=[1], phis=[noise], orderings=[range(size)], random_state=rng
    )
    X = np.full(ranks.shape, np.nan)
    np.put_along_axis(X, shown, np.where((said > 1) & (said < size), 2, said), axis=1)
    return X.reshape(n_people, n_tasks, -1), own, groups


def shuffled(X, people, rng):
    """Make some people answer at random."""
    X = X.copy()
    for task in X[people].reshape(-1, X.shape[2]):
        task[~np.isnan(task)] = rng.permutation(task[~np.isnan(task)])
    return X
