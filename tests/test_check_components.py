import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skmallows import (
    EMMallowsMixture,
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    check_components,
    count_rankings,
)
from skmallows._analysis import check_components as module
from tests import samples
from tests.tasks.people import answers

X, LABELS = samples.X[:200], samples.LABELS[:200]


def fit(size, rows=X, weights=None, **settings):
    model = MallowsMixture(size, effort=0.03, random_state=0, **settings)
    return model.fit(rows, sample_weight=weights)


def check(model, rows=X, weights=None, **settings):
    settings = {"n_resamples": 19, "random_state": 0} | settings
    return check_components(model, rows, weights, **settings)


pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.mark.slow
def test_a_missing_group_is_asked_for_and_a_needless_one_is_not():
    too_few, enough = check(fit(1)), check(fit(2))
    gain = fit(2).log_likelihood_ - fit(1).log_likelihood_
    assert too_few.statistic == pytest.approx(2 * gain, abs=0.5)
    assert too_few.null_statistics.shape == (19,)
    assert too_few.p_value == 0.05 < enough.p_value
    assert "gains more than chance" in " ".join(str(too_few).split())
    assert "gains no more than chance" in " ".join(str(enough).split())
    assert "too few simulations" in " ".join(str(check(fit(1), n_resamples=2)).split())


@pytest.mark.parametrize("unranked", ["last", "unseen"])
def test_simulated_rows_are_cut_as_the_real_ones_are(unranked, monkeypatch, rng):
    places = X if unranked == "last" else rng.random(X.shape).argsort() + 1
    rows = np.where(places <= rng.integers(2, 5, (len(X), 1)), X, np.nan)
    seen, search = [], module._fit_rankings

    def recording(start, settings, people, rng):
        ties = people.ties
        shapes = np.c_[ties.n_shown, ties.n_ahead][ties.of_row]
        seen.append(
            sorted(map(tuple, shapes.repeat(people.counts.astype(int), axis=0)))
        )
        return search(start, settings, people, rng)

    monkeypatch.setattr(module, "_fit_rankings", recording)
    check(fit(1, rows, unranked=unranked), rows, n_resamples=2)
    assert len(set(seen[0])) == 3
    assert all(shapes == seen[0] for shapes in seen[1:])


def test_counts_and_jobs_change_nothing_and_verbose_shows_progress(capsys):
    expected = check(fit(1), n_resamples=3).null_statistics
    result = check(fit(1), *count_rankings(X), n_resamples=3, n_jobs=2, verbose=1)
    assert_array_equal(result.null_statistics, expected)
    assert "simulations" in capsys.readouterr().err
    assert (
        check(fit(1), n_resamples=3, random_state=1).null_statistics != expected
    ).any()


def test_one_heavy_person_is_no_group():
    rows = np.vstack([X[LABELS == 0], X[LABELS == 1][:1]])
    weights = np.r_[np.ones(len(rows) - 1), 30]
    as_people = check(fit(1, rows, weights), rows, weights, n_resamples=1)
    with pytest.warns(UserWarning, match="effective size"):
        model = fit(1, rows, weights, weight_type="survey")
    assert (
        check(model, rows, weights, n_resamples=1).statistic < as_people.statistic / 5
    )


@pytest.mark.parametrize("model", [MallowsMixture2(effort=0.1), EMMallowsMixture(1)])
def test_the_size_tested_is_the_number_of_groups_found(model):
    rows = X[LABELS == 0]
    model.set_params(random_state=0).fit(rows)
    assert check(model, rows, n_resamples=1).n_components == 1


@pytest.mark.slow
def test_several_tasks_from_each_person():
    tasks = answers(0, 100)[0]
    model = HierarchicalMallowsMixture(1, effort=0.2, random_state=0).fit(tasks)
    result = check(model, tasks, n_resamples=3)
    assert result.statistic > 2 * result.null_statistics.max()


def test_too_many_people_are_refused_at_once():
    with pytest.raises(ValueError, match="past the limit of 100,000,000"):
        check(fit(1, weight_type="frequency"), X, np.full(len(X), 10**12))


def test_the_simulations_stop_once_the_test_cannot_reject():
    rows = X[LABELS == 0]
    results = [check(fit(1, rows), rows, n_resamples=99, n_jobs=n) for n in (1, 2)]
    assert_array_equal(*(result.null_statistics for result in results))
    simulated, statistic = results[0].null_statistics, results[0].statistic - 1e-6
    assert len(simulated) < 99
    assert (simulated >= statistic).sum() == 5
    assert simulated[-1] >= statistic
    assert results[0].p_value == 5 / len(simulated)
    assert "gains no more than chance" in " ".join(str(results[0]).split())
