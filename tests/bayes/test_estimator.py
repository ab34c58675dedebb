"""BayesianMallowsMixture as its users meet it."""

import json
import pickle
import signal
import traceback
import warnings
from functools import cache

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmallows import (
    BayesianMallowsMixture,
    MallowsMixture,
    bootstrap,
    check_fit,
    compare,
    count_rankings,
    plot,
    profile,
)
from skmallows._cli import main
from skmallows.datasets import make_mallows_mixture
from skmallows.io import load_model, save_model
from tests import samples
from tests.samples import NAMES, TRUTH

X, LABELS = samples.X[:80], samples.LABELS[:80]
PARTIAL = np.array(
    [X[0], np.where(X[1] <= 2, X[1], np.nan), X[2] // 3, np.full(7, np.nan)]
)
quiet = pytest.mark.filterwarnings("ignore:The chains have not converged")
# One worker runs them all, so that the sampler is compiled once.
pytestmark = pytest.mark.xdist_group("bayes")
matplotlib.use("Agg")


def make(size=2, **settings):
    return BayesianMallowsMixture(size, **{"n_draws": 60, "random_state": 0} | settings)


@cache
def fitted(size=2):
    return make(size).fit(X)


def text_of(report):
    return " ".join(str(report).split())


def pooled(model, **settings):
    weights, phis, centers = model.draws_.values()
    return MallowsMixture.from_parameters(
        weights=weights.ravel() / weights.sum(),
        phis=phis.ravel(),
        orderings=centers.reshape(weights.size, -1).argsort(),
        **settings,
    )


@pytest.mark.slow
@quiet
@parametrize_with_checks([BayesianMallowsMixture(2, n_draws=8, n_chains=2)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_planted_groups_come_back_with_their_labels():
    model = fitted()
    assert model.orderings_[0].tolist() == TRUTH["orderings"][0]
    assert (model.predict(X) == LABELS).mean() > 0.9
    assert_allclose(model.weights_, model.draws_["weights"].mean(axis=(0, 1)))
    assert (model.draws_["centers"][:, :, 0, TRUTH["orderings"][0][0]] <= 2).all()
    assert model.log_likelihood_ == pytest.approx(model.score(X) * len(X))
    assert model.converged_


@pytest.mark.parametrize(
    "method", ["score_samples", "predict_ranks", "predict_pairs", "predict_positions"]
)
def test_predictions_are_those_of_the_pooled_draws(method):
    expected = getattr(pooled(fitted()), method)(PARTIAL)
    assert_allclose(getattr(fitted(), method)(PARTIAL), expected, atol=1e-10)


def test_memberships_and_samples_average_over_the_draws():
    model, every_draw = fitted(), pooled(fitted())
    by_draw = every_draw.predict_proba(PARTIAL).reshape(len(PARTIAL), -1, 2)
    assert_allclose(model.predict_proba(PARTIAL), by_draw.sum(axis=1))
    rows, labels = model.sample(20_000, random_state=0)
    assert labels.mean() == pytest.approx(model.weights_[1], abs=0.015)
    assert_allclose(rows.mean(axis=0), every_draw.predict_ranks(PARTIAL)[-1], atol=0.05)


@quiet
def test_subsets_are_fitted_and_completed(rng):
    rows = np.where(rng.random(samples.X.shape).argsort() < 4, samples.X, np.nan)
    model = make(unranked="unseen", n_draws=10).fit(rows)
    assert model.orderings_[0].tolist() == TRUTH["orderings"][0]
    errors = np.abs(model.predict_ranks(rows[:6]) - samples.X[:6])
    assert errors.mean() < 1.2
    assert_allclose(model.predict_ranks(rows[3:4]), model.predict_ranks(rows[:6])[3:4])


def test_one_seed_gives_one_result_whatever_the_jobs_order_and_merging():
    rows, counts = count_rankings(X)
    for other in (
        make(n_jobs=2).fit(X),
        make().fit(X[::-1]),
        make().fit(rows, sample_weight=counts),
    ):
        for name, values in fitted().draws_.items():
            assert_array_equal(other.draws_[name], values)
    assert make(random_state=1).fit(X).weights_[0] != fitted().weights_[0]


def test_auto_takes_the_size_that_the_search_chooses():
    assert make("auto").fit(X).n_components_ == 2
    one = make("auto").fit(X[LABELS == 0])
    assert one.n_components_ == 1
    assert_array_equal(
        one.criteria_["bic"],
        MallowsMixture(random_state=0).fit(X[LABELS == 0]).criteria_["bic"],
    )
    assert make("auto", max_components=1).fit(X).n_components_ == 1
    assert not hasattr(one.set_params(n_components=1).fit(X), "criteria_")


@pytest.mark.slow
@quiet
def test_spare_components_do_no_harm_and_are_not_called_groups():
    new = samples.X[400:]
    assert fitted(10).score(new) > fitted().score(new) - 0.15
    for report in fitted(10).summary(), fitted(10).intervals():
        assert "labels do not stay apart" in text_of(report)
    assert "Group 1" not in fitted(10).summary()
    assert "labels do not" not in text_of(fitted().summary())
    assert "Group 1 (" in fitted().summary()


@pytest.mark.slow
@quiet
def test_each_prior_has_its_effect():
    assert make(prior_strength=20).fit(X).phis_[0] > fitted().phis_[0] + 0.05
    assert make(weight_concentration_prior=500).fit(X).weights_[0] < 0.55
    sparse = make(10, weight_concentration_prior=0.01).fit(X)
    assert sparse.weights_[:2].sum() > fitted(10).weights_[:2].sum() + 0.03


@quiet
def test_survey_weights_shift_the_groups_and_widen_the_intervals(rng):
    plain = make().fit(samples.X)
    weights = rng.lognormal(size=800) * np.where(samples.LABELS, 4.0, 1)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = make().fit(samples.X, sample_weight=weights)
        rescaled = make().fit(samples.X, sample_weight=weights * 1024)
    share = np.average(samples.LABELS, weights=weights)
    assert model.weights_[0] == pytest.approx(share, abs=0.04)
    assert_allclose(rescaled.weights_, model.weights_)
    widths = [np.ptp(one.intervals().weights[0]) for one in (plain, model)]
    assert widths[1] > 1.4 * widths[0]


def test_rank_probabilities_and_intervals_come_from_the_draws():
    model, centers = fitted(), fitted().draws_["centers"]
    assert centers.shape == (4, 60, 2, 7)
    expected = (centers[..., None] == np.arange(1, 8)).mean(axis=(0, 1))
    assert_allclose(model.rank_probabilities_, expected)
    wide, narrow = model.intervals(), model.intervals(0.5)
    assert (np.diff(wide.phis) > np.diff(narrow.phis)).all()
    low, high = wide.phis[0]
    assert np.mean(model.draws_["phis"][..., 0] < low) == pytest.approx(0.025, abs=0.01)
    assert low < TRUTH["phis"][0] < high
    assert "240 posterior draws" in text_of(wide)
    assert "In the top 3" in model.summary()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_reads_the_draws():
    arviz = pytest.importorskip("arviz")
    posterior = arviz.convert_to_dataset(make(n_chains=3).fit(X).draws_)
    assert (posterior.sizes["chain"], posterior.sizes["draw"]) == (3, 60)
    assert float(arviz.rhat(posterior[["phis"]])["phis"].max()) < 1.1


@pytest.mark.slow
def test_chains_that_disagree_give_a_warning_with_the_remedy(rng):
    truth = {"weights": [0.25] * 4, "phis": [0.8] * 4}
    rows, _ = make_mallows_mixture(
        3_000, **truth, orderings=rng.random((4, 6)).argsort(), random_state=0
    )
    with pytest.warns(ConvergenceWarning, match="R-hat.*n_draws=24"):
        model = make(6, n_draws=6).fit(rows)
    assert model.r_hat_ > 1.1
    assert not model.converged_
    assert "have not converged" in text_of(model.summary())
    assert "converged" not in text_of(fitted().summary())


def test_it_saves_loads_and_pickles(tmp_path):
    save_model(fitted(), path := tmp_path / "model.json")
    for copy in load_model(path), pickle.loads(pickle.dumps(fitted())):
        assert copy.get_params() == fitted().get_params()
        assert_array_equal(copy.score_samples(PARTIAL), fitted().score_samples(PARTIAL))
        assert_array_equal(copy.rank_probabilities_, fitted().rank_probabilities_)
        assert copy.summary() == fitted().summary()


@pytest.mark.parametrize("key", ["weights", "phis", "orderings", None])
def test_damaged_draws_are_refused(key, tmp_path):
    save_model(fitted(), path := tmp_path / "model.json")
    record = json.loads(path.read_text())
    if key:
        record["draws"][key] = (np.array(record["draws"][key]) + 1).tolist()
    else:
        record["draws"] = None
    path.write_text(json.dumps(record))
    with pytest.raises(ValueError, match=f"damaged.*{key or 'draws'}"):
        load_model(path)


@quiet
def test_it_works_in_the_analyses_and_plots():
    model, small = fitted(), make(n_draws=8, n_chains=1)
    models = {"one": MallowsMixture(1), "Bayesian": small}
    scores = compare(X, estimators=models, n_splits=2, random_state=0).scores
    assert (scores[1] > scores[0]).all()
    assert check_fit(model, X, n_simulations=39, random_state=0).p_value > 0.05
    assert check_fit(fitted(1), X, n_simulations=39, random_state=0).misfit > 0
    assert profile(model, X, LABELS).p_values["attribute"] < 1e-6
    assert bootstrap(small, X, n_resamples=2, random_state=0).weights.shape == (2, 2)
    for draw in plot.plot_centers, plot.plot_positions:
        assert draw(model).has_data()
    assert plot.plot_pairs(model, X).has_data()
    ax = plot.plot_rank_probabilities(model, component=1, item_names=NAMES)
    expected = model.rank_probabilities_[1, model.orderings_[1]]
    assert_allclose(ax.images[0].get_array(), 100 * expected)
    with pytest.raises(ValueError, match="has no posterior"):
        plot.plot_rank_probabilities(samples.fitted())
    matplotlib.pyplot.close("all")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_draws": 10**9}, "past the limit of 20,000,000.*n_draws"),
        ({"n_draws": 3}, "n_draws == .* must be"),
        ({"n_chains": 0}, "n_chains == .* must be"),
        ({"weight_concentration_prior": 0}, "weight_concentration_prior == .* must be"),
        ({"prior_strength": -1}, "prior_strength == .* must be"),
    ],
)
def test_bad_parameters(settings, message):
    with pytest.raises(ValueError, match=message):
        make("auto", **settings).fit(X)


def test_verbose_shows_progress(capsys):
    make(verbose=1).fit(X)
    assert "draws" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer's signal")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_the_chains(n_jobs):
    model = clone(fitted()).set_params(n_draws=300_000, n_jobs=n_jobs)

    def interrupt_the_chains(number, frame):
        if any(one.name == "draw_posterior" for one in traceback.extract_stack(frame)):
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, interrupt_the_chains)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 1, 1)
            model.fit(X)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert not hasattr(model, "draws_")


