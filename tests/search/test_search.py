"""What the search promises on any data: effort, threads, and an honest account."""

import warnings

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_info, threadpool_limits

from skmallows import MallowsMixture, MallowsMixture2, bootstrap
from skmallows._model.kemeny import best_over_subsets
from skmallows._rankings import sparse_signs
from skmallows._rankings.table import Rankings
from skmallows._rankings.weights import other_rows
from skmallows._search import generation, problem
from skmallows.datasets import make_mallows_mixture
from tests import reference
from tests.samples import TRUTH, X, fitted

NOISE = np.random.default_rng(0).random((60, 12))


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [MallowsMixture(3), MallowsMixture2()], ids=repr)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_effort_sets_how_many_mixtures_climb(estimator, monkeypatch):
    climbed, climb = [], generation.climb

    def counting(landscape, starts, *rest):
        climbed[-1] += len(starts)
        return climb(landscape, starts, *rest)

    monkeypatch.setattr(generation, "climb", counting)
    for effort in 0.05, 8:
        climbed.append(0)
        estimator.set_params(effort=effort, random_state=0).fit(NOISE)
    assert climbed[1] > 5 * climbed[0]


def test_a_fit_found_only_once_gets_a_warning():
    with pytest.warns(ConvergenceWarning, match="only once.*effort"):
        model = MallowsMixture(8, effort=0.005, random_state=0).fit(NOISE)
    assert "independent runs" in " ".join(model.summary().split())


def test_the_summary_says_how_sure_the_search_is():
    assert "4 of 4 independent runs reached this fit" in " ".join(
        fitted().summary().split()
    )


def test_what_the_search_knows_is_public():
    model = fitted()
    assert (model.n_runs_, model.n_runs_reached_) == (4, 4)
    rugged = MallowsMixture(2, random_state=0).fit(NOISE)
    assert 0 <= rugged.runner_up_gap_ < 5
    assert f"{rugged.runner_up_gap_:,.2f} lower" in " ".join(rugged.summary().split())
    for unsearched in (
        MallowsMixture2(refine=False).fit(X),
        MallowsMixture(2, refine=False).fit(X),
        MallowsMixture.from_parameters(**TRUTH),
    ):
        assert (unsearched.n_runs_, unsearched.n_runs_reached_) == (0, 0)
        assert np.isnan(unsearched.runner_up_gap_)


def test_runs_whose_fit_was_not_significant_did_not_reach_the_simpler_one():
    center = np.random.default_rng(0).permutation(12)
    truth = {"weights": [0.5, 0.5], "phis": [0.3, 0.9], "orderings": [center] * 2}
    rows, _ = make_mallows_mixture(200, **truth, random_state=0)
    model = MallowsMixture2(random_state=0).fit(rows)
    assert_array_equal(*model.orderings_)
    assert (model.n_runs_, model.n_runs_reached_) == (4, 0)
    assert "4 independent runs was not significant" in " ".join(model.summary().split())


def test_starts_are_on_different_rows_drawn_by_their_counts(rng):
    odds = np.array([1.0, 5, 0, 2, 2])
    taken = np.tile([3, 1], (30_000, 1))
    shares = np.bincount(other_rows(odds, taken, rng), minlength=5) / len(taken)
    assert shares == pytest.approx([1 / 3, 0, 0, 0, 2 / 3], abs=0.01)


def test_the_runner_up_gap_is_that_of_real_centers():
    X4 = reference.all_ranks(4)
    counts = np.random.default_rng(1).integers(1, 12, size=24) ** 2
    model = MallowsMixture(2, prior_strength=0, random_state=0).fit(
        X4, sample_weight=counts
    )
    assert 0 < model.runner_up_gap_ < 20
    assert f"{model.runner_up_gap_:.2f} lower" in " ".join(model.summary().split())


