import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skmallows import (
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    count_rankings,
)
from skmallows.datasets import make_mallows_mixture
from tests.samples import FRAME, LABELS, NAMES, TRUTH, X, fitted

QUICK = EMMallowsMixture(n_init=3, tol=1e-4, random_state=0)


def width(interval):
    return np.diff(interval).ravel()


def test_intervals_surround_the_fit_and_name_the_items():
    model = fitted()
    result = bootstrap(model, FRAME, n_resamples=12, random_state=0)
    for interval, value in (result.weights, model.weights_), (result.phis, model.phis_):
        assert ((interval[:, 0] < value) & (value < interval[:, 1])).all()
    assert_array_equal(result.ranks[0].T, [model.centers_[0]] * 2)
    assert all(name in repr(result) and name in result._repr_html_() for name in NAMES)
    assert "pear [1]" in model.summary(intervals=result)
    with pytest.raises(ValueError, match="another fit"):
        MallowsMixture(1).fit(X).summary(intervals=result)


@pytest.mark.slow
def test_people_are_resampled_not_rows():
    rows, counts = count_rankings(X)
    plain = bootstrap(QUICK, X, n_resamples=20, random_state=0)
    counted = bootstrap(QUICK, rows, counts, n_resamples=20, random_state=0)
    assert_array_equal(plain.weights, counted.weights)
    by_counts = clone(QUICK).set_params(weight_type="frequency")
    larger = bootstrap(by_counts, rows, 100 * counts, n_resamples=20, random_state=0)
    assert (width(larger.weights) < width(plain.weights) / 4).all()
    assert not hasattr(QUICK, "weights_")


def test_components_are_matched_when_their_weights_cross():
    truth = {**TRUTH, "weights": [0.5, 0.5], "phis": [0.2, 0.6]}
    rows, labels = make_mallows_mixture(700, **truth, random_state=0)
    rows = np.vstack([rows[labels == label][:300] for label in (0, 1)])
    result = bootstrap(QUICK, rows, n_resamples=30, random_state=0)
    assert (result.weights[:, 0] < 0.5).all()
    assert (width(result.phis) < 0.15).all()


def test_an_uncertain_rank_gets_a_range():
    rows = np.repeat([[3, 1, 2], [2, 1, 3]], [21, 20], axis=0)
    result = bootstrap(MallowsMixture(1), rows, n_resamples=30, random_state=0)
    assert result.ranks[0].tolist() == [[2, 3], [1, 1], [2, 3]]


def test_options(capsys):
    def run(**options):
        return bootstrap(QUICK, X, **{"n_resamples": 12, "random_state": 0, **options})

    base = run()
    assert_allclose(run(n_jobs=2).phis, base.phis, rtol=0)
    assert (width(run(confidence_level=0.5).phis) < width(base.phis)).all()
    assert not np.array_equal(run(random_state=1).phis, base.phis)
    assert "from 3 bootstrap" in repr(run(n_resamples=3))
    assert capsys.readouterr().err == ""
    assert run(item_names=NAMES, verbose=1).item_names == NAMES
    assert "bootstrap" in capsys.readouterr().err


def test_auto_keeps_its_number_of_groups():
    result = bootstrap(MallowsMixture(), X, n_resamples=2, random_state=0)
    assert_allclose(
        result.weights.mean(axis=1), np.bincount(LABELS) / len(X), atol=0.06
    )


@pytest.mark.parametrize("options", [{"n_resamples": 1}, {"confidence_level": 95}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} == .* must be"):
        bootstrap(MallowsMixture2(), X, **options)


@pytest.mark.slow
def test_a_resample_can_move_to_other_centers_than_the_fit_and_its_rivals():
    rows, _ = make_mallows_mixture(120, **TRUTH | {"phis": [0.6, 0.7]}, random_state=0)
    model = MallowsMixture(2, random_state=0).fit(rows)
    ours = bootstrap(model, rows, n_resamples=60, random_state=0)
    afresh = bootstrap(
        EMMallowsMixture(n_init=4, tol=1e-4), rows, n_resamples=60, random_state=0
    )
    assert width(ours.ranks).sum() > 8
    assert width(ours.ranks).sum() == pytest.approx(width(afresh.ranks).sum(), rel=0.35)


@pytest.mark.slow
def test_batches_do_not_depend_on_n_jobs():
    one, two = (
        bootstrap(fitted(), FRAME, n_resamples=30, n_jobs=n, random_state=0)
        for n in (1, 2)
    )
    assert_array_equal(one.weights, two.weights)


@pytest.mark.slow
def test_the_moment_method_is_resampled_as_itself():
    result = bootstrap(MallowsMixture2(refine=False), X, n_resamples=4, random_state=0)
    assert_allclose(result.weights[0], 0.65, atol=0.07)


@pytest.mark.slow
def test_survey_weights_widen_the_intervals_whatever_their_scale(rng):
    model = MallowsMixture(2, random_state=0).fit(X)
    weights = rng.lognormal(size=len(X))
    plain, small, large = (
        bootstrap(model, X, w, n_resamples=250, random_state=0)
        for w in (None, weights / 2, weights * 500)
    )
    widths = [np.ptp(result.weights[0]) for result in (plain, small, large)]
    assert widths[1] == pytest.approx(widths[2], rel=0.05)
    assert 1.2 < widths[1] / widths[0] < 2.4
    assert "survey weights" in model.summary(intervals=small)
    assert "survey" not in repr(plain)
