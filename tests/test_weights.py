"""One reading of `sample_weight`, shared by the fit and by every analysis."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from skmallows import (
    EMMallowsMixture,
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    check_fit,
    compare,
    count_rankings,
    profile,
    score_items,
)
from skmallows.datasets import make_mallows_mixture
from skmallows.io import load_model
from skmallows.moments import top_moments
from tests.command import main
from tests.samples import FRAME, NAMES, TRUTH, X, slow
from tests.tasks.people import answers

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

TASKS = answers(0, n_people=60, size=3, n_tasks=4)[0]
CASES = [
    (MallowsMixture2(), X[:60]),
    (MallowsMixture2(refine=False), X[:60]),
    (EMMallowsMixture(n_init=2), X[:60]),
    slow(MallowsMixture(max_components=3), X[:60]),
    slow(MallowsMixture(3, refine=False), X[:60]),
    slow(HierarchicalMallowsMixture(2, effort=0.3), TASKS),
]


def words(document):
    return " ".join(document.split())


def results(estimator, rows, weights, levels, weight_type):
    """Return every number that a fit and its analyses give, apart from totals."""
    model = clone(estimator).set_params(weight_type=weight_type, random_state=0)
    model.fit(rows, sample_weight=weights)
    intervals = bootstrap(model, rows, weights, n_resamples=2, random_state=0)
    check = check_fit(model, rows, weights, n_simulations=19, random_state=0)
    by_level = profile(model, rows, {"level": levels}, weights)
    folds = compare(rows, weights, estimators={"": model}, n_splits=2, random_state=0)
    return {
        "weights": model.weights_,
        "phis": model.phis_,
        "orderings": model.orderings_,
        "mean": model.log_likelihood_
        / (len(rows) if weights is None else sum(weights)),
        "bic": model.bic(rows, weights),
        "criteria": getattr(model, "criteria_", {}).get("icl", 0),
        "bootstrap": intervals.weights,
        "check_fit": [check.misfit, check.p_value, check.held_out_accuracy or 0],
        "profile": by_level.intervals["level"],
        "profile's test": by_level.ranking_p_values["level"],
        "compare": folds.scores,
        "scores": score_items(rows, weights, weight_type=weight_type).intervals,
    }


def assert_same(found, expected):
    for name in expected:
        assert_allclose(found[name], expected[name], atol=1e-4, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize(("estimator", "rows"), CASES)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000))
def test_frequencies_are_repeated_rows(estimator, rows, seed):
    counts = np.random.default_rng(seed).integers(0, 4, len(rows))
    levels = np.arange(len(rows)) % 2
    counted = results(estimator, rows, counts, levels, "frequency")
    repeated = rows.repeat(counts, axis=0), None, levels.repeat(counts)
    assert_same(counted, results(estimator, *repeated, "auto"))


@pytest.mark.slow
@pytest.mark.parametrize(("estimator", "rows"), CASES)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000), scale=st.sampled_from([1000, 1e-4, 2.1]))
def test_survey_weights_are_free_of_scale(estimator, rows, seed, scale):
    weights = np.random.default_rng(seed).integers(1, 6, len(rows))
    levels = np.arange(len(rows)) % 2
    assert_same(
        results(estimator, rows, weights * scale, levels, "survey"),
        results(estimator, rows, weights / weights.mean(), levels, "survey"),
    )


def one_group(mean_weight):
    """Return 300 different rankings from one group, with lognormal weights."""
    rng = np.random.default_rng(0)
    truth = {"weights": [1], "phis": [0.7], "orderings": [rng.permutation(10)]}
    rows = np.unique(make_mallows_mixture(320, **truth, random_state=0)[0], axis=0)[
        :300
    ]
    weights = rng.lognormal(size=300)
    return rows, weights * mean_weight / weights.mean()


@pytest.mark.parametrize("mean_weight", [1.9, 2.1, 1000])
def test_population_weights_invent_no_group(mean_weight):
    rows, weights = one_group(mean_weight)
    model = MallowsMixture(random_state=0)
    assert model.fit(rows, sample_weight=weights).n_components_ == 1
    assert "1 group in 300 rankings" in model.summary()
    for call in model.fit, score_items, compare:
        with pytest.raises(ValueError, match=r"do not look like a tally.*weight_type"):
            call(rows, sample_weight=np.ceil(weights))


def test_tallies_need_no_option_and_their_shares_do(rng):
    for n_items, n_people in (4, 500), (7, 5000), (20, 300):
        drawn, _ = make_mallows_mixture(
            n_people,
            weights=[1],
            phis=[0.4],
            orderings=[rng.permutation(n_items)],
            random_state=rng,
        )
        rows, counts = count_rankings(drawn)
        model = MallowsMixture(1).fit(rows, sample_weight=counts)
        assert f"in {n_people:,} rankings" in model.summary()
    textbook, votes = [[1, 2, 3, 4], [4, 1, 2, 3], [4, 3, 1, 2]], np.array([42, 26, 32])
    assert "in 100 rankings" in model.fit(textbook, sample_weight=votes).summary()
    with pytest.raises(ValueError, match="multiply them by the number of people"):
        model.fit(textbook, sample_weight=votes / 100)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-3, 1, 3, 1500])
@pytest.mark.parametrize("is_whole", [False, True])
def test_population_weights_rarely_split_one_group(scale, is_whole, rng):
    n_split = 0
    for _ in range(20):
        n_people, n_items = rng.choice([40, 300, 2000]), rng.integers(4, 15)
        rows, _ = make_mallows_mixture(
            n_people,
            weights=[1],
            phis=[rng.uniform(0.3, 0.9)],
            orderings=[rng.permutation(n_items)],
            random_state=rng,
        )
        weights = scale * rng.lognormal(size=n_people)
        model = MallowsMixture2(random_state=rng)
        try:
            model.fit(rows, sample_weight=np.ceil(weights) if is_whole else weights)
        except ValueError as error:
            assert "weight_type" in str(error)
        else:
            n_split += model.weights_.min() > 0
    assert n_split <= 1


@pytest.mark.parametrize("weight_type", ["auto", "frequency", "survey"])
def test_the_hierarchical_total_is_the_weighted_sum(weight_type):
    rows, weights = one_group(10)
    model = HierarchicalMallowsMixture(1, weight_type=weight_type, random_state=0)
    model.fit(rows, sample_weight=weights)
    assert model.log_likelihood_ == pytest.approx(weights @ model.score_samples(rows))
    assert model.bic(rows, weights) == pytest.approx(model.criteria_["bic"][0])


@pytest.mark.slow
def test_merged_survey_weights_count_as_their_people_everywhere(rng):
    truth = {"weights": [0.7, 0.3], "phis": [0.4, 0.4]}
    centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    drawn, _ = make_mallows_mixture(5000, **truth, orderings=centers, random_state=0)
    weights = rng.lognormal(0, 0.3, 5000)
    rows, counts = count_rankings(drawn, weights / weights.mean())
    model = MallowsMixture2(weight_type="frequency", random_state=0).fit(
        rows, sample_weight=counts
    )
    assert "2 groups in 5,000 rankings" in model.summary()
    low, high = bootstrap(model, rows, counts, n_resamples=40, random_state=0).weights[
        0
    ]
    assert 0.66 < low < high < 0.74
    assert (
        np.ptp(
            score_items(rows, counts, weight_type="frequency").intervals, axis=1
        ).max()
        < 0.03
    )
    folds = compare(rows, counts, estimators={"": model}, random_state=0)
    assert_allclose(folds.scores, model.score(rows, sample_weight=counts), atol=0.1)


def test_the_history_of_em_ends_at_the_log_likelihood(rng):
    model = EMMallowsMixture(n_init=1, random_state=0)
    model.fit(X, sample_weight=rng.lognormal(size=len(X)))
    assert model.log_likelihood_history_[-1] == pytest.approx(model.log_likelihood_)


@pytest.mark.parametrize(
    ("weight", "weight_type", "said"),
    [
        (None, "survey", None),
        (1, "auto", None),
        (2, "frequency", "weighted by frequencies"),
        (2, "survey", "weighted by survey weights"),
        (1.5, "auto", "weighted by survey weights"),
    ],
)
def test_the_summary_says_how_the_fit_was_weighted(weight, weight_type, said):
    weights = None if weight is None else np.full(len(X), weight)
    model = MallowsMixture(1, weight_type=weight_type).fit(X, sample_weight=weights)
    summary = words(model.summary())
    assert said in summary if said else "weighted" not in summary


def test_weight_type_reaches_the_functions_that_have_no_model():
    weights, sizes = np.full(len(X), 100), {"one": MallowsMixture(1)}
    assert top_moments(X, weights, weight_type="survey").n_samples == len(X)
    assert top_moments(X, weights, weight_type="frequency").n_samples == 100 * len(X)
    as_survey = score_items(X, weights, weight_type="survey")
    assert_allclose(as_survey.intervals, score_items(X).intervals)
    assert "not whole numbers" not in words(str(as_survey))
    with pytest.raises(ValueError, match="more than the 3 people"):
        compare(X[:3], weights[:3], estimators=sizes, weight_type="survey")
    assert compare(X[:3], weights[:3], estimators=sizes).scores.shape == (1, 5)
    mixed = {kind: MallowsMixture(weight_type=kind) for kind in ("survey", "frequency")}
    with pytest.raises(ValueError, match="differ in weight_type"):
        compare(X, weights, estimators=mixed)
    for call in MallowsMixture(weight_type="count").fit, score_items, compare:
        options = {} if hasattr(call, "__self__") else {"weight_type": "count"}
        with pytest.raises(ValueError, match="weight_type must be one of"):
            call(X, **options)


def test_bad_column_names_stop_a_fit_before_it_changes_anything(monkeypatch):
    bad = pd.DataFrame(X[:, :6], columns=[0, *NAMES[1:6]])
    fresh, fitted = MallowsMixture(1), MallowsMixture(1).fit(FRAME)
    monkeypatch.setattr(MallowsMixture, "_estimate", pytest.fail)
    for model in fresh, fitted:
        with pytest.raises(TypeError, match="string names"):
            model.fit(bad)
    with pytest.raises(NotFittedError):
        check_is_fitted(fresh)
    assert fitted.feature_names_in_.tolist() == NAMES
    assert fitted.predict(FRAME).shape == (len(X),)


def test_the_command_takes_survey_weights(tmp_path, capsys, rng):
    path, saved = tmp_path / "survey.csv", tmp_path / "model.json"
    weights = rng.integers(500, 3000, len(X))
    FRAME.assign(pop=weights).to_csv(path, index=False)
    command = ["fit", str(path), "--jobs=1", "--weight-column=pop"]
    assert main([*command, "--json", f"--save={saved}"]) == 0
    printed, notes = capsys.readouterr()
    expected = MallowsMixture2(weight_type="survey", random_state=0)
    expected.fit(X, sample_weight=weights)
    assert_allclose(json.loads(printed)["weights"], expected.weights_, atol=1e-6)
    assert "Read 800 people" in notes
    assert "Took column 'pop' as survey weights" in notes
    assert load_model(saved).orderings_.tolist() == TRUTH["orderings"]
    assert "weighted by survey weights" in words(load_model(saved).summary())

    assert main([*command[:-1], "--weight-column=absent"]) == 1
    assert "--weight-column matches no column" in capsys.readouterr().err
    FRAME.assign(pop=weights, count=2).to_csv(path, index=False)
    assert main(command) == 1
    assert "column 'count' counts people" in capsys.readouterr().err


def test_a_saved_model_of_tasks_remembers_that_blanks_were_last(tmp_path, capsys):
    """Each task lists one or two items, which says little if the others are unseen."""
    _, own, groups = answers(1, n_people=120, phis=[0.2, 0.2])
    tops = np.where(own <= 2, own, np.nan).repeat(2, axis=0)
    tops[::2][tops[::2] == 2] = np.nan
    table = pd.DataFrame(tops, columns=NAMES).assign(who=np.arange(120).repeat(2))
    path, saved = tmp_path / "tops.csv", tmp_path / "model.json"
    table.to_csv(path, index=False)
    reading = [
        str(path),
        "--person=who",
        "--layout=ranks",
        f"--columns={','.join(NAMES)}",
    ]
    fitting = ["--unranked=last", "--components=2", "--effort=0.3", "--jobs=1"]
    assert main(["fit", *reading, *fitting, f"--save={saved}"]) == 0
    assert main(["predict", str(saved), *reading, f"--output={tmp_path}/out.csv"]) == 0
    predicted = pd.read_csv(tmp_path / "out.csv")["group"] - 1
    assert (predicted == groups).mean() > 0.97
    tasks = [pd.DataFrame(one, columns=NAMES) for one in tops.reshape(120, 2, -1)]
    assert_array_equal(load_model(saved).predict(tasks), predicted)
