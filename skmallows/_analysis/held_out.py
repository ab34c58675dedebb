"""How well people's other tasks predict some that are hidden."""

import numpy as np

from .._estimators.access import People
from .._fitted.record import Fitted
from .._search.simplify import best_single
from .._tasks.answers import Answers
from .._tasks.fit import Fitter
from .._tasks.inference import infer
from .._types import Array
from .diagnostics import task_model

_HIDDEN_SHARE = 0.2
# People times the square of the items, past which a sample of people is predicted.
_MAX_CELLS = 2_000_000


def predict_held_out(
    fitted: Fitted, people: People, rng: np.random.Generator
) -> tuple[float | None, float | None]:
    """Return the share of hidden pairs that the model gets right, and a consensus."""
    if not isinstance(people, Answers) or fitted.tasks is None:
        return None, None
    some = rng.permutation(len(people))[: max(200, _MAX_CELLS // people.n_items**2)]
    people = people.take(some, people.counts[some])
    n_tasks, owners = people.n_tasks, people.owners
    turns = (
        np.lexsort((rng.random(len(owners)), owners))
        - (n_tasks.cumsum() - n_tasks)[owners]
    )
    is_hidden = turns < (np.ceil(_HIDDEN_SHARE * n_tasks) * (n_tasks > 1))[owners]
    known, hidden = people.only(~is_hidden), people.only(is_hidden)
    if not hidden.n_pairs.any():
        return None, None

    noise = None if fitted.tasks.is_noise_fitted else fitted.tasks.noise
    model = Fitter(fitted.mixture.spread, noise, 1.0).refit(
        known, task_model(fitted), rng
    )
    own = infer(model, known, lambda b: np.sign(b.mixed(b.pairs).round(9) - 0.5), True)
    places = best_single(known.rows).mixture.orderings[0].argsort()

    def accuracy(signs: Array) -> float:
        agreement = (
            hidden.net_wins.multiply(signs.reshape(len(signs), -1)).sum(axis=1) / 2
        )
        return (
            float(1 + hidden.counts @ agreement / (hidden.counts @ hidden.n_pairs)) / 2
        )

    return accuracy(own), accuracy(np.sign(places - places[:, None])[None])
