import pickle
import warnings
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV

from skmallows import (
    HierarchicalMallowsMixture,
    MallowsMixture,
    bootstrap,
    check_fit,
    compare,
    plot,
    profile,
)
from skmallows._tasks import stochastic_em
from skmallows.io import load_model, read_rankings, save_model
from tests import reference
from tests.command import main

from .people import CENTERS, answers

X, OWN, GROUPS = answers(0, size=4, n_tasks=6)
NAMES = list("abcdefg")
quiet = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def make(size=2, **settings):
    return HierarchicalMallowsMixture(
        size, **{"random_state": 0, "effort": 0.5} | settings
    )


@cache
def fitted():
    return make().fit(X)


def text_of(report):
    return " ".join(str(report).split())


def test_planted_groups_noise_and_own_rankings_come_back():
    model = fitted()
    assert_array_equal(model.orderings_, CENTERS)
    assert model.noise_ == pytest.approx(0.15, abs=0.03)
    assert_allclose(model.weights_, np.bincount(GROUPS) / len(X), atol=0.03)
    assert (model.predict(X) == GROUPS).mean() > 0.95
    errors = [
        np.abs(ranks - OWN).mean()
        for ranks in (model.predict_ranks(X), model.expected_ranks_[GROUPS])
    ]
    assert errors[0] < 0.8 * errors[1]
    assert model.score(X) * len(X) == pytest.approx(model.log_likelihood_)
    assert model.bic(X) == pytest.approx(model.criteria_["bic"][0])
    assert_array_equal(np.sort(model.sample(3)[0]), [range(1, 8)] * 3)


@pytest.mark.parametrize(("weights", "size"), [([0.65, 0.35], 2), ([1, 0], 1)])
@quiet
def test_auto_finds_the_number_of_groups(weights, size):
    assert make("auto").fit(answers(1, weights=weights)[0]).n_components_ == size


@pytest.mark.slow
@quiet
def test_criterion_and_max_components_limit_the_groups():
    close = answers(2, 500, orderings=[CENTERS[0], np.roll(CENTERS[0], 2)], n_tasks=5)[
        0
    ]
    sizes = [
        make("auto", criterion=c, max_components=2).fit(close).n_components_
        for c in ("aic", "icl")
    ]
    assert sizes == [2, 1]
    assert make("auto", max_components=1).fit(X).n_components_ == 1


def test_a_phi_for_each_item_finds_the_loose_one():
    phis = [[0.2, 0.2, 0.95, 0.2, 0.2, 0.2]]
    truth = {"weights": [1], "phis": phis, "orderings": CENTERS[:1], "spread": "item"}
    tasks = answers(3, 600, 4, **truth)[0]
    item, group = (make(1, spread=s, effort=1).fit(tasks) for s in ("item", "group"))
    assert item.orderings_[0, item.phis_[0].argmax()] == CENTERS[0, 2]
    assert item.log_likelihood_ > group.log_likelihood_ + 50


@quiet
def test_threads_order_and_repeats_change_nothing(monkeypatch):
    monkeypatch.setattr(stochastic_em, "_BLOCK_CELLS", 20_000)
    monkeypatch.setattr("skmallows._execution._WORK_WORTH_THREADS", 0)
    counts = np.arange(40) % 3
    one = make(effort=0.4, weight_type="frequency").fit(X[:40], sample_weight=counts)
    two = make(effort=0.4, n_jobs=2).fit(list(X[:40].repeat(counts, axis=0))[::-1])
    assert (one.noise_, one.log_likelihood_) == (two.noise_, two.log_likelihood_)
    other = make(effort=0.4, weight_type="frequency", random_state=1)
    assert other.fit(X[:40], None, counts).noise_ != one.noise_


def test_many_people_start_from_a_sample(monkeypatch):
    monkeypatch.setattr("skmallows._tasks.search._MAX_START_PEOPLE", 80)
    assert make().fit(X).log_likelihood_ == pytest.approx(
        fitted().log_likelihood_, abs=1
    )


def test_too_little_effort_is_warned_of_and_progress_is_shown(capsys):
    with pytest.warns(ConvergenceWarning, match="had not converged"):
        model = make(effort=0.1, verbose=1).fit(X)
    assert "stopped before it had settled" in text_of(model.summary())
    assert "2 groups" in capsys.readouterr().err
    assert "settled" not in fitted().summary()


def test_starts_that_disagree_are_warned_of():
    assert "2 of 2 starts came close" in text_of(fitted().summary())
    with pytest.warns(ConvergenceWarning, match="starts disagree"):
        model = make(5).fit(
            answers(
                4,
                150,
                7,
                12,
                0.01,
                weights=[1 / 15] * 15,
                phis=[0.01] * 15,
                orderings=np.random.default_rng(0).random((15, 12)).argsort(),
            )[0]
        )
    assert "Repeated searches disagreed" in text_of(model.summary())


@pytest.mark.slow
@quiet
def test_many_items_get_an_estimate_and_its_error(rng):
    assert "estimate" not in fitted().summary()
    orderings = rng.random((2, 18)).argsort()
    model = make("auto").fit(answers(7, 200, 4, 10, orderings=orderings)[0])
    assert reference.distance(model.centers_[0], orderings[0]) <= 2
    assert "it is an estimate, with an error of" in text_of(model.summary())
    assert "could as well be" not in text_of(model.summary())


