"""The polish on all rows, and the early stop."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.results import negligible_gap
from skmallows import MallowsMixture, MallowsMixture2
from skmallows._model.kemeny import improve_from_far
from skmallows._model.refit import refit
from skmallows._rankings.table import Rankings
from skmallows._search import finish, neighbors
from skmallows._search.population import Population
from skmallows._search.problem import Problem
from skmallows._search.search import search
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.io import read_rankings
from skmallows.metrics import recovery_errors
from tests import reference
from tests.samples import slow

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def known(n_items, n_groups, phi, seed):
    weights = np.linspace(1.5, 1, n_groups)
    return MallowsMixture.from_parameters(
        weights=weights / weights.sum(),
        phis=np.full(n_groups, phi),
        orderings=make_orderings(n_items, n_groups, random_state=seed),
    )


def polished(rankings, start, effort=1):
    problem = Problem.of(rankings, np.random.default_rng(0), effort=effort)
    [fit] = finish.refitted(problem.exact(2), Population.of([start], [0]))
    return finish.finished(problem, fit).fit


def test_two_centers_trade_a_pair_that_neither_would_flip_alone(monkeypatch):
    truth = [0.55, 0.45], [0.93, 0.93], [[4, 1, 6, 0, 3, 5, 2], [2, 5, 1, 0, 6, 3, 4]]
    rankings = Rankings.merged(*reference.exact_sample(*truth))
    traded = [[4, 1, 0, 6, 3, 5, 2], [2, 5, 1, 6, 0, 3, 4]]
    start = reference.mixture(*truth[:2], traded)
    fit = polished(rankings, start)
    assert_array_equal(fit.mixture.orderings, truth[2])
    assert_allclose([fit.mixture.weights, fit.mixture.phis], truth[:2], atol=1e-3)
    monkeypatch.setattr(neighbors, "_STEPS", ())
    assert_array_equal(polished(rankings, start).mixture.orderings, traded)


@pytest.mark.parametrize("distance", [0, 150])
def test_past_its_budget_a_polish_goes_on_only_for_real_groups(distance):
    centers = make_orderings(60, 2, distance=distance, random_state=1)
    X, labels = make_mallows_mixture(
        400, weights=[0.5, 0.5], phis=[0.85, 0.85], orderings=centers, random_state=1
    )
    rankings = Rankings.merged(X, np.ones(len(X)))
    one_of_each = X[[labels.argmin(), labels.argmax()]]
    start = reference.mixture([0.5, 0.5], [0.85, 0.85], one_of_each.argsort())
    in_full, hurried = (polished(rankings, start, effort) for effort in (1, 1e-9))
    assert in_full.converged
    assert in_full.n_iter > 3
    if distance:
        assert hurried.converged
        assert hurried.objective == pytest.approx(in_full.objective)
    else:
        assert not hurried.converged
        assert hurried.n_iter < in_full.n_iter / 2


def test_a_move_that_gains_only_once_the_shares_are_refitted(data_dir):
    data = read_rankings(data_dir / "preflib/00001-00000001.soi")
    rankings = Rankings.merged(data.X, data.sample_weight.astype(float))
    centers = [
        [5, 11, 3, 9, 8, 1, 6, 0, 2, 4, 7, 10],
        [9, 8, 1, 6, 0, 4, 3, 2, 7, 11, 5, 10],
    ]
    start = reference.mixture([0.5, 0.5], [0.66, 0.72], centers)
    assert refit(rankings, start).log_likelihood == pytest.approx(-406782.46, abs=0.01)
    assert polished(rankings, start).log_likelihood > -406776.27


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 5))])
def test_faint_groups_are_fitted_as_well_as_the_true_centers(seed):
    truth = known(10, 2, 0.95, seed)
    X, _ = truth.sample(100_000, random_state=seed)
    parameters = truth.weights_, truth.phis_, truth.orderings_
    target = refit(Rankings.merged(X), reference.mixture(*parameters)).log_likelihood
    fitted = MallowsMixture2(random_state=seed).fit(X)
    assert fitted.log_likelihood_ > target - negligible_gap(len(X))


@pytest.mark.slow
@pytest.mark.parametrize(("n_items", "n_runs"), [(14, 4), (24, 2)])
def test_one_run_that_confirms_the_moments_ends_a_long_search(n_items, n_runs):
    truth = known(n_items, 5, 0.6, seed=0)
    model = MallowsMixture(5, random_state=0).fit(truth.sample(10_000, 0)[0])
    assert recovery_errors(model, truth).is_exact
    assert f"of {n_runs} independent runs" in " ".join(model.summary().split())


@pytest.mark.slow
def test_a_wrong_answer_is_not_confirmed(rng):
    truth = known(24, 5, 0.6, seed=0)
    problem = Problem.of(Rankings.merged(truth.sample(6000, 0)[0]), rng)
    wrong = reference.mixture(
        truth.weights_, truth.phis_, truth.orderings_[[0, 0, 2, 3, 4]]
    )
    fit = search(problem, 5, rng, [wrong]).fit
    assert reference.centers(fit.mixture.orderings) == reference.centers(
        truth.orderings_
    )
    assert fit.support.n_runs == 4


def test_a_long_center_jumps_to_the_order_of_totals_only_if_that_is_better(rng):
    center = rng.permutation(250)
    positions = center.argsort()
    margins = np.sign(positions - positions[:, None]).astype(float)[None]
    assert_array_equal(improve_from_far(margins, center[None, ::-1], 0)[0], center)
    margins[0, center[9], center[-1]], margins[0, center[-1], center[9]] = 900, -900
    assert_array_equal(improve_from_far(margins, center[None], 0)[0], center)


def test_both_finishes_reach_the_same_fit(monkeypatch):
    X, _ = known(12, 2, 0.7, seed=2).sample(2000, random_state=0)
    by_newton = MallowsMixture(2, random_state=0).fit(X)
    monkeypatch.setattr(finish, "_MAX_FORECAST_ITEMS", 11)
    monkeypatch.setattr(finish, "by_forecast", pytest.fail)
    by_em = MallowsMixture(2, random_state=0).fit(X)
    assert by_em.log_likelihood_ == pytest.approx(by_newton.log_likelihood_)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
def test_runs_that_lead_to_the_moments_answer_count_as_reaching_it():
    # The sample is too small to settle such long centers, so only the finish does.
    orderings = [np.random.default_rng(seed).permutation(600) for seed in (1, 2)]
    rows, _ = make_mallows_mixture(
        8_000, weights=[0.3, 0.7], phis=[0.8, 0.85], orderings=orderings, random_state=0
    )
    assert MallowsMixture2(random_state=0).fit(rows).n_runs_reached_ >= 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 5, 6])
def test_two_groups_among_many_write_ins_are_likelier_than_one(data_dir, seed):
    data = read_rankings(data_dir / "preflib/00018-00000001.soi")
    one, two = (
        MallowsMixture(size, random_state=seed)
        .fit(data.X, sample_weight=data.sample_weight)
        .log_likelihood_
        for size in (1, 2)
    )
    assert two > one + 100
