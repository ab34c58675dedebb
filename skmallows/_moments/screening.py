"""Rank the moment method's answers by likelihood, on subsamples where possible."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._model.mixture import Fit
from .._model.refit import refit, resolution
from .._rankings.table import Rankings
from .branches import Proposal

# The first subsample has this many rows, or fewer if that is too many pairs of items.
_FIRST_ROWS = 20_000
_FIRST_PAIRS = 10_000_000
_MIN_ROWS = 100
# Each subsample is this many times as large as the last.
_GROWTH = 8
# A proposal this far behind in log-likelihood is dropped. The probability that the true
# centers fall so far behind is about exp(-20).
_HOPELESS = 20.0
_SUBSAMPLE_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentFit(Fit):
    """A fit whose centers came from moments. `route` names the branch."""

    route: str


def first_subsample_size(rankings: Rankings) -> int:
    """Return the number of rows on which answers are first compared."""
    return min(_FIRST_ROWS, max(_MIN_ROWS, _FIRST_PAIRS // rankings.n_pairs))


def distinct(proposals: Iterable[Proposal]) -> list[Proposal]:
    """Keep the first proposal of each set of centers."""
    by_centers: dict[int, Proposal] = {}
    for proposal in proposals:
        by_centers.setdefault(proposal.mixture.centers_key, proposal)
    return list(by_centers.values())


def likeliest(
    rankings: Rankings, proposals: list[Proposal], n_best: int, rng: np.random.Generator
) -> list[MomentFit]:
    """Fit weights and phis to each set of centers, and return the best, in order.

    Growing subsamples weed out the proposals first. One is dropped only when it is far
    behind the leader, so a difference that takes all the rows to see is not lost.
    """
    n_rows = first_subsample_size(rankings)
    while 2 * n_rows < rankings.n_rows and len(proposals) > n_best:
        sample = rankings.thinned(n_rows, rng)
        # Each row of the subsample stands for several, so the margin grows with its
        # count.
        margin = _HOPELESS * float(sample.counts.min())
        ranked = _ranked(sample, proposals, n_best, margin, _SUBSAMPLE_TOLERANCE)
        proposals = [proposals[index] for index in sorted(ranked)]
        n_rows *= _GROWTH
    return list(_ranked(rankings, proposals, n_best).values())[:n_best]


def _ranked(
    rankings: Rankings,
    proposals: list[Proposal],
    n_best: int,
    margin: float = 0.0,
    tolerance: float = 0.0,
) -> dict[int, MomentFit]:
    """Refit the proposals, and keep the `n_best` likeliest and any near the best.

    Near means within `margin` in log-likelihood. The result is in order of likelihood,
    and its keys are indices into `proposals`. Of two equal fits, the earlier leads.
    """
    ranked: list[tuple[int, MomentFit]] = []
    to_beat = -np.inf
    for index, proposal in enumerate(proposals):
        fit = refit(rankings, proposal.mixture, to_beat, tolerance)
        floor = fit.log_likelihood - resolution(fit.log_likelihood)
        place = sum(other.log_likelihood >= floor for _, other in ranked)
        ranked.insert(place, (index, MomentFit.of(fit, route=proposal.route)))
        if len(ranked) >= n_best:
            scores = [other.log_likelihood for _, other in ranked]
            to_beat = min(scores[n_best - 1], scores[0] - margin)
            ranked[n_best:] = [
                entry for entry in ranked[n_best:] if entry[1].log_likelihood > to_beat
            ]
    return dict(ranked)
