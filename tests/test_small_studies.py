"""Few people: the prior, the test of significance, and what a report may say."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skmallows import (
    EMMallowsMixture,
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    kendall_distance,
)
from skmallows._model.likelihood import RankingModel
from skmallows._model.prior import Prior
from skmallows._model.refit import refit
from skmallows._model.significance import description_cost
from skmallows._rankings.features import Features
from skmallows._rankings.table import Rankings
from skmallows._search.climb import settle
from skmallows._search.landscape import Landscape
from skmallows._search.population import Population
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.io import load_model, read_rankings, save_model
from tests import reference, strategies
from tests.samples import slow

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def draw(n_people, n_items, weights, phi, seed=0, distance=None):
    centers = make_orderings(
        n_items, len(weights), distance=distance, random_state=seed
    )
    truth = {"weights": weights, "phis": [phi] * len(weights), "orderings": centers}
    return make_mallows_mixture(n_people, **truth, random_state=seed)


def words(model):
    return " ".join(model.summary().split())


@given(strategies.messy_rows(), strategies.unranked_modes)
def test_newton_and_em_have_one_objective(rows, unranked):
    X, ordering = rows
    rankings, prior = Rankings.merged(X, None, unranked), Prior(1.5, baseline=-3.0)
    start = reference.mixture([0.7, 0.3], [0.3, 0.6], [ordering, np.roll(ordering, 1)])
    fit = refit(rankings, start, prior=prior)
    model = RankingModel(fit.mixture)
    strengths = prior.strengths(model.posterior(rankings).resp @ rankings.counts)
    affinities = model.log_joint(rankings) @ rankings.counts / rankings.total + 3
    assert fit.log_prior == pytest.approx(strengths @ affinities)

    landscape = Landscape("group", Features(rankings), prior)
    end = settle(landscape, Population.of([fit.mixture], [0]), moves_centers=False)
    assert end.scores[0] == pytest.approx(fit.objective, abs=0.01)


def test_the_prior_adds_the_population_to_each_small_component():
    """Each component has one ranking, and a share of its reverse from the prior."""
    X, counts = [[2, 3, 1, 5, 4, 6], [5, 4, 6, 2, 3, 1]], [5, 3]
    model = EMMallowsMixture(prior_strength=0.1, tol=1e-13, random_state=0)
    model.fit(X, sample_weight=counts)
    assert_allclose(model.weights_, np.array([5.1, 3.1]) / 8.2, atol=1e-4)
    rows = reference.all_ranks(6)
    for center, phi, own in zip(model.orderings_, model.phis_, counts, strict=True):
        chances = reference.probabilities([1], [phi], [center])
        mean = chances @ reference.distance(rows, center)
        assert mean == pytest.approx(0.1 * (1 - own / 8) * 15 / (own + 0.1), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "estimator",
    [MallowsMixture(2), MallowsMixture(2, spread="item"), EMMallowsMixture(n_init=30)],
    ids=repr,
)
@pytest.mark.parametrize("cut", ["complete", "top", "ties", "subsets"])
def test_prior_strength_loosens_a_group_of_one(estimator, cut, rng):
    X = draw(12, 12, [1], 0.2)[0].astype(float)
    X = np.vstack([X, 13 - X[0]])
    X = {
        "complete": X,
        "top": np.where(X <= 6, X, np.nan),
        "ties": X // 2,
        "subsets": np.where(rng.random(X.shape).argsort() < 9, X, np.nan),
    }[cut]
    estimator = clone(estimator).set_params(
        unranked="unseen" if cut == "subsets" else "last", random_state=0
    )
    plain, loosened = (clone(estimator).set_params(prior_strength=s) for s in (0, 1))
    assert loosened.fit(X).phis_[1].mean() > plain.fit(X).phis_[1].mean() + 0.15
    assert loosened.log_likelihood_ < plain.log_likelihood_
    assert loosened.log_likelihood_ == pytest.approx(loosened.score_samples(X).sum())


@pytest.mark.slow
@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize(("n_each", "is_plain"), [(150, False), (201, True)])
def test_the_prior_ends_where_groups_have_plenty_of_members(refine, n_each, is_plain):
    X, labels = draw(1000, 12, [0.5, 0.5], 0.01)
    X = np.vstack([X[labels == group][:n_each] for group in (0, 1)])
    default, plain = (
        MallowsMixture2(refine=refine, prior_strength=s, random_state=0).fit(X)
        for s in (1, 0)
    )
    assert np.allclose(default.phis_, plain.phis_, rtol=1e-5, atol=0) == is_plain
    assert default.log_likelihood_ > plain.log_likelihood_ - 0.05


def test_the_phis_of_small_groups_suit_new_members_better(monkeypatch):
    X, _ = draw(3040, 10, [0.5, 0.5], 0.8, seed=1)
    model = MallowsMixture(2, random_state=0)
    loosened = model.fit(X[:40]).score(X[40:])
    monkeypatch.setattr("skmallows._search.small_groups._excess_distance", lambda *_: 0)
    assert loosened > model.fit(X[:40]).score(X[40:]) + 0.01


def test_small_tight_groups_are_not_reported_as_loose():
    """With the whole of the search's prior, the phis would be about 0.48."""
    X, _ = draw(20, 40, [0.5, 0.5], 0.3)
    assert 0.3 < MallowsMixture(2, random_state=0).fit(X).phis_.mean() < 0.42


