"""Choose the number of groups, with an eye on the error of estimated likelihoods."""

from collections.abc import Iterable

import numpy as np

from .._model.criteria import criteria_from, n_parameters
from .._search.sizes import Scored
from .answers import Answers
from .fit import Fitter, Outcome
from .inference import Model, Score


def criteria_of(
    people: Answers, model: Model, score: Score, fits_noise: bool
) -> dict[str, float]:
    size = n_parameters(people.rows, model.mixture) + fits_noise
    return criteria_from(score.log_likelihood, size, score.resp, people.counts)


def choose_size(
    fitter: Fitter,
    people: Answers,
    sizes: Iterable[int],
    criterion: str,
    rng: np.random.Generator,
) -> tuple[Outcome, list[Scored], int | None]:
    """Return the best fit, every size tried, and any size too close to it to call."""
    outcomes, table, values = [], [], []
    for size in sizes:
        outcomes.append(last := fitter.fit(people, size, rng))
        criteria = criteria_of(people, last.model, last.score, fitter.noise is None)
        table.append(Scored(last.fit, criteria))
        values.append(criteria[criterion])
        if values[-1] > min(values) or people.total < 2:
            break
    best, *others = np.argsort(values, kind="stable")
    errors = np.array([outcome.score.error for outcome in outcomes])
    # A criterion doubles the log-likelihood, and a gap should be two errors wide.
    is_close = np.subtract(values, values[best]) < 4 * np.hypot(errors, errors[best])
    rivals = [
        outcomes[one].model.mixture.n_components for one in others if is_close[one]
    ]
    return outcomes[best], table, rivals[0] if rivals else None
