"""The hierarchical model against enumeration."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import HierarchicalMallowsMixture, MallowsMixture
from skmallows._rankings.canonical import canonical_ranks
from skmallows._tasks import inference
from skmallows._tasks.answers import Tasks
from skmallows._tasks.chains import Chains
from skmallows._tasks.inference import TaskModel, infer, score
from skmallows._tasks.stochastic_em import StochasticEM
from tests import reference

from .people import answers

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

ORDERINGS = np.array([[3, 0, 4, 2, 1], [1, 4, 0, 3, 2]])
PHIS = {"group": [0.4, 0.7], "item": [[0.2, 0.9, 0.5, 0.3], [0.8, 0.4, 0.6, 1.0]]}
PEOPLE = [
    [[1, 2, nan, nan, nan], [nan, 1, 2, nan, nan], [2, nan, 1, nan, nan]],  # a cycle
    [[2, 2, 1, nan, 3], [nan, 3, 2, 1, 2], [2, 2, 1, nan, 3]],  # best-worst, repeated
    [[1, nan, 1, nan, nan], [5, 4, 3, 2, 1]],  # a tied pair, and a whole ranking
    [[nan] * 5],
]
ENUMERATED = SimpleNamespace(
    noise_=0.3,
    spread="group",
    weights_=np.array([0.7, 0.3]),
    phis_=PHIS["group"],
    orderings_=ORDERINGS,
)


def model_with(spread, noise):
    model = HierarchicalMallowsMixture(2, spread=spread, noise=noise, effort=0.1)
    model.set_params(random_state=0).fit([[[1, 2, 3, nan, nan]], [[nan, nan, 3, 2, 1]]])
    model.weights_, model.phis_ = np.array([0.7, 0.3]), np.array(PHIS[spread])
    model.orderings_, model.centers_ = ORDERINGS, ORDERINGS.argsort() + 1
    return model


def joint(model, tasks):
    """Return P(group, own ranking, answers), shape (2, 120)."""
    given_ranking = [
        np.prod(
            [
                reference.row_probability(task, model.noise_, own, "unseen")
                for task in tasks
            ]
        )
        for own in reference.all_ranks(5).argsort()
    ]
    priors = [
        reference.complete_probabilities(model.spread, *component)
        for component in zip(model.phis_, model.orderings_, strict=True)
    ]
    return model.weights_[:, None] * priors * given_ranking


def as_answers(X):
    tasks = canonical_ranks(np.concatenate(X), "unseen")
    return Tasks.of(tasks, np.array(list(map(len, X))), np.ones(len(X)))


@pytest.mark.parametrize("spread", PHIS)
@pytest.mark.parametrize(("max_exact", "atol"), [(15, 1e-10), (0, 0.12)])
def test_everything_about_a_person(monkeypatch, spread, max_exact, atol):
    monkeypatch.setattr(inference, "MAX_EXACT_ITEMS", max_exact)
    model, ranks = model_with(spread, 0.25), reference.all_ranks(5)
    joints = np.array([joint(model, tasks) for tasks in PEOPLE])
    totals = joints.sum(axis=(1, 2))
    own = joints.sum(axis=1) / totals[:, None]
    pairs = (ranks[:, :, None] < ranks[:, None]) + np.eye(5) / 2
    expected = {
        "score_samples": np.log(totals),
        "predict_proba": joints.sum(axis=2) / totals[:, None],
        "predict_pairs": np.tensordot(own, pairs, 1),
        "predict_positions": np.tensordot(own, ranks[..., None] == np.arange(1, 6), 1),
        "predict_ranks": own @ ranks,
        "transform": own
        @ np.transpose([reference.distance(ranks, o) for o in ORDERINGS]),
    }
    for method, values in expected.items():
        scale = 3 if method in ("predict_ranks", "transform") else 1
        assert_allclose(getattr(model, method)(PEOPLE), values, atol=scale * atol)


@given(
    st.lists(
        st.lists(st.sampled_from([1, 2, 3, nan]), min_size=5, max_size=5),
        min_size=1,
        max_size=3,
    )
)
def test_any_tasks_have_the_enumerated_likelihood(tasks):
    model = TaskModel(reference.mixture([0.7, 0.3], PHIS["group"], ORDERINGS), 0.3)
    found = score(model, as_answers([np.array(tasks, dtype=float)])).log_likelihood
    assert found == pytest.approx(np.log(joint(ENUMERATED, tasks).sum()), abs=1e-9)


def test_without_noise_one_subset_has_its_true_marginal():
    model, ranks = model_with("group", "auto"), reference.all_ranks(5)
    agrees = (ranks[:, 4] < ranks[:, 0]) & (ranks[:, 0] < ranks[:, 1])
    truth = reference.probabilities(model.weights_, model.phis_, ORDERINGS)[
        agrees
    ].sum()
    assert model.noise_ == 0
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
    model, cycle = model_with("group", 1e-20), PEOPLE[0]
    once, often = model.score_samples([cycle, cycle * 30])
    assert often - once == pytest.approx(29 * np.log(1e-20))
    assert_allclose(*model.predict_pairs([cycle, cycle * 30]), atol=1e-9)


@pytest.mark.parametrize("size", [2, 4])
def test_at_twelve_items_the_estimate_is_close_and_knows_its_error(rng, size):
    orderings = rng.random((2, 12)).argsort()
    people = as_answers(answers(1, 150, size, 15, orderings=orderings)[0])
    model = TaskModel(reference.mixture([0.65, 0.35], [0.5, 0.6], orderings), 0.15)
    exact, rough = score(model, people), score(model, people, n_particles=256)
    gap = abs(rough.log_likelihood - exact.log_likelihood)
    assert gap / 150 < 0.03
    assert exact.error == 0 < gap < 3 * rough.error < 10


def test_an_estimate_does_not_depend_on_who_else_is_there(rng):
    orderings = rng.random((2, 18)).argsort()
    X = answers(2, 9, orderings=orderings)[0]
    model = TaskModel(reference.mixture([0.6, 0.4], [0.5, 0.6], orderings), 0.15)
    together, alone = (
        infer(model, as_answers(some), lambda b: b.mixed(b.pairs), True)
        for some in (X, X[4:5])
    )
    assert_allclose(together[4], alone[0], atol=1e-5)


@pytest.mark.parametrize("spread", PHIS)
def test_the_chains_draw_from_the_posterior_and_foresee_a_swap(rng, spread):
    fitted = model_with(spread, 0.25)
    model = TaskModel(
        reference.mixture([0.7, 0.3], PHIS[spread], ORDERINGS, spread), 0.25
    )
    people = as_answers(PEOPLE[:3])
    run = StochasticEM(Chains(people, rng), model)
    draws = [run.chains.step(model, jumps=True) for _ in range(110)][10:]
    for person, tasks in enumerate(PEOPLE[:3]):
        own, truth = run.chains.owners == person, joint(fitted, tasks)
        truth /= truth.sum()
        ranks = np.mean([draw.rankings.ranks[:, own] for draw in draws], axis=(0, 2))
        assert_allclose(
            ranks + 1, truth.sum(axis=0) @ reference.all_ranks(5), atol=0.06
        )
        assert np.mean([d.labels[own] for d in draws]) == pytest.approx(
            truth[1].sum(), abs=0.02
        )
    before, gains = fitted.score_samples(PEOPLE[:3]).sum(), run._swap_gains(draws, 0)
    for place in range(4):
        fitted.orderings_ = ORDERINGS.copy()
        fitted.orderings_[0, [place, place + 1]] = ORDERINGS[0, [place + 1, place]]
        gain = fitted.score_samples(PEOPLE[:3]).sum() - before
        assert gains[place] == pytest.approx(gain, abs=0.05)
    assert_array_equal(model.mixture.orderings, ORDERINGS)
