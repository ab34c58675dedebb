import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skmallows._model.kemeny import (
    best_moves,
    improve_by_insertion,
    solve_kemeny,
)
from tests import reference


def random_problems(rng, n, n_items):
    wins = rng.random((n, n_items, n_items))
    return wins - wins.mT, rng.random((n, n_items)).argsort(axis=1)


def agreement(margins, ordering):
    return np.triu(margins[np.ix_(ordering, ordering)]).sum()


def test_exact_for_few_items(rng):
    margins, starts = random_problems(rng, 10, 6)
    for one, found in zip(margins, solve_kemeny(margins, starts), strict=True):
        best = max(agreement(one, row - 1) for row in reference.all_ranks(6))
        assert agreement(one, found) == pytest.approx(best)


def test_no_single_move_improves_a_local_optimum(rng):
    margins, starts = random_problems(rng, 5, 20)
    for one, found in zip(margins, improve_by_insertion(margins, starts), strict=True):
        assert sorted(found) == list(range(20))
        best = max(agreement(one, other) for other in reference.neighbors(found))
        assert best < agreement(one, found)


@pytest.mark.parametrize("max_moves", [10, 11, 25])
def test_moves_made_together_gain_at_least_what_the_best_does_alone(rng, max_moves):
    margins, starts = random_problems(rng, 300, 25)
    moved = improve_by_insertion(margins, starts, max_rounds=1, max_moves=max_moves)
    for one, start, after in zip(margins, starts, moved, strict=True):
        assert (
            agreement(one, after) >= agreement(one, best_moves(one, start, 1)[0]) - 1e-9
        )


def test_many_tied_items_pass_a_block_of_others_in_a_few_rounds(rng):
    """Their moves all cross each other, but at no loss."""
    is_liked = rng.permutation(200) < 100
    margins = np.subtract.outer(is_liked * 1.0, is_liked * 1.0)
    start = is_liked.argsort()
    [found] = improve_by_insertion(margins[None], start[None], max_rounds=10)
    assert is_liked[found[:100]].all()


def test_best_moves_lists_every_neighbor_in_order(rng):
    (margins,), (start,) = random_problems(rng, 1, 7)
    listed = best_moves(margins, start, 100)
    assert reference.centers(listed) == reference.centers(reference.neighbors(start))
    assert (np.diff([agreement(margins, one) for one in listed]) <= 0).all()


@pytest.mark.parametrize("n_moves", [1, 3, 35, 36, 37])
def test_a_few_best_moves_are_the_first_of_them_all_even_with_ties(rng, n_moves):
    wins = rng.integers(2, size=(7, 7)).astype(float)
    margins, start = wins - wins.T, rng.permutation(7)
    every_move = best_moves(margins, start, 100)
    assert_array_equal(best_moves(margins, start, n_moves), every_move[:n_moves])
