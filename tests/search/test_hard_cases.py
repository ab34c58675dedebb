"""A safety net for the search: cases on which EM and simpler searches have stuck."""

import numpy as np
import pytest

from skmallows import MallowsMixture

from . import hard_cases

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

# The seed of the data, and the best log-likelihood known.
CASES = [
    ("overlapping_groups", 1, -151855.78),
    ("small_tight_group", 3, -29604.10),
    ("top_3_of_30", 1, -1848.79),
    ("subsets", 0, -1136.72),
    ("phi_for_each_stage", 3, -4532.81),
]


def log_likelihood(name, seed, random_state):
    X, size, spread, unranked, effort = getattr(hard_cases, name)(
        np.random.default_rng(seed)
    )
    model = MallowsMixture(
        size, spread=spread, unranked=unranked, effort=effort, prior_strength=0
    )
    return model.set_params(random_state=random_state).fit(X).log_likelihood_


@pytest.mark.slow
@pytest.mark.parametrize("random_state", range(3))
@pytest.mark.parametrize(("name", "seed", "best"), CASES)
def test_the_search_finds_the_best_fit_known(name, seed, best, random_state):
    assert log_likelihood(name, seed, random_state) > best - 1


@pytest.mark.slow
def test_most_seeds_find_the_best_fit_known_with_a_phi_for_each_item():
    found = [log_likelihood("phi_for_each_item", 3, seed) for seed in range(7)]
    shortfalls = -3727.03 - np.array(found)
    assert np.median(shortfalls) < 0.25
    # About one seed in ten stops at a rival optimum, 2 to 3 below the best.
    assert shortfalls.max() < 3
