"""Each of the paper's procedures alone, on exact distributions."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows._model.marginals import first_place_marginals, position_marginals
from skmallows._moments.conditional import PairForm, PositionForm
from skmallows._moments.estimate_phi import estimate_phi
from skmallows._moments.handle_degenerate import (
    aligned_estimates,
    staggered_estimates,
    tensor_with_front_item,
)
from skmallows._moments.infer_top_k import TensorEstimate, masses_of
from skmallows._moments.learn_single_mallow import order_by_positions
from skmallows._moments.recover_rest import find_pi, recover_rest
from skmallows._moments.remove_common_prefix import find_common_prefix
from skmallows._moments.tensor_step import tensor_estimates
from skmallows._moments.top_moments import (
    estimate_top_moments,
    leaders,
    moment_constants,
)
from skmallows._rankings.table import Rankings
from skmallows.datasets import make_mallows_mixture
from tests import reference

CENTER = np.array([4, 1, 6, 0, 3, 5, 2])
OTHER = np.array([0, 5, 1, 2, 6, 4, 3])
WEIGHTS = np.array([0.65, 0.35])


def exact(phis, other):
    return Rankings.merged(*reference.exact_sample(WEIGHTS, phis, [CENTER, other]))


def moments_of(rankings):
    return estimate_top_moments(rankings, leaders(rankings, 3))


def vectors(phis, other):
    pairs = zip(phis, [CENTER, other], strict=True)
    return np.array([first_place_marginals(7, phi)[o.argsort()] for phi, o in pairs])


def true_tops(phis, other):
    prefixes = [CENTER[:2], other[:2]]
    return TensorEstimate(WEIGHTS, np.array(phis), vectors(phis, other), prefixes, 1e6)


def assert_masses(tops, phis, other):
    assert_allclose(masses_of(tops), masses_of(true_tops(phis, other)), atol=1e-7)


def test_the_three_moment_identities():
    phis = [0.4, 0.7]
    moments = moments_of(exact(phis, OTHER))
    x = vectors(phis, OTHER)[:, moments.items]
    c2, c3 = np.transpose([moment_constants(7, phi) for phi in phis])
    assert_allclose(moments.first, WEIGHTS @ x)
    for i, j, k in combinations(range(7), 3):
        assert moments.second[j, i] == pytest.approx(
            WEIGHTS * c2 @ x[:, [i, j]].prod(1)
        )
        expected = WEIGHTS * c3 @ x[:, [i, j, k]].prod(1)
        assert moments.third[k, i, j] == pytest.approx(expected)


def test_leaders_stop_at_a_tie_or_an_unseen_item():
    X = np.array([[3, 1, 2, 4], [2, 2, 1, 4], [1, 2, 3, np.nan]])
    top = leaders(Rankings.in_order(X, "unseen"), 3)
    assert top.T.tolist() == [[1, 2, 0], [2, -1, -1], [-1, -1, -1]]


def test_the_tensor_stays_small_with_many_items(rng):
    X, _ = make_mallows_mixture(
        500, weights=[1], phis=[0.99], orderings=[rng.permutation(300)], random_state=0
    )
    assert 6 <= len(moments_of(Rankings.merged(X)).third) <= 100


@pytest.mark.parametrize("phis", [[0.4, 0.7], [0.92, 0.97]])
def test_the_tensor_alone_gives_weights_phis_and_prefixes(rng, phis):
    tops = tensor_estimates(moments_of(exact(phis, OTHER)), 2, rng)[0]
    assert_masses(tops, phis, OTHER)
    assert_allclose(np.sort(tops.phis), phis)
    assert reference.centers(tops.prefixes) == reference.centers([CENTER, OTHER])


@pytest.mark.parametrize(
    "other", [CENTER, np.roll(CENTER, 1), CENTER[[3, 1, 2, 0, 4, 5, 6]]]
)
def test_the_conditioning_test_rejects_degenerate_mixtures(rng, other):
    assert tensor_estimates(moments_of(exact([0.6, 0.6], other)), 2, rng) == []


def test_estimate_phi_sees_past_an_irregular_item():
    moments = moments_of(exact([0.6, 0.6], np.roll(CENTER, 1)))
    assert estimate_phi(moments)[0] == pytest.approx(0.6)


def test_closed_form_front_item_equals_a_real_one():
    """Compare with the moments of the mixture that has an eighth item in front."""
    phi, other = 0.6, np.roll(CENTER, 1)
    moments = moments_of(exact([phi, phi], other))
    closed = tensor_with_front_item(moments, phi)
    longer = reference.exact_sample(WEIGHTS, [phi, phi], [[7, *CENTER], [7, *other]])
    real = moments_of(Rankings.merged(*longer))
    slots = real.items.argsort()[[*moments.items, 7]]
    third = real.third[np.ix_(slots, slots, slots)]
    pairs = np.triu_indices(7, 1)
    ratios = third[:7, :7, 7][pairs] / closed[:7, :7, 7][pairs]
    assert_allclose(ratios, ratios[0])


def test_the_staggered_case_gives_the_weights(rng):
    other = np.roll(CENTER, 1)
    tops = staggered_estimates(moments_of(exact([0.6, 0.6], other)), 0.6, rng)[0]
    assert_masses(tops, [0.6, 0.6], other)


def test_the_aligned_case_finds_the_two_irregular_items():
    other = CENTER[[3, 1, 2, 0, 4, 5, 6]]
    tops = aligned_estimates(moments_of(exact([0.6, 0.6], other)), 0.6)[0]
    assert_masses(tops, [0.6, 0.6], other)


@pytest.mark.parametrize(
    ("other", "length"), [([0, 1, 2, 4, 3, 5, 6], 3), (range(7), 7)]
)
def test_common_prefix(other, length):
    prefix = find_common_prefix(exact([0.7, 0.7], CENTER[list(other)]), CENTER)
    assert prefix.length == length
    assert prefix.phi == pytest.approx(0.7, abs=1e-4)


def test_assignment_succeeds_where_the_likeliest_position_fails():
    model = position_marginals(7, 0.9)
    assert model.argmax(axis=1).tolist() == [0, 0, 0, 3, 6, 6, 6]
    assert_array_equal(order_by_positions(model[CENTER.argsort()], model), CENTER)


@pytest.mark.parametrize("form", [PairForm, PositionForm])
def test_conditional_law_and_find_pi_are_exact(form):
    phis = [0.9, 0.5]
    rankings, tops = exact(phis, OTHER), true_tops(phis, OTHER)
    statistic = form(rankings, leaders(rankings, 1)[0])
    for slot, joint in enumerate(statistic.joint):
        masses = masses_of(tops)[:, statistic.items] * (np.arange(7) == slot)
        expected = sum(map(statistic.expected, [CENTER, OTHER], phis, masses))
        assert_allclose(joint, expected, atol=1e-12)
    assert_array_equal(find_pi(statistic, tops, 0, CENTER), [CENTER, OTHER])


@pytest.mark.parametrize("form", [PairForm, PositionForm])
def test_each_form_of_the_linear_system_completes_the_centers(form):
    phis = [0.9, 0.8]
    rankings = exact(phis, OTHER)
    forms = [form(rankings, leaders(rankings, 1)[0])]
    route, orderings = list(recover_rest(forms, true_tops(phis, OTHER)))[-1]
    assert route == "linear-system"
    assert_array_equal(orderings, [CENTER, OTHER])
