import numpy as np
import pytest

from skmallows._local.kemeny import (
    _best_over_subsets,
    improve_by_insertion,
    moved,
    search_kemeny,
    solve_kemeny,
)
from tests import reference


def random_margins(rng, n_items):
    wins = rng.random((n_items, n_items))
    return wins - wins.T


def agreement(margins, ordering):
    return np.triu(margins[np.ix_(ordering, ordering)]).sum()


@pytest.mark.parametrize("seed", range(10))
def test_exact_for_few_items(seed):
    rng = np.random.default_rng(seed)
    margins = random_margins(rng, 6)
    best = max(agreement(margins, row - 1) for row in reference.all_ranks(6))
    found = solve_kemeny(margins, rng.permutation(6))
    assert agreement(margins, found) == pytest.approx(best)


def test_no_single_move_improves_a_local_optimum(rng):
    margins = random_margins(rng, 20)
    ordering = improve_by_insertion(margins, rng.permutation(20))
    assert sorted(ordering) == list(range(20))
    neighbours = [moved(ordering, i, j) for i in range(20) for j in range(20)]
    best = max(agreement(margins, neighbour) for neighbour in neighbours)
    assert best == pytest.approx(agreement(margins, ordering))


@pytest.mark.parametrize("seed", range(3))
def test_the_deep_search_reaches_the_optimum(seed):
    rng = np.random.default_rng(seed)
    margins = random_margins(rng, 16)
    found = search_kemeny(margins, rng.permutation(16), rng)
    best = _best_over_subsets(margins)
    assert agreement(margins, found) == pytest.approx(agreement(margins, best))