@pytest.mark.parametrize("seed", range(4))
def test_a_tied_pair_in_a_small_group_follows_the_mean_ranks(seed):
    """Half put the second item ahead of the first, but some others put it far back.

    The other group prefers the second, so the prior alone would choose that one.
    """
    rows = [[2, 1, 3, 4, 5, 6], [1, 2, 3, 4, 5, 6], [1, 5, 2, 3, 4, 6]]
    X, counts = np.array([*rows, [6, 5, 4, 3, 2, 1]]), [6, 4, 2, 12]
    labels = np.random.default_rng(seed).permutation(6)
    model = MallowsMixture(2, random_state=seed).fit(X[:, labels], None, counts)
    centers = sorted(labels[model.orderings_].tolist())
    assert centers == [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0]]
    assert model.log_likelihood_ == pytest.approx(
        model.score_samples(X[:, labels]) @ counts
    )
    assert model.runner_up_gap_ == 0
    second, first = (f"x{column}" for column in labels.argsort()[[1, 0]])
    assert f"fits about as well: it puts {second} above {first} in" in words(model)


def test_a_clear_small_group_has_no_rival_order():
    model = MallowsMixture(2, random_state=0).fit(draw(40, 6, [0.5, 0.5], 0.1)[0])
    assert "Another order" not in words(model)


def test_resamples_keep_the_prior():
    X, _ = draw(12, 12, [1], 0.2)
    model = MallowsMixture(2, random_state=0).fit(np.vstack([X, 13 - X[0]]))
    assert bootstrap(model, X, n_resamples=10, random_state=0).phis.min() > 1e-3
    model.set_params(prior_strength=0)
    assert bootstrap(model, X, n_resamples=10, random_state=0).phis.min() < 1e-6


@pytest.mark.parametrize(
    ("estimator", "n_people", "n_items"),
    [
        (MallowsMixture(), 30, 20),
        (MallowsMixture(effort=0.1), 5, 60),
        (MallowsMixture(prior_strength=0, effort=0.2), 30, 20),
        (MallowsMixture(refine=False), 8, 30),
        (MallowsMixture2(effort=0.1), 5, 60),
        (HierarchicalMallowsMixture(effort=0.2), 8, 30),
        slow(MallowsMixture(spread="item"), 10, 30),
        slow(MallowsMixture(spread="stage"), 10, 30),
    ],
    ids=repr,
)
def test_one_group_is_not_split(estimator, n_people, n_items):
    X, _ = draw(n_people, n_items, [1], 0.8, seed=2)
    assert clone(estimator).set_params(random_state=2).fit(X).weights_[0] == 1


def test_the_table_shows_which_sizes_were_significant(tmp_path):
    X, _ = draw(30, 20, [1], 0.8, seed=2)
    model = MallowsMixture(prior_strength=0, effort=0.2, random_state=0).fit(X)
    assert model.criteria_["significant"].tolist() == [True, False, False]
    assert (lowest := 1 + model.criteria_["bic"].argmin()) > 1
    assert f"BIC is lower with {lowest} groups, but those are no more" in words(model)
    save_model(model, tmp_path / "model.json")
    assert load_model(tmp_path / "model.json").summary() == model.summary()

    model.set_params(prior_strength=1).fit(draw(45, 20, [1 / 3] * 3, 0.6)[0])
    assert model.criteria_["significant"].tolist() == [True] * 3 + [False] * 2
    assert model.n_components_ == 3
    assert "is lower with" not in words(model)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [MallowsMixture(2), MallowsMixture2()], ids=repr)
