"""How long to search. Sizes decide, never the clock, so a seed always gives one fit."""

from .._rankings.table import Rankings

_MAX_SAMPLE_ROWS = 12_000
_MIN_SAMPLE_ROWS = 200
_SAMPLE_PAIRS = 5_000_000
# Up to here the aim is the global optimum, so some tries are owed whatever they cost.
_FEW_ITEMS = 20
_BUDGET_PER_COMPONENT = 300_000_000
_FREE_BUDGET = 3_000_000
_MAX_EFFORT_COMPONENTS = 6


def sample_rows(rankings: Rankings) -> int:
    """Return the number of distinct rows to explore on."""
    return max(
        _MIN_SAMPLE_ROWS, min(_MAX_SAMPLE_ROWS, _SAMPLE_PAIRS // rankings.n_pairs)
    )


def _cost(rankings: Rankings, n_components: int) -> int:
    """Estimate the cell operations of one climb, with NumPy's overhead."""
    overhead = 50_000 * max(rankings.n_items, 10)
    cells = (rankings.n_rows + 100) * rankings.n_items**2
    return n_components * (overhead + n_components * cells)


def max_tries(rankings: Rankings, n_components: int) -> int:
    """Return the most climbs that one search may start."""
    size = min(n_components, _MAX_EFFORT_COMPONENTS)
    budget = _BUDGET_PER_COMPONENT * size * max(1, size - 3)
    affordable = budget // _cost(rankings, n_components)
    if rankings.n_items <= _FEW_ITEMS:
        return max(5 * size**2, affordable)
    return max(size, affordable // 4)


def patience(rankings: Rankings, n_components: int, n_summits: int) -> int:
    """Return how many tries without a new best end the search.

    The more distinct summits have been seen, the likelier that a higher one is unseen.
    """
    free = _FREE_BUDGET * n_components**3 // _cost(rankings, n_components)
    return max(free, n_components**2 + max(3, n_components - 1) * n_summits)


def n_finalists(rankings: Rankings) -> int:
    """Return how many of a sample's summits to climb again on all the rows."""
    return max(1, min(8, 40_000_000 // (rankings.n_rows * rankings.n_pairs)))


def needs_kemeny_search(rankings: Rankings) -> bool:
    """Tell whether centres are long enough to stick, and another pass is affordable."""
    return rankings.n_items > _FEW_ITEMS and rankings.n_rows * rankings.n_pairs < 10**8
