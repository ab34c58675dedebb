"""`PlackettLuceMixture`, and its place among the analyses, files and the command."""

import json
import pickle

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax
from sklearn.metrics import adjusted_rand_score

import skmallows
from skmallows import MallowsMixture, PlackettLuceMixture, plot
from skmallows._cli import main
from skmallows.datasets import make_utility_mixture
from skmallows.io import load_model, save_model
from skmallows.metrics import recovery_errors

UTILITIES = np.array([[1, -1, 2.2, 0, -2, 0.5], [-2, 2, 0, 1.2, 0.6, -1]])
GROUPS = {"weights": [0.65, 0.35], "utilities": UTILITIES}
X, LABELS = make_utility_mixture(2000, **GROUPS, noise="gumbel", random_state=0)


def fit(size=2, rows=X, **settings):
    return PlackettLuceMixture(size, random_state=0, **settings).fit(rows)


def words(model):
    return " ".join(model.summary().split())


@pytest.mark.parametrize("n_ranked", [6, 3])
def test_the_textbook_mixture_recovers_its_worths(n_ranked):
    model = fit("auto", np.where(n_ranked >= X, X, np.nan), effects="none")
    assert_allclose(model.weights_, GROUPS["weights"], atol=0.03)
    assert_allclose(model.worths_, softmax(UTILITIES, axis=1), atol=0.04)
    assert_array_equal(model.orderings_, (-UTILITIES).argsort())
    assert not hasattr(model, "phis_")


def test_subsets_and_many_items(rng):
    utilities = rng.normal(size=(2, 40))
    whole, labels = make_utility_mixture(
        600, weights=[0.5, 0.5], utilities=utilities, random_state=1
    )
    subsets = np.where(rng.random(whole.shape).argsort() < 12, whole, np.nan)
    for rows in whole, subsets:
        model = fit("auto", rows, unranked="unseen")
        assert adjusted_rand_score(labels, model.predict(rows)) > 0.9


def test_each_kind_of_effect_predicts_better_where_it_exists(rng):
    """Some items are divisive, and two pairs of items go together."""
    felt = rng.normal(size=(4000, 6)) * [2, 0.4, 1, 1, 0.4, 1] + UTILITIES[0] / 2
    felt[:, 2:] += rng.normal(size=(4000, 2)).repeat(2, axis=1)
    models = [fit(1, felt[:2000], effects=one) for one in ("none", "stage", "context")]
    assert (np.diff([model.score(felt[2000:]) for model in models]) > 0.05).all()


def test_frequencies_are_repeated_rows():
    rows, counts = skmallows.count_rankings(X)
    counted = PlackettLuceMixture(2, random_state=0).fit(rows, sample_weight=counts)
    assert_array_equal(counted.worths_, fit().worths_)
    assert counted.log_likelihood_ == pytest.approx(fit().score_samples(X).sum())
    assert counted.criteria_["bic"] == pytest.approx([fit().bic(X)])


def test_a_large_tie_is_refused_by_its_row_and_context_has_a_limit(rng):
    rows = rng.random((9, 8))
    rows[4] = [1] * 6 + [2, 3]
    with pytest.raises(ValueError, match=r"row 4 has ties .* over 120 ways"):
        fit(1, rows)
    with pytest.raises(ValueError, match="limit of 30 items; got 31"):
        fit(1, rng.random((5, 31)), effects="context")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_max_components_n_init_and_verbose(capsys):
    assert fit("auto", max_components=1).n_components_ == 1
    utilities = np.random.default_rng(0).normal(0, 3, (12, 8))
    rows, _ = make_utility_mixture(
        600, weights=[1 / 12] * 12, utilities=utilities, random_state=0
    )
    one, many = (fit(10, rows, n_init=n).log_likelihood_ for n in (1, 8))
    assert many > one + 5
    assert not capsys.readouterr().err
    fit(verbose=1)
    assert "starts" in capsys.readouterr().err


def test_a_warm_start_keeps_the_labels_when_the_sizes_cross():
    model = fit(warm_start=True)
    more = np.vstack([X, *[X[LABELS == 1]] * 2])
    before = model.predict(X)
    assert np.mean(model.fit(more).predict(X) == before) > 0.95
    assert model.weights_[0] < model.weights_[1]
    with pytest.raises(ValueError, match="n_components must be 2"):
        model.set_params(n_components=3).fit(X)


