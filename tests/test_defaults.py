"""Right answers by default, where priors, weights or precision could mislead."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from skmallows import (
    BayesianMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    compare,
)
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.io import read_rankings
from skmallows.metrics import recovery_errors
from tests.samples import TRUTH, X


def groups(n_people, n_items, phi, rng, size=2):
    return make_mallows_mixture(
        n_people,
        weights=np.full(size, 1 / size),
        phis=np.full(size, phi),
        orderings=make_orderings(n_items, size, random_state=rng),
        random_state=rng,
    )


def words(model, *names):
    return " ".join(model.summary(*names).split())


@pytest.mark.xdist_group("bayes")
def test_bayesian_intervals_cover_tight_groups(rng):
    rows, _ = groups(100, 40, 0.2, rng)
    model = BayesianMallowsMixture(2, n_draws=100, random_state=0).fit(rows)
    low, high = model.intervals(0.999).phis.T
    assert ((low < 0.2) & (high > 0.2) & (high < 0.25)).all()


@pytest.mark.slow
def test_halved_rows_give_the_posterior_of_whole_ones(rng):
    rows, _ = groups(300, 8, 0.65, rng)

    def widths(rows, weights):
        model = BayesianMallowsMixture(
            2, n_draws=3000, weight_type="frequency", random_state=0
        )
        draws = model.fit(rows, sample_weight=weights).draws_
        return np.r_[draws["weights"].std((0, 1)), draws["phis"].std((0, 1))]

    halved = widths(rows, np.full(300, 0.5))
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    # A posterior of half the evidence is wider by the root of 2.
    assert (halved / widths(distinct, counts)).mean() > 1.35


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore", category=ConvergenceWarning)
def test_a_bootstrap_of_a_bayesian_fit_keeps_its_size(rng):
    rows, _ = groups(60, 6, 0.4, rng, size=3)
    model = BayesianMallowsMixture(n_draws=20, random_state=0).fit(rows)
    intervals = bootstrap(model, rows, n_resamples=20, random_state=0).weights
    assert len(intervals) == model.n_components_
    assert intervals[:, 0].sum() < 1 < intervals[:, 1].sum() < 1.6


def test_a_group_with_light_weights_has_the_prior_of_its_own_size(rng):
    rows, labels = groups(320, 10, 0.5, rng)
    model = MallowsMixture(2, random_state=0)
    model.fit(rows, sample_weight=np.where(labels, 0.05, 1.0))
    assert_allclose(model.phis_, 0.5, atol=0.05)


@pytest.mark.parametrize("silent", [np.nan, 1.0])
def test_rows_that_order_nothing_are_nobody(silent, rng):
    rows, _ = groups(20, 8, 0.6, rng)
    padded = np.vstack([rows, np.full((400, 8), silent)])
    plain, model = (
        MallowsMixture(2, random_state=0).fit(one) for one in (rows, padded)
    )
    assert_allclose(model.phis_, plain.phis_)
    assert "in 20 rankings" in words(model)


@pytest.mark.parametrize("cls", [MallowsMixture2, MallowsMixture])
def test_a_double_submission_is_no_group(cls, rng):
    rows, _ = groups(100, 30, 0.8, rng, size=1)
    model = cls(random_state=0).fit(np.vstack([rows, rows[:1]]))
    assert model.weights_[0] == 1


@pytest.mark.parametrize("spread", ["item", "stage"])
def test_no_prior_means_the_maximum(spread, rng):
    rows, _ = groups(15, 5, 0.3, rng, size=1)
    usual, free = (
        MallowsMixture(1, spread=spread, prior_strength=strength).fit(rows)
        for strength in (1, 0)
    )
    assert free.log_likelihood_ > usual.log_likelihood_ + 0.01


def test_a_great_effort_still_gives_a_proof(rng):
    rows = rng.random((30, 25)).argsort()
    assert "proved optimal" in words(MallowsMixture(1, effort=3000).fit(rows))


def test_no_proof_is_claimed_beyond_the_precision_of_the_weights(rng):
    rows = rng.random((12, 25)).argsort()
    rows[1] = 24 - rows[0]
    model = MallowsMixture(1, weight_type="frequency", random_state=0)
    assert "proved" in words(model.fit(rows, sample_weight=[9.5] * 2 + [1] * 10))
    assert "proved" not in words(model.fit(rows, sample_weight=[1e14] * 2 + [1] * 10))


def test_compare_refuses_two_readings_of_a_blank():
    models = {name: MallowsMixture(1, unranked=name) for name in ("last", "unseen")}
    with pytest.raises(ValueError, match="likelihoods are of different data"):
        compare(np.where(X <= 3, X, np.nan), estimators=models)
    assert_allclose(*compare(X, estimators=models, n_splits=2).scores)


def test_recovery_errors_name_a_spare_component():
    truth = MallowsMixture.from_parameters(**TRUTH)
    larger = MallowsMixture.from_parameters(
        weights=[0.5, 0.3, 0.2],
        phis=[0.5] * 3,
        orderings=[*TRUTH["orderings"], range(7)],
    )
    for model, is_named in (larger, True), (truth, False):
        text = " ".join(str(recovery_errors(model, truth)).split())
        assert ("matched to the estimated group 3" in text) == is_named


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("one_favorite", "Red does best", "no more than chance"),
        ("rank_those_that_apply", "Blanks were read as tied below", "unseen"),
        ("rarely_named_items", "Oak Yew 99% in group 1", "Fir Box 9"),
        ("same_order_two_spreads", "1 group in 10 rankings", "2 groups"),
    ],
)
def test_reports_on_small_files(data_dir, name, said, unsaid):
    path = data_dir / f"reports/{name}.csv"
    data = read_rankings(path, transpose=name.startswith("same_order"))
    model = MallowsMixture2(random_state=0).fit(data.to_frame())
    assert said in words(model)
    assert unsaid not in words(model)