@pytest.mark.parametrize("seed", [0, slow(5), slow(6)])
def test_two_close_groups_of_few_people_are_found(estimator, seed):
    X, labels = draw(100, 50, [0.6, 0.4], 0.8, seed, distance=75)
    model = clone(estimator).set_params(effort=0.2, random_state=0)
    is_right = model.fit_predict(X) == labels
    assert max(is_right.mean(), 1 - is_right.mean()) > 0.85


def test_the_skating_judges_are_one_group(data_dir):
    data = read_rankings(data_dir / "preflib/00006-00000001.toc")
    model = MallowsMixture(random_state=0).fit(data.X, sample_weight=data.sample_weight)
    assert model.n_components_ == 1


def test_a_center_costs_the_entropy_at_its_distance_from_the_nearest():
    first, second, third = [3, 0, 4, 1, 2], [0, 3, 4, 2, 1], [0, 3, 2, 4, 1]
    rows, everything = reference.all_ranks(5), np.ones(5, dtype=bool)
    distances, grid = reference.distance(rows, first), np.linspace(0.01, 1, 20_000)
    chances = grid[:, None] ** distances
    chances /= chances.sum(axis=1, keepdims=True)
    one, two = (chances[np.abs(chances @ distances - d).argmin()] for d in (1, 2))
    expected = 2 * np.log(100) - one @ np.log(one) - two @ np.log(two)
    mixture = reference.mixture([0.5, 0.3, 0.2], [0.5] * 3, [first, second, third])
    assert description_cost(mixture, everything) == pytest.approx(expected, abs=1e-2)

    pair = replace(mixture.reordered(np.array([1, 2])), weights=np.array([0.6, 0.4]))
    only_top = np.isin(np.arange(5), [0, 3])
    assert description_cost(pair, only_top) == pytest.approx(np.log(100))


UNEQUAL = "The survey weights are so unequal"


@pytest.mark.slow
@pytest.mark.filterwarnings(f"ignore:{UNEQUAL}")
@pytest.mark.parametrize("estimator", [MallowsMixture(), MallowsMixture2()], ids=repr)
@pytest.mark.parametrize("shares", [[1, 0], [0.6, 0.4]])
@pytest.mark.parametrize("heaviest", [None, 20, 5000])
def test_heavy_rows_neither_erase_groups_nor_become_one(estimator, shares, heaviest):
    X, _ = draw(500, 10, shares, 0.65, seed=3, distance=16)
    weights = np.random.default_rng(0).lognormal(size=500)
    weights = np.r_[heaviest, np.ones(499)] if heaviest else weights
    model = clone(estimator).set_params(weight_type="survey", random_state=0)
    model.fit(X, sample_weight=weights)
    assert np.count_nonzero(model.weights_) == np.count_nonzero(shares)
    assert model.log_likelihood_ == pytest.approx(weights @ model.score_samples(X))
    if shares[1]:
        centers = make_orderings(10, 2, distance=16, random_state=3).argsort()
        assert kendall_distance(model.centers_, centers).min(axis=0).max() <= 3


@pytest.mark.slow
@pytest.mark.filterwarnings(f"ignore:{UNEQUAL}")
@pytest.mark.parametrize(
    "estimator",
    [
        MallowsMixture(),
        MallowsMixture(2, spread="stage"),
        MallowsMixture2(refine=False),
        HierarchicalMallowsMixture(2),
        slow(HierarchicalMallowsMixture(2, noise=0.01)),
    ],
    ids=repr,
)
def test_shares_come_from_the_untrimmed_weights(estimator):
    X, labels = draw(1000, 8, [0.93, 0.07], 0.3, distance=20)
    weights = np.where(labels, 8.5, 1)
    model = clone(estimator).set_params(random_state=0).fit(X, sample_weight=weights)
    share = np.average(labels, weights=weights)
    assert model.weights_[1] == pytest.approx(share, abs=0.01)
    intervals = bootstrap(model, X, weights, n_resamples=8, random_state=0)
    assert intervals.weights[1].mean() == pytest.approx(share, abs=0.06)


@pytest.mark.filterwarnings(f"ignore:{UNEQUAL}")
@pytest.mark.parametrize(("weight", "follows"), [(1.2, False), (30.5, True)])
def test_one_consensus_follows_a_heavy_judge(weight, follows):
    X = [[3, 1, 2, 4]] + [[2, 4, 1, 3]] * 8
    model = MallowsMixture(1).fit(X, sample_weight=[weight] + [1] * 8)
    assert model.centers_[0].tolist() == X[0 if follows else 1]


