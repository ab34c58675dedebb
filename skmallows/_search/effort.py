"""How long to search. Sizes decide, never the clock, so a seed always gives one fit."""

from .._model.mixture import Fit
from .._rankings.table import Rankings

_MAX_SAMPLE_ROWS = 12_000
_MIN_SAMPLE_ROWS = 200
_SAMPLE_PAIRS = 5_000_000
# Up to here the aim is the global optimum, so some tries are owed whatever they cost.
_FEW_ITEMS = 20
_OWED_TRIES = {2: 30, 3: 45, 4: 55, 5: 120, 6: 180}
_BUDGET_PER_COMPONENT = 300_000_000
_FREE_BUDGET = 3_000_000


def sample_rows(rankings: Rankings) -> int:
    """Return the number of distinct rows to explore on."""
    return max(
        _MIN_SAMPLE_ROWS, min(_MAX_SAMPLE_ROWS, _SAMPLE_PAIRS // rankings.n_pairs)
    )


def _cost(rankings: Rankings, n_components: int) -> int:
    """Estimate the cell operations of one climb, with NumPy's overhead."""
    overhead = 50_000 * max(rankings.n_items, 10)
    cells = (rankings.n_rows + 100) * 3 * rankings.n_pairs
    return n_components * (overhead + n_components * cells)


def max_tries(rankings: Rankings, n_components: int) -> int:
    """Return the most climbs that one search may start."""
    size = min(n_components, max(_OWED_TRIES))
    budget = _BUDGET_PER_COMPONENT * size * max(1, size - 3)
    affordable = budget // _cost(rankings, n_components)
    if rankings.n_items <= _FEW_ITEMS:
        return max(_OWED_TRIES[size], affordable)
    return max(size, affordable // 4)


def patience(rankings: Rankings, summits: list[Fit]) -> int:
    """Return how many tries without a new best end the search.

    The more distinct summits have been seen, above all close to the best, the likelier
    that a higher one is still unseen.
    """
    size = summits[0].mixture.n_components
    close = summits[0].log_likelihood - 10 - 0.005 * rankings.total
    n_rivals = sum(summit.log_likelihood > close for summit in summits[1:])
    free = _FREE_BUDGET * size**3 // _cost(rankings, size)
    return max(free, size**2 + 3 * len(summits)) + 12 * n_rivals


def n_finalists(rankings: Rankings) -> int:
    """Return how many of a sample's summits to climb again on all the rows."""
    return max(1, min(8, 40_000_000 // (rankings.n_rows * rankings.n_pairs)))


def final_tries(rankings: Rankings, summits: list[Fit]) -> int:
    """Return how many variations to try on all the rows, if the finalists disagree."""
    if len(summits) == 1 or rankings.n_rows * rankings.n_pairs > _SAMPLE_PAIRS:
        return 0
    return 7 * summits[0].mixture.n_components


def needs_kemeny_search(rankings: Rankings) -> bool:
    """Tell whether centres are long enough to stick, and another pass is affordable."""
    return rankings.n_items > _FEW_ITEMS and rankings.n_rows * rankings.n_pairs < 10**8
