"""The paper's Algorithm 1: run every branch on every reading, and rank the answers."""

from typing import NamedTuple

import numpy as np

from .._execution import progress_bar
from .._model.likelihood import log_likelihood
from .._model.mixture import Fit
from .._rankings.table import Rankings
from .branches import Proposal, propose_mixtures
from .readings import readings
from .screening import distinct, first_subsample_size, likeliest

# The subsample has this many pairs of items over all its rows, and at least this many
# rows. It is used only if the data have `_MIN_SAVING` times as many rows.
_TRIAL_PAIRS = 2_000_000
_MIN_TRIAL_ROWS = 20_000
_MIN_SAVING = 4


class MomentAnswers(NamedTuple):
    """Fits with distinct centers, the likeliest first, each with its route.

    `is_clear` says that some tensor had all its components above the sampling noise.
    """

    fits: list[Fit]
    is_clear: bool


def learn_mixture(
    rankings: Rankings,
    n_components: int,
    n_best: int,
    rng: np.random.Generator,
    verbose: int = 0,
) -> MomentAnswers:
    """Return up to `n_best` fits whose centers come from moments alone.

    The weights and phis are fitted by likelihood to each set of centers, so that the
    answers of different branches compare fairly.

    With many rows, every reading is first tried on a subsample. The readings of all the
    rows then stop as soon as a clear tensor gives the subsample's centers.
    """
    trial = _answer_of_subsample(rankings, n_components, rng)
    proposals: list[Proposal] = []
    with progress_bar(verbose, "moments") as bar:
        for reading in readings(rankings):
            new = list(propose_mixtures(reading, n_components, rng, is_start=False))
            proposals += new
            bar.update()
            if trial and _is_confirmed(trial[0], new):
                fits = likeliest(rankings, distinct(proposals + trial), n_best, rng)
                if fits[0].mixture.centers_key == trial[0].mixture.centers_key:
                    return MomentAnswers(fits, is_clear=True)
    fits = likeliest(rankings, distinct(proposals + trial), n_best, rng)
    return MomentAnswers(fits, any(proposal.is_clear for proposal in proposals))


def _answer_of_subsample(
    rankings: Rankings, n_components: int, rng: np.random.Generator
) -> list[Proposal]:
    """Return the best answer of a subsample, or nothing if the rows are few."""
    n_rows = max(_MIN_TRIAL_ROWS, _TRIAL_PAIRS // rankings.n_pairs)
    if rankings.n_rows < _MIN_SAVING * n_rows:
        return []
    sample = rankings.thinned(n_rows, rng)
    # Thinning scales the counts up. They are scaled back, or the test for sampling
    # noise would take the subsample for as large as the data.
    sample = sample.reweighted(sample.counts / sample.counts.min())
    fits = learn_mixture(sample, n_components, 1, rng).fits
    return [Proposal(str(fit.route), fit.mixture, is_clear=False) for fit in fits]


def _is_confirmed(answer: Proposal, proposals: list[Proposal]) -> bool:
    """Tell whether a clear tensor led to the same centers as `answer`."""
    key = answer.mixture.centers_key
    return any(one.is_clear and one.mixture.centers_key == key for one in proposals)


def starts_from_moments(
    rankings: Rankings,
    n_components: int,
    n_best: int,
    rng: np.random.Generator,
    verbose: int = 0,
) -> list[Fit]:
    """Return quick answers from which to start a search, the likeliest first.

    As in the paper, the first tensor that decomposes clearly is the last one read. The
    answers are screened by their raw weights and phis.
    """
    proposals: list[Proposal] = []
    with progress_bar(verbose, "moments") as bar:
        for reading in readings(rankings):
            proposals += propose_mixtures(reading, n_components, rng, is_start=True)
            bar.update()
            if any(proposal.is_clear for proposal in proposals):
                break
    proposals = distinct(proposals)
    sample = rankings.thinned(first_subsample_size(rankings), rng)
    scores = np.array([log_likelihood(sample, one.mixture) for one in proposals])
    shortlist = np.sort(np.argsort(-scores)[: n_best + 1])
    return likeliest(rankings, [proposals[index] for index in shortlist], n_best, rng)
