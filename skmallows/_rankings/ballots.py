"""Whether blanks can mean "below every ranked item", as they do on a ballot."""

import numpy as np

from .._types import Array, Counts, RankMatrix
from .._wording import setting
from .table import Rankings
from .ties import pair_tallies
from .weights import draw_people

# The test draws this many people. It looks at this many of their distinct rows, and
# then at more unless they are plainly ballots.
_MAX_PEOPLE, _N_ROWS = 5_000, (250, 1_200)
# On ballots the slope is about 1 or more, and on subsets that were dealt out, about 0.
_LEAST_SLOPE, _N_STANDARD_ERRORS = 0.25, 3
# An item is rare if it is listed less than this share as often as the commonest.
_RARE = 0.25


def check_are_ballots(X: RankMatrix, people: Counts) -> None:
    """Ask what a blank means, if who lists an item does not follow how it is ranked."""
    if X.dtype.kind != "f":
        return
    rng = np.random.default_rng(0)
    drawn = X[draw_people(people, _MAX_PEOPLE, rng)]
    n_listed = np.count_nonzero(~np.isnan(drawn), axis=0)
    # The few who write in an "Other" put it high, so it must not be all the evidence.
    usual = drawn[:, n_listed >= _RARE * n_listed.max()]
    if _contradict_ballots(drawn, rng) and _contradict_ballots(usual, rng):
        raise ValueError(
            "What does a blank mean here? People often leave out an item that others "
            "put above those which they do list. Say "
            f"{setting('unranked', 'last')} if a blank is below every ranked item, or "
            f"{setting('unranked', 'unseen')} if the item was not offered to them."
        )


def _contradict_ballots(X: RankMatrix, rng: np.random.Generator) -> bool:
    if not np.isnan(X).any():
        return False
    rows = Rankings.merged(X, unranked="unseen")
    for n_rows in _N_ROWS:
        slope, error = _slope_of_listing(sample := rows.thinned(n_rows, rng))
        doubt = _N_STANDARD_ERRORS * error
        if sample is rows or slope - doubt > _LEAST_SLOPE:
            break
    # A divisive item, first or nowhere, flattens the slope of true ballots too. Then
    # some items are listed far more often than others, which calls for more evidence.
    margin = 0 if _are_listed_evenly(X) else doubt
    return slope + margin < _LEAST_SLOPE and slope + doubt < 1


def _are_listed_evenly(X: RankMatrix) -> bool:
    """Tell whether the items are listed about as evenly as if they were dealt out."""
    shares = (~np.isnan(X)).mean(axis=0)
    by_chance = shares.mean() * (1 - shares.mean()) / len(X)
    return bool(shares.var() < 2 * by_chance + (shares.mean() / 5) ** 2)


def _slope_of_listing(rows: Rankings) -> tuple[float, float]:
    """Return how far one person's blanks follow another's order, and the error of that.

    If Ann lists one item and not another, and Bob lists both, he should prefer Ann's.
    That margin is divided by how well people agree on the items that they share. Bob
    counts for more the better he and Ann agree, so that two groups with different
    favorites do not seem to contradict each other.
    """
    net_wins = 1.0 * pair_tallies(rows.ranks)[0].T
    is_listed = 1.0 * (rows.n_items > rows.ranks.T)
    people = rows.counts / rows.counts.min()
    # These have a row for each Ann, and a column for each Bob.
    n_shared, margins = is_listed @ is_listed.T, is_listed @ net_wins.T
    n_telling = n_shared * (is_listed.sum(axis=1) - n_shared)
    covariances = net_wins @ net_wins.T - margins * margins.T / n_shared.clip(1)
    variances = is_listed @ net_wins.T**2 - margins**2 / n_shared.clip(1)
    correlations = covariances / np.sqrt((variances * variances.T).clip(1e-6))
    overlaps = (n_shared - 1).clip(0)

    agreements = correlations * overlaps
    agreement, doubt = _mean_and_error(agreements, overlaps, people)
    if agreement <= _N_STANDARD_ERRORS * doubt:
        return 1.0, np.inf  # the lists agree on too little to contradict anything
    likeness = (1 + agreements).clip(0) ** 2
    margin, error = _mean_and_error(likeness * margins, likeness * n_telling, people)
    return margin / agreement, error / agreement


def _mean_and_error(totals: Array, sizes: Array, people: Counts) -> tuple[float, float]:
    """Average over pairs of different people, with each as one source of error."""

    def over_others(values: Array) -> Array:
        return people * (values @ people - values.diagonal())

    own_sizes = over_others(sizes)
    if not (size := own_sizes.sum()):
        return 0.0, np.inf
    own_totals = over_others(totals)
    mean = own_totals.sum() / size
    residuals = own_totals + over_others(totals.T)
    residuals -= mean * (own_sizes + over_others(sizes.T))
    # Where a few people have all the say, their residuals understate the error.
    variances = (residuals**2 + (own_sizes / 3) ** 2) / people
    return mean, float(np.sqrt(variances.sum())) / size
