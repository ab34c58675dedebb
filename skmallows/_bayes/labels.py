"""Make a label mean the same group in every draw, and judge the chains."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._model.mixture import normalize
from .._rankings.table import Rankings
from .._types import Array, Members
from .diagnostics import split_r_hat
from .draws import Draws
from .model import log_joints

# Labels are matched on a sample of this many rows.
_N_ROWS = 500
_N_ROUNDS = 2
# The items whose mean rank is among the quantities that must converge.
_N_WATCHED = 20


def matched(draws: Draws, rankings: Rankings, rng: np.random.Generator) -> Draws:
    """Return the draws with their labels matched, heaviest first, and their checks.

    Each draw gets the labels under which its responsibilities are nearest to the mean.
    See M. Stephens, "Dealing with label switching in mixture models", Journal of the
    Royal Statistical Society B 62, 2000.
    """
    sample = rankings.thinned(_N_ROWS, rng)
    log_likelihoods = np.concatenate(
        [
            normalize(one).log_density @ sample.counts
            for one in log_joints(draws, sample)
        ]
    )
    likeliest = draws.only(int(log_likelihoods.argmax()))
    [reference] = _responsibilities(likeliest, sample)
    for _ in range(_N_ROUNDS):
        costs = -np.log(reference + 1e-12) * sample.counts
        reference, labels = np.zeros_like(reference), []
        for resp in _responsibilities(draws, sample):
            labels.append(linear_sum_assignment(costs @ resp.T)[1])
            reference += resp[labels[-1]] / len(draws)
        draws = draws.relabeled(np.reshape(labels, draws.weights.shape))
    heaviest_first = np.argsort(-draws.weights.mean(axis=(0, 1)), kind="stable")
    return replace(
        draws.relabeled(heaviest_first),
        r_hat=float(split_r_hat(_label_free(draws, log_likelihoods)).max()),
        steadiness=_steadiness(draws, reference, sample),
    )


def _responsibilities(draws: Draws, rankings: Rankings) -> Iterator[Members]:
    for joint in log_joints(draws, rankings):
        yield from normalize(joint).resp


def _steadiness(draws: Draws, reference: Members, rankings: Rankings) -> float:
    """Return the least mean Jaccard index of a label's members with its usual ones."""
    indices = [
        (np.minimum(resp, reference) @ rankings.counts)
        / (np.maximum(resp, reference) @ rankings.counts + 1e-300)
        for resp in _responsibilities(draws, rankings)
    ]
    return float(np.mean(indices, axis=0).min())


def _label_free(draws: Draws, log_likelihoods: Array) -> Array:
    """Return the log-likelihood, and means over the components by their weights.

    Those are of the weights, of the phis, and of the ranks of the leading items.
    """
    weights = draws.weights
    ranks = np.einsum("cdk,cdki->cdi", weights, draws.centers)
    leading = ranks.mean(axis=(0, 1)).argsort(kind="stable")[:_N_WATCHED]
    return np.dstack(
        [
            log_likelihoods.reshape(weights.shape[:2]),
            np.vecdot(weights, weights),
            np.vecdot(weights, draws.phis),
            ranks[..., leading],
        ]
    )
