"""The paper's Algorithm 1: run every branch on every view, and rank the answers."""

from typing import NamedTuple

import numpy as np

from .._execution import progress_bar
from .._model.likelihood import log_likelihood, posterior
from .._model.mixture import Mixture
from .._rankings.table import Rankings
from .branches import Proposal, propose_mixtures
from .row_views import row_views
from .screening import MomentFit, distinct, first_subsample_size, likeliest

# The subsample has this many pairs of items over all its rows, and at least this many
# rows. It is used only if the data have `_MIN_SAVING` times as many rows.
_TRIAL_PAIRS = 2_000_000
_MIN_TRIAL_ROWS = 20_000
_MIN_SAVING = 4
# Groups lie apart if no larger share of people is expected to be in the wrong one.
_MAX_OVERLAP = 1e-3


class MomentAnswers(NamedTuple):
    """Fits with distinct centers, the likeliest first, each with its route.

    `is_clear` says that some tensor had all its components above the sampling noise.
    """

    fits: list[MomentFit]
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

    A view shows the rows as they are, without their common prefix, or
    reversed. The later ones are skipped once the answer is settled.
    """

    def best_among(proposals: list[Proposal]) -> list[MomentFit]:
        return likeliest(rankings, distinct(proposals), n_best, rng)

    of_subsample = _answer_of_subsample(rankings, n_components, rng)
    proposals: list[Proposal] = []
    with progress_bar(verbose, "moments") as bar:
        for number, view in enumerate(row_views(rankings)):
            new = list(propose_mixtures(view, n_components, rng, is_start=False))
            proposals += new
            bar.update()
            clear_centers = {one.mixture.centers_key for one in new if one.is_clear}

            # With many rows, the answer is settled if a clear tensor confirms the
            # subsample's, and nothing else is likelier.
            if of_subsample:
                expected = of_subsample[0].mixture.centers_key
                if expected in clear_centers:
                    fits = best_among(proposals + of_subsample)
                    if fits[0].mixture.centers_key == expected:
                        return MomentAnswers(fits, is_clear=True)

            # With fewer, it is settled if the first view leaves nothing to improve.
            elif number == 0 and clear_centers:
                fits = best_among(proposals)
                if _is_conclusive(rankings, fits[0].mixture):
                    return MomentAnswers(fits, is_clear=True)
                proposals = _without_losers(proposals, fits)

    is_clear = any(proposal.is_clear for proposal in proposals)
    return MomentAnswers(best_among(proposals + of_subsample), is_clear)


def _without_losers(proposals: list[Proposal], best: list[MomentFit]) -> list[Proposal]:
    """Drop the proposals that lost to `best`, so that they are not screened again."""
    winners = {fit.mixture.centers_key for fit in best}
    return [
        one for one in proposals if one.is_clear or one.mixture.centers_key in winners
    ]


def _is_conclusive(rankings: Rankings, mixture: Mixture) -> bool:
    """Tell whether the groups lie apart, and each center has its members' majorities.

    No other view can then give a likelier answer with the same groups.
    """
    resp = posterior(rankings, mixture).resp
    if (1 - resp.max(axis=0)) @ rankings.counts > _MAX_OVERLAP * rankings.total:
        return False
    margins = rankings.signs.margins(resp * rankings.counts)
    return all(
        (np.triu(own[np.ix_(center, center)]) >= 0).all()
        for own, center in zip(margins, mixture.orderings, strict=True)
    )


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
    return [Proposal(fit.route, fit.mixture, is_clear=False) for fit in fits]


def starts_from_moments(
    rankings: Rankings,
    n_components: int,
    n_best: int,
    rng: np.random.Generator,
    verbose: int = 0,
) -> list[MomentFit]:
    """Return quick answers from which to start a search, the likeliest first.

    As in the paper, the first tensor that decomposes clearly is the last one read. The
    answers are screened by their raw weights and phis.
    """
    proposals: list[Proposal] = []
    with progress_bar(verbose, "moments") as bar:
        for view in row_views(rankings):
            proposals += propose_mixtures(view, n_components, rng, is_start=True)
            bar.update()
            if any(proposal.is_clear for proposal in proposals):
                break
    proposals = distinct(proposals)
    sample = rankings.thinned(first_subsample_size(rankings), rng)
    scores = np.array([log_likelihood(sample, one.mixture) for one in proposals])
    shortlist = np.sort(np.argsort(-scores)[: n_best + 1])
    return likeliest(rankings, [proposals[index] for index in shortlist], n_best, rng)
