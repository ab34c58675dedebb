import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skmallows._model.slot_values import SlotValues, accumulate


# The slots of 3, 8 and 11 items fill their last block, and the others do not.
@pytest.mark.parametrize("n_items", [1, 2, 3, 4, 8, 9, 11, 30])
def test_gains_and_slots_are_those_of_the_plain_sums(rng, n_items):
    # Small whole numbers give ties, of which the first slot must win.
    wins = rng.integers(3, size=(3, n_items, n_items)).astype(float)
    margins, problems = wins - wins.mT, np.array([2, 0])
    centers, places = rng.random((2, n_items)).argsort(axis=1), np.arange(n_items)
    values = SlotValues(margins, problems, centers)
    for index, center in enumerate(centers):
        own = margins[problems[index]][np.ix_(center, center)]
        sums = np.array([own[:slot].sum(axis=0) for slot in range(n_items + 1)])
        gains = sums.max(axis=0) - sums[places, places]
        assert_array_equal(values.best_gains()[index], gains)
        assert_array_equal(values.best_slots(index, places), sums.argmax(axis=0))


@pytest.mark.parametrize("length", [0, 1, 2, 10])
def test_accumulate_is_cumsum(rng, length):
    values = rng.integers(9, size=(length, 3))
    expected = values.cumsum(axis=0)
    accumulate(values)
    assert_array_equal(values, expected)
