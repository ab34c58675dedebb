"""Hide some of each person's tasks, and predict them from the others."""

import numpy as np

from .._moments.one_component import best_single
from .._types import Array
from .answers import Tasks
from .fit import fit_from_model
from .model import MAX_CELLS, TaskModel

_HIDDEN_SHARE = 0.2
_MIN_PEOPLE = 200


def held_out_accuracy(
    model: TaskModel, people: Tasks, rng: np.random.Generator
) -> tuple[float, float] | None:
    """Return the share of hidden pairs that the model, and one consensus, get right.

    Return None if no pair can be hidden.
    """
    size = max(_MIN_PEOPLE, MAX_CELLS // people.n_items**2)
    some = rng.permutation(len(people))[:size]
    halves = people.take(some, people.counts[some]).split(_HIDDEN_SHARE, rng)
    if halves is None:
        return None
    known, hidden = halves
    chances = fit_from_model(model, known, 1.0, rng).pairs(known)
    places = best_single(known.rows).mixture.orderings[0].argsort()
    return (
        _accuracy(hidden, np.sign(chances.round(9) - 0.5)),
        _accuracy(hidden, np.sign(places - places[:, None])[None]),
    )


def _accuracy(hidden: Tasks, signs: Array) -> float:
    """`signs` predicts each pair for each person, or has one table for them all."""
    agreement = hidden.net_wins.multiply(signs.reshape(len(signs), -1)).sum(axis=1)
    # Each pair appears twice in a table, and agreement runs from -1 to 1.
    return float(0.5 + hidden.counts @ agreement / (hidden.counts @ hidden.n_pairs) / 4)