@pytest.mark.parametrize(("heaviest", "warns"), [(8.5, False), (20.5, True)])
def test_unequal_weights_warn_and_give_the_effective_size(heaviest, warns):
    X, _ = draw(101, 5, [1], 0.5)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        MallowsMixture(1).fit(X, sample_weight=[heaviest] + [1] * 100)
    messages = [str(one.message) for one in caught if UNEQUAL in str(one.message)]
    assert len(messages) == warns
    kish = (100 + heaviest) ** 2 / (100 + heaviest**2)
    assert all(
        f"101 people have an effective size of {kish:.0f}" in m for m in messages
    )


@pytest.mark.filterwarnings(f"ignore:{UNEQUAL}")
@pytest.mark.parametrize(("n_odd", "is_tiny"), [(1, True), (2, True), (3, False)])
@pytest.mark.parametrize("odd_weight", [1, 30.5])
def test_a_group_of_one_or_two_gets_no_taste_or_certainty(n_odd, is_tiny, odd_weight):
    X, labels = draw(900, 12, [0.5, 0.3, 0.2], 0.1)
    X = np.vstack([X[labels < 2], X[labels == 2][:n_odd]])
    weights = np.r_[np.ones(len(X) - n_odd), [odd_weight] * n_odd]
    model = MallowsMixture(3, weight_type="survey", random_state=0)
    model.fit(X, sample_weight=weights)
    assert_array_equal(model.predict(X[-n_odd:]), 2)
    text = words(model)
    assert ("Group 3 is at most two people" in text) == is_tiny
    assert ("Group 3 (" in text) != is_tiny
    assert not (is_tiny and "% in group 3" in text)
    assert ("- - Each person is assigned" in text) == is_tiny
    assert "Group 2 (" in text


def test_one_large_group_beside_one_person_is_not_called_distinct():
    X, _ = draw(60, 20, [1], 0.1)
    text = words(MallowsMixture(2, random_state=0).fit(np.vstack([X, 21 - X[0]])))
    assert "With nearly everyone in one group" in text
    assert "distinct" not in text
    assert "Certainty" not in text


@pytest.mark.parametrize(
    ("estimator", "is_tested"),
    [(MallowsMixture2(), True), (MallowsMixture(), True), (MallowsMixture(2), False)],
    ids=repr,
)
def test_groups_that_passed_the_test_are_not_said_to_be_chance(estimator, is_tested):
    text = words(clone(estimator).fit(draw(14, 15, [0.5, 0.5], 0.2)[0]))
    assert "2 groups in 14 rankings" in text
    assert "no telling how well" in text
    assert ("may be chance" in text) != is_tested


@pytest.mark.parametrize("estimator", [MallowsMixture, EMMallowsMixture])
def test_more_components_than_distinct_rows(estimator):
    X = [[2, 1, 3], [3, 1, 2], [1, 3, 2]] * 4
    with pytest.warns(UserWarning, match="4 components, but only 3 distinct rows"):
        estimator(4, random_state=0).fit(X)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "There are")
        estimator(3, random_state=0).fit(X)


@pytest.mark.parametrize(
    "estimator", [MallowsMixture, EMMallowsMixture, HierarchicalMallowsMixture]
)
def test_the_limit_on_components(estimator):
    estimator(500)._check_parameters()
    with pytest.raises(ValueError, match="n_components == 501, must be <= 500"):
        estimator(501).fit([[2, 1, 3]])


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, "strong", None])
@pytest.mark.parametrize(
    "estimator", [MallowsMixture, MallowsMixture2, EMMallowsMixture]
)
def test_a_bad_prior_strength(estimator, bad):
    with pytest.raises((TypeError, ValueError), match=r"^prior_strength .*must be"):
        estimator(prior_strength=bad).fit([[2, 1, 3]])


def test_frequencies_too_large_to_count():
    X, model = [[2, 1, 3], [3, 1, 2]], MallowsMixture(1)
    model.fit(X, sample_weight=[4e17, 5e17])
    assert bootstrap(model, X, [4e17, 5e17], n_resamples=2).phis.shape == (1, 2)
    for call in (
        lambda weights: model.fit(X, sample_weight=weights),
        lambda weights: bootstrap(model, X, weights),
    ):
        with pytest.raises(ValueError, match=r"past the limit of 1e\+18.*row 1"):
            call([4e17, 7e17])
        with pytest.raises(ValueError, match="too large to add up"):
            call([1e308, 1e308])
        with pytest.raises(ValueError, match="sample_weight must hold numbers"):
            call([1, 10**400])
    model.set_params(weight_type="survey").fit(X, sample_weight=[4e30, 7e30])