@pytest.mark.slow
@pytest.mark.parametrize("spread", ["group", "item", "stage"])
def test_threads_change_nothing_when_there_are_many_batches(monkeypatch, spread):
    monkeypatch.setattr(generation, "_BATCH_WORK", 1_500_000)
    one, two = (
        MallowsMixture(2, spread=spread, n_jobs=n_jobs, random_state=0).fit(X)
        for n_jobs in (1, 3)
    )
    assert_array_equal(one.phis_, two.phis_)
    assert one.summary() == two.summary()


@pytest.mark.parametrize("seed", range(3))
def test_one_center_is_the_kemeny_optimum(seed):
    rows = np.random.default_rng(seed).random((9, 16))
    best, _ = best_over_subsets(Rankings.merged(rows).overall_margins)
    model = MallowsMixture(1, random_state=seed).fit(rows)
    assert model.transform(rows).sum() == reference.distance(rows, best).sum()


def test_a_sample_of_rows_is_explored_and_all_of_them_settle_the_fit(monkeypatch):
    rows, _ = make_mallows_mixture(5000, **TRUTH, random_state=1)
    whole = MallowsMixture(2, random_state=0).fit(rows)
    monkeypatch.setattr(problem, "_SAMPLE_ROWS", (50, 150))
    sampled = MallowsMixture(2, random_state=0).fit(rows)
    assert sampled.log_likelihood_ == pytest.approx(whole.log_likelihood_, abs=1e-4)


@pytest.mark.parametrize("spread", ["group", "stage"])
def test_sparse_rows_too_many_to_hold_give_the_same_fit(monkeypatch, rng, spread):
    center = rng.permutation(30)
    rows, _ = make_mallows_mixture(
        400,
        weights=[0.5, 0.5],
        phis=[0.2] * 2,
        orderings=[center, center[::-1]],
        random_state=0,
    )
    rows = np.where(rows <= 3, rows, np.nan)
    model = MallowsMixture(2, spread=spread, effort=0.003, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        held = model.fit(rows).log_likelihood_
        monkeypatch.setattr(sparse_signs, "_MAX_ENTRIES_HELD", 0)
        monkeypatch.setattr(sparse_signs, "_ENTRIES_PER_BLOCK", 1000)
        assert model.fit(rows).log_likelihood_ == pytest.approx(held, abs=0.1)


@pytest.mark.slow
def test_moments_on_the_leading_items_start_a_very_long_center(rng):
    orderings = [rng.permutation(520), rng.permutation(520)]
    rows, _ = make_mallows_mixture(
        100, weights=[0.6, 0.4], phis=[0.2, 0.3], orderings=orderings, random_state=0
    )
    model = MallowsMixture2(effort=0.3, random_state=0).fit(rows)
    assert reference.centers(model.orderings_) == reference.centers(orderings)
    assert model.route_ != "identical"


def test_blas_gets_its_threads_back_after_overlapping_fits():
    with threadpool_limits(2, "blas"), joblib.parallel_config(backend="threading"):
        before = threadpool_info()
        bootstrap(MallowsMixture(1), X, n_resamples=200, n_jobs=4, random_state=0)
        assert threadpool_info() == before


def test_large_passes_work_when_processes_are_preferred():
    many = np.tile(X.astype(np.uint8), (1000, 1))
    with joblib.parallel_config(prefer="processes", n_jobs=2):
        model = MallowsMixture(1, random_state=0).fit(many)
        assert model.score(many) == pytest.approx(model.score(X))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_group_of_one_in_ten_thousand_among_very_many_people(seed):
    centers = np.argsort([[3, 4, 6, 5, 2, 1], [6, 2, 5, 3, 1, 4], [2, 6, 1, 3, 4, 5]])
    rows, counts = reference.exact_sample([0.7, 0.2999, 1e-4], [0.6, 0.6, 0.5], centers)
    model = MallowsMixture(3, weight_type="frequency", random_state=seed).fit(
        rows, sample_weight=counts / 1e4
    )
    assert_array_equal(model.orderings_, centers)
    assert model.weights_[2] == pytest.approx(1e-4, rel=0.01)
