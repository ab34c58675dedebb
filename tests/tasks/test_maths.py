"""The hierarchical model against enumeration."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose
from scipy.stats import chisquare

from skmallows import HierarchicalMallowsMixture, MallowsMixture
from skmallows._estimators.access import people_in, record_of, with_record
from skmallows._model.mixture import Mixture
from skmallows._tasks import inference
from skmallows._tasks.stochastic_em import Chains, StochasticEM
from tests import reference

from .people import answers

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

ORDERINGS = np.array([[3, 0, 4, 2, 1], [1, 4, 0, 3, 2]])
PHIS = {"group": [0.4, 0.7], "item": [[0.2, 0.9, 0.5, 0.3], [0.8, 0.4, 0.6, 1.0]]}
LEVELS, SHARES = np.array([0.05, 0.3, 0.9]), np.array([0.5, 0.3, 0.2])
PEOPLE = [
    [[1, 2, nan, nan, nan], [nan, 1, 2, nan, nan], [2, nan, 1, nan, nan]],  # a cycle
    [[2, 2, 1, nan, 3], [nan, 3, 2, 1, 2], [2, 2, 1, nan, 3]],  # best-worst, repeated
    [[1, nan, 1, nan, nan], [5, 4, 3, 2, 1]],  # a tied pair, and a whole ranking
    [[nan] * 5],
]


@cache
def fitted_once(spread, n_items):
    model = HierarchicalMallowsMixture(2, spread=spread, effort=0.1, random_state=0)
    return model.fit(answers(0, 5, 2, 20, orderings=[range(n_items)] * 2)[0])


def model_with(spread="group", levels=LEVELS, shares=SHARES, orderings=ORDERINGS):
    model = fitted_once(spread, orderings.shape[1])
    record, phis = record_of(model), np.array(PHIS[spread])
    mixture = Mixture(np.array([0.7, 0.3]), phis, orderings, spread)
    noise = replace(
        record.tasks.noise, levels=np.array(levels), weights=np.array(shares)
    )
    tasks = replace(record.tasks, noise=noise)
    return with_record(model, replace(record, mixture=mixture, tasks=tasks))


@cache
def task_chances(task, level):
    """Return P(this answer | own ranking), for each of the 120."""
    rankings = reference.all_ranks(5).argsort()
    return np.array(
        [reference.row_probability(task, level, own, "unseen") for own in rankings]
    )


def joint(model, tasks):
    """Return P(group, level, own ranking, answers), shape (2, n_levels, 120)."""
    given_ranking = [
        share * np.prod([task_chances(tuple(task), level) for task in tasks], axis=0)
        for level, share in zip(model.noise_levels_, model.noise_weights_, strict=True)
    ]
    priors = [
        weight * reference.complete_probabilities(model.spread, *component)
        for weight, *component in zip(
            model.weights_, model.phis_, model.orderings_, strict=True
        )
    ]
    return np.array(priors)[:, None] * given_ranking


@pytest.mark.parametrize("spread", PHIS)
@pytest.mark.parametrize(("max_exact", "atol"), [(15, 1e-10), (0, 0.08)])
def test_everything_about_a_person(monkeypatch, spread, max_exact, atol):
    monkeypatch.setattr(inference, "MAX_EXACT_ITEMS", max_exact)
    model, ranks = model_with(spread), reference.all_ranks(5)
    joints = np.array([joint(model, tasks) for tasks in PEOPLE])
    totals = joints.sum(axis=(1, 2, 3))
    joints /= totals[:, None, None, None]
    own, slips = (
        joints.sum(axis=(1, 2)),
        joints.sum(axis=(1, 3)) @ (LEVELS / (1 + LEVELS)),
    )
    pairs = (ranks[:, :, None] < ranks[:, None]) + np.eye(5) / 2
    expected = {
        "score_samples": np.log(totals),
        "predict_proba": joints.sum(axis=(2, 3)),
        "predict_noise": slips / (1 - slips),
        "predict_pairs": np.tensordot(own, pairs, 1),
        "predict_positions": np.tensordot(own, ranks[..., None] == np.arange(1, 6), 1),
        "predict_ranks": own @ ranks,
        "transform": own
        @ np.transpose([reference.distance(ranks, o) for o in ORDERINGS]),
    }
    for method, values in expected.items():
        scale = 3 if method in ("predict_ranks", "transform") else 1
        assert_allclose(getattr(model, method)(PEOPLE), values, atol=scale * atol)
    assert model.noise_ == pytest.approx(expected["predict_noise"][-1])


@given(
    st.lists(
        st.lists(st.sampled_from([1, 2, 3, nan]), min_size=5, max_size=5),
        min_size=1,
        max_size=2,
    )
)
def test_any_tasks_have_the_enumerated_likelihood(tasks):
    model = model_with(levels=[0.3], shares=[1])
    assert model.score([tasks]) == pytest.approx(
        np.log(joint(model, tasks).sum()), abs=1e-9
    )


def test_each_level_costs_two_parameters():
    def n_parameters(model):
        return model.aic(PEOPLE) / 2 + len(PEOPLE) * model.score(PEOPLE)

    assert n_parameters(model_with()) == pytest.approx(2 * 5 + 1 + 5)
    assert n_parameters(model_with(levels=[0.3], shares=[1])) == pytest.approx(
        2 * 5 + 1 + 1
    )


def test_without_noise_one_subset_has_its_true_marginal():
    model, ranks = model_with(levels=[0.0], shares=[1.0]), reference.all_ranks(5)
    agrees = (ranks[:, 4] < ranks[:, 0]) & (ranks[:, 0] < ranks[:, 1])
    truth = reference.probabilities(model.weights_, model.phis_, ORDERINGS) @ agrees
    assert model.score([[2, 3, nan, nan, 1]]) == pytest.approx(np.log(truth))


@pytest.mark.parametrize("n_items", [6, 20])
def test_without_noise_whole_rankings_are_a_mallows_mixture(rng, n_items):
    X = answers(0, 100, orderings=rng.random((2, n_items)).argsort())[1]
    plain, ours = (
        make(2, random_state=0).fit(X)
        for make in (MallowsMixture, HierarchicalMallowsMixture)
    )
    assert ours.log_likelihood_ == pytest.approx(plain.log_likelihood_)
    assert_allclose(ours.score_samples(X), plain.score_samples(X), atol=1e-6)


def test_many_contradictions_do_not_underflow():
    model, cycle = model_with(levels=[1e-20], shares=[1]), PEOPLE[0]
    once, often = model.score_samples([cycle, cycle * 30])
    assert often - once == pytest.approx(29 * np.log(1e-20))
    assert_allclose(*model.predict_pairs([cycle, cycle * 30]), atol=1e-9)


@pytest.mark.parametrize("size", [2, 4])
def test_at_twelve_items_the_estimate_is_close_and_knows_its_error(rng, size):
    estimator = model_with(orderings=rng.random((2, 12)).argsort())
    X = answers(1, 300, size, 15, orderings=estimator.orderings_)[0]
    model, people = (
        record_of(estimator).model,
        people_in(estimator, X, None, in_order=True)[0],
    )
    (exact, no_error), (rough, error) = (
        model.estimate(people),
        model.estimate(people, 64),
    )
    gaps = rough.log_density - exact.log_density
    assert no_error == 0
    assert abs(gaps.sum()) < 3 * error < 10
    assert error == pytest.approx(np.linalg.norm(gaps), rel=0.3)


def test_an_estimate_does_not_depend_on_who_else_is_there(rng):
    model = model_with(orderings=rng.random((2, 18)).argsort())
    X = answers(2, 9, orderings=model.orderings_)[0]
    assert_allclose(
        model.predict_pairs(X)[4], model.predict_pairs(X[4:5])[0], atol=1e-9
    )


@pytest.mark.parametrize("spread", PHIS)
def test_the_chains_draw_from_the_posterior_and_foresee_a_swap(rng, spread):
    fitted = model_with(spread)
    model, chains = (
        record_of(fitted).model,
        Chains(people_in(fitted, PEOPLE[:3], None, in_order=True)[0], rng),
    )
    changes, ranks, states = np.zeros((2, len(chains.owners), 2, 4), np.float32), [], []
    for step in range(-20, 300):
        chains.step(model, True, changes[step // 150] if step >= 0 else None)
        ranks.append(chains.rankings().ranks.T + 1)
        states.append(chains.states.copy())
    for person, tasks in enumerate(PEOPLE[:3]):
        own, truth = chains.owners == person, joint(fitted, tasks)
        truth /= truth.sum()
        expected = truth.sum(axis=(0, 1)) @ reference.all_ranks(5)
        assert_allclose(
            np.mean(ranks[20:], axis=0)[own].mean(axis=0), expected, atol=0.04
        )
        cells = (np.array(states)[20:, own] @ [3, 1]).ravel()
        assert_allclose(
            np.bincount(cells, minlength=6) / len(cells),
            truth.sum(axis=2).ravel(),
            atol=0.02,
        )
    gains, before = (
        StochasticEM(chains, model).swap_gains(changes / 150),
        fitted.score(PEOPLE[:3]),
    )
    for place in range(4):
        swapped = ORDERINGS.copy()
        swapped[0, [place, place + 1]] = ORDERINGS[0, [place + 1, place]]
        fitted = model_with(spread, orderings=swapped)
        assert gains[0, place] == pytest.approx(
            3 * (fitted.score(PEOPLE[:3]) - before), abs=0.05
        )


def test_simulated_people_keep_one_level_through_their_tasks(rng):
    fitted, task = model_with(), [1, 2, nan, nan, nan]
    people = people_in(fitted, [[task] * 3], None, in_order=True)[0]
    first_wins = record_of(fitted).model.simulate(people, 20_000, rng)[0] == 0
    observed = np.bincount(first_wins.reshape(-1, 3).sum(axis=1))
    ways = [[task] * wins + [[2, 1, nan, nan, nan]] * (3 - wins) for wins in range(4)]
    expected = [
        n * joint(fitted, tasks).sum()
        for n, tasks in zip([1, 3, 3, 1], ways, strict=True)
    ]
    assert chisquare(observed, 20_000 * np.array(expected)).pvalue > 1e-3