@pytest.fixture
def survey(tmp_path):
    path = tmp_path / "survey.csv"
    np.savetxt(path, X, "%d", ",", header=",".join(NAMES), comments="")
    return str(path)


@pytest.mark.slow
def test_the_command_shows_intervals_and_rank_probabilities(survey, tmp_path, capsys):
    page, saved = tmp_path / "page.html", str(tmp_path / "model.json")
    flags = ["--bayesian", "--effort", "0.2", "--jobs", "1"]
    assert not main(["fit", survey, *flags, "--report", str(page), "--save", saved])
    for text in capsys.readouterr().out, page.read_text():
        assert "from 200 posterior draws" in text
        assert "In the top 3" in text
    assert "How sure the order of group 2 is" in page.read_text()
    assert not main(["predict", saved, survey])
    assert capsys.readouterr().out.startswith("row,group,probability_1,probability_2\n")
    main(["fit", survey, *flags, "--json"])
    record = json.loads(capsys.readouterr().out)
    assert np.shape(record["rank_probabilities"]) == (2, 7, 7)
    assert np.shape(record["intervals"]["ranks"]) == (2, 7, 2)


@pytest.mark.parametrize(
    "flags", [["--spread", "item"], ["--bootstrap", "5"], ["--criterion", "icl"]]
)
def test_the_command_refuses_flags_that_do_not_apply(survey, flags, capsys):
    assert main(["fit", survey, "--bayesian", *flags])
    assert f"leave out {flags[0]}" in capsys.readouterr().err


@pytest.mark.parametrize("size", [3, 4, 12])
def test_the_prior_of_all_the_components_is_worth_three_people_at_most(size):
    rows = [[2, 3, 1, 5, 4]] * 15 + [[5, 4, 3, 2, 1], [1, 2, 3, 4, 5]]
    model = BayesianMallowsMixture(
        size, prior_strength=1_000, n_chains=1, n_draws=400, random_state=0
    )
    with warnings.catch_warnings(action="ignore"):
        weights = model.fit(rows).draws_["weights"]
    # A Dirichlet's variance gives the total of its parameters.
    total = (1 - 1 / size) / size / weights.var() - 1
    assert total == pytest.approx(3_000 + size + len(rows), rel=0.2)