def test_a_close_call_between_sizes_is_said(data_dir):
    tasks = read_rankings(data_dir / "tasks/cems.csv", person="person").by_person().X
    with pytest.warns(ConvergenceWarning, match="within the margin of doubt"):
        model = make("auto", effort=1).fit(tasks)
    assert f"could as well be {5 - model.n_components_}" in text_of(model.summary())


@quiet
def test_few_answers_on_many_items_do_not_make_the_model_too_sure(rng):
    truth = {"weights": [1], "phis": [0.9], "orderings": [rng.permutation(40)]}
    known, hidden = np.split(answers(8, 30, 2, 104, **truth)[0], [4], axis=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No comparison connects")
        model = make(1).fit(known)
    person, _, winner, loser = np.nonzero(hidden[..., None] < hidden[:, :, None])
    chances = model.predict_pairs(known)[person, winner, loser]
    assert np.maximum(chances, 1 - chances).mean() < (chances > 0.5).mean() + 0.15


def test_check_fit_with_one_task_each_has_nothing_to_hide():
    check = check_fit(make(1).fit(OWN), OWN, n_simulations=19, random_state=0)
    assert (check.held_out_accuracy, check.p_value) == (None, 0.05)


@pytest.mark.parametrize(
    ("truth", "noise", "words"),
    [
        (0.01, "auto", "People are very consistent"),
        (0.15, "auto", "People are fairly consistent"),
        (0.45, "auto", "People are often inconsistent"),
        (1.0, "auto", "People are close to random"),
        (0.15, 0.25, "assumed that people follow their own order 80% of the time"),
    ],
)
@quiet
def test_the_summary_says_how_consistent_people_are(truth, noise, words):
    tasks = answers(5, 100, 3, 25, truth, weights=[1, 0])[0]
    assert words in text_of(make(1, noise=noise).fit(tasks).summary())


@quiet
@pytest.mark.filterwarnings("ignore:No comparison connects")
def test_tied_pairs_say_nothing_of_consistency():
    model = make(1, effort=0.1).fit([[[1, 1, nan], [nan, 1, 1], [1, 2, nan]]] * 5)
    assert model.noise_ == 0
    assert "People are" not in text_of(model.summary())


@pytest.mark.parametrize("tasks", [dict(enumerate(X)), iter(X)])
def test_people_must_come_in_a_sequence(tasks):
    with pytest.raises(TypeError, match="an entry for each person"):
        make(1).fit(tasks)


@quiet
def test_a_contradiction_without_noise_is_warned_of():
    steady, cycle = [[1, 2, nan], [nan, 1, 2]], [[1, 2, nan], [nan, 1, 2], [2, nan, 1]]
    with pytest.warns(UserWarning, match="person 1 contradicts"):
        model = make(1, noise=0, effort=0.1).fit([steady, cycle, steady])
    assert model.predict_pairs([steady])[0, 0, 2] == pytest.approx(1)


@pytest.mark.parametrize(
    ("tasks", "settings", "message"),
    [
        ([[[1, 2, 3]], [[1, 2]]], {}, "Person 1 has 2 columns"),
        ([[[1, 2]], [[1, 2], [1, np.inf]]], {}, "Person 1 has infinity in task 1"),
        ([[[1, 2]], [["a", "b"]]], {}, "Person 1's tasks must be numeric"),
        (np.zeros((2, 2, 301)), {}, "301 items, but the limit"),
        (X, {"spread": "stage"}, "spread must be one of 'group', 'item'"),
        (X, {"noise": 1.5}, "noise == 1.5, must be"),
    ],
)
def test_bad_input(tasks, settings, message):
    with pytest.raises(ValueError, match=message):
        make(**settings).fit(tasks)


@quiet
def test_frames_name_the_items_and_a_person_may_have_no_task():
    frames = [pd.DataFrame(tasks[: n % 7], columns=NAMES) for n, tasks in enumerate(X)]
    model = make(effort=0.2).fit(frames)
    assert list(model.feature_names_in_) == NAMES
    assert_allclose(model.predict_proba(frames[:1]), [model.weights_])
    with pytest.raises(ValueError, match="feature names"):
        model.predict([frames[1][NAMES[::-1]]])


@pytest.mark.slow
@quiet
def test_a_grid_search_and_compare_split_people():
    ragged = [tasks[: 3 + n % 4] for n, tasks in enumerate(X[:150])]
    search = GridSearchCV(make(effort=0.1), {"n_components": [1, 2]}, cv=2).fit(ragged)
    assert search.best_params_ == {"n_components": 2}
    estimators = {size: make(size, effort=0.1) for size in (1, 2)}
    one, two = compare(ragged, estimators=estimators, n_splits=2, random_state=0).scores
    assert (two > one).all()
    with pytest.raises(ValueError, match="must be a HierarchicalMallowsMixture"):
        compare(ragged, estimators={"plain": MallowsMixture()})


def test_saved_and_pickled_models_predict_alike(tmp_path):
    save_model(fitted(), tmp_path / "model.json")
    for model in (
        load_model(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(fitted())),
    ):
        assert_array_equal(model.predict_ranks(X[:5]), fitted().predict_ranks(X[:5]))
        assert model.summary() == fitted().summary()


def test_profile_and_bootstrap_deal_in_people():
    result = profile(fitted(), X, {"group": GROUPS, "coin": np.arange(len(X)) % 2})
    assert_allclose(result.shares["group"], np.eye(2), atol=0.05)
    assert result.sizes["coin"].tolist() == [150, 150]
    assert result.ranking_p_values["group"] < 0.01 < result.ranking_p_values["coin"]
    assert result.mean_ranks["group"].argmin(axis=1).tolist() == CENTERS[:, 0].tolist()
    intervals = bootstrap(fitted(), X, n_resamples=12, random_state=0)
    low, high = intervals.weights[0]
    assert low < fitted().weights_[0] < high
    assert 0.05 < high - low < 0.2
    low, high = intervals.noise
    assert low < fitted().noise_ < high < low + 0.06
    assert f"The noise is from {low:.3f} to {high:.3f}" in text_of(intervals)


def test_check_fit_tells_a_right_model_from_a_wrong_one():
    right = check_fit(fitted(), X, random_state=0)
    assert right.held_out_accuracy > right.consensus_accuracy + 0.1 > 0.6
    assert f"predicts {right.held_out_accuracy:.1%} of the pairs" in text_of(right)
    assert (
        right.p_value > 0.05 > check_fit(fitted(), X[..., ::-1], random_state=0).p_value
    )


def test_plots_show_inferred_positions_and_pairs():
    ax = plot.plot_positions(fitted(), X)
    assert "inferred" in ax.get_title()
    expected = plot.plot_positions(fitted()).images[0].get_array()
    assert_allclose(ax.images[0].get_array(), expected, atol=8)
    points = plot.plot_pairs(fitted(), X).collections[0].get_offsets()
    assert np.abs(np.diff(points)).mean() < 3


@pytest.mark.slow
def test_from_a_file_of_pairs_to_each_person(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    tasks, _, groups = answers(6, 120)
    pairs = np.take(NAMES, tasks.reshape(-1, 7).argsort()[:, :2])
    frame = pd.DataFrame(pairs, columns=["winner", "loser"])
    frame.assign(judge=frame.index // 10, town=groups.repeat(10)).to_csv(
        "p.csv", index=False
    )

    assert main(["fit", "p.csv"]) == 0
    plain = capsys.readouterr()
    assert "1 group in 1,200" in plain.out
    assert "--unranked unseen" in " ".join(plain.out.split())
    assert "(--person judge)" in plain.err

    flags = "p.csv --person judge --effort 0.3"
    assert main(f"fit {flags} --by town --save m.json --report r.html".split()) == 0
    assert "2 groups in 120 people's 1,200 tasks" in capsys.readouterr().out
    assert "One consensus for everybody" in (tmp_path / "r.html").read_text()
    assert (
        main(
            [
                "predict",
                "m.json",
                "p.csv",
                "--person",
                "judge",
                "--complete",
                "--output",
                "o.csv",
            ]
        )
        == 0
    )
    lines, model = pd.read_csv("o.csv"), load_model("m.json")
    assert lines["judge"].tolist() == list(range(120))
    frames = [pd.DataFrame(one, columns=NAMES) for one in tasks]
    assert_allclose(lines.filter(like="rank_"), model.predict_ranks(frames))
    assert_allclose(lines["noise"], model.predict_noise(frames))
    assert main(f"compare {flags} --folds 2 --jobs 1".split()) == 0
    assert "2 groups" in capsys.readouterr().out


def test_beaches_agree_with_bayes_mallows(data_dir):
    people = read_rankings(data_dir / "tasks/beaches.csv", person="person").by_person()
    model = make(1, effort=1).fit(people.X)
    theirs = np.array([9, 6, 3, 11, 15, 10, 1, 7, 5, 13, 4, 8, 12, 14, 2]) - 1
    assert 0.606 < model.phis_[0] < 0.676
    assert reference.distance(model.centers_, theirs) <= 5


def test_people_whose_tasks_order_nothing_are_fitted_in_any_order():
    X = [np.empty((0, 2)), [[np.nan, np.nan]]]
    for people in X, X[::-1]:
        assert HierarchicalMallowsMixture().fit(people).score(X) == pytest.approx(0)
    with pytest.raises(ValueError, match="who has a task has a weight of 0"):
        HierarchicalMallowsMixture().fit(X, sample_weight=[1, 0])


def test_a_list_of_lazy_frames():
    frames = [pl.DataFrame({"a": [1, 1], "b": [2, 2], "c": [3, None]})] * 3
    lazy, eager = (
        HierarchicalMallowsMixture(1, random_state=0).fit(X)
        for X in ([frame.lazy() for frame in frames], frames)
    )
    assert lazy.feature_names_in_.tolist() == ["a", "b", "c"]
    assert lazy.log_likelihood_ == eager.log_likelihood_