@pytest.mark.parametrize("effects", ["none", "stage", "context"])
def test_it_is_saved_and_pickled_whole(effects, tmp_path):
    model, ballots = fit(effects=effects), np.where(X[:5] <= 2, X[:5], np.nan)
    save_model(model, tmp_path / "model.json")
    for copy in load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        assert vars(copy).keys() == vars(model).keys()
        assert copy.summary() == model.summary()
        assert_array_equal(copy.predict_ranks(ballots), model.predict_ranks(ballots))


@pytest.mark.parametrize(
    "change",
    [{"tastes": [1, 2]}, {"sharpness": [1]}, {"effects": "all"}, {"n_stages": 99}],
    ids=str,
)
def test_a_damaged_file_is_named(change, tmp_path):
    save_model(fit(), path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=f"damaged: {next(iter(change))} must be"):
        load_model(path)


def test_only_context_effects_describe_no_groups():
    assert "Group 1 (6" in words(fit())
    assert "not described as groups" not in words(fit())
    assert "Group 1" not in words(fit(effects="context"))
    assert "not described as groups" in words(fit(effects="context"))


def test_the_analyses_take_it():
    model, towns = fit(), np.array(["Ayr", "Bath"])[LABELS]
    intervals = skmallows.bootstrap(model, X, n_resamples=39, random_state=0)
    low, high = np.moveaxis(intervals.worths, -1, 0)
    truth = softmax(UTILITIES, axis=1)
    assert np.mean((low < truth) & (truth < high)) > 0.7
    assert intervals.phis is None
    assert "95% interval" in model.summary(intervals=intervals)
    assert skmallows.check_fit(model, X, random_state=0).p_value > 0.05
    assert skmallows.check_fit(fit(1), X, random_state=0).p_value < 0.05
    shares = skmallows.profile(model, X, {"town": towns}).shares["town"]
    assert_allclose(shares, np.eye(2), atol=0.03)
    age = np.random.default_rng(0).normal(LABELS)
    regression = skmallows.regress_groups(model, X, {"age": age})
    assert abs(regression.coef[0, 1] - 1) < 3 * regression.standard_errors[0, 1] < 0.3
    both = {"ours": MallowsMixture(2), "rival": PlackettLuceMixture(2)}
    scores = skmallows.compare(X, estimators=both, n_splits=2, random_state=0).scores
    assert (scores[1] > scores[0]).all()
    errors = recovery_errors(model, MallowsMixture(2, random_state=0).fit(X))
    assert errors.is_exact
    assert np.isnan(errors.phi_errors).all()


def test_the_plots_take_it():
    matplotlib.use("Agg")
    model = fit("auto")
    assert "order" in plot.plot_centers(model).get_title()
    fitted, observed = (
        plot.plot_positions(model, *rows).images[0].get_array() for rows in ([], [X])
    )
    assert_allclose(fitted, observed, atol=5)
    points = plot.plot_pairs(model, X).collections[0].get_offsets()
    assert_allclose(*points.T, atol=4)
    assert len(plot.plot_criterion(model).lines[0].get_xdata()) == 3
    matplotlib.pyplot.close("all")


@pytest.mark.slow
def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.csv", X, "%d", ",", header="a,b,c,d,e,f", comments="")
    flags = "--json --save m.json --report r.html --bootstrap 3 --jobs 1"
    assert main(f"fit a.csv --plackett-luce {flags}".split()) == 0
    printed = json.loads(capsys.readouterr().out)
    assert_allclose(printed["worths"], softmax(UTILITIES, axis=1), atol=0.04)
    assert "Plackett-Luce mixture" in (tmp_path / "r.html").read_text()
    assert main(["predict", "m.json", "a.csv", "--complete"]) == 0
    assert main(["fit", "--plackett-luce"]) == 0
    assert main(["fit", "a.csv", "--plackett-luce", "--spread", "item"]) == 1
    assert "leave out --spread" in capsys.readouterr().err
