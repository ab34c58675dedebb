"""The whole product with a phi for each item or stage."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import entr
from sklearn.exceptions import ConvergenceWarning

from skmallows import EMMallowsMixture, MallowsMixture, bootstrap, compare, profile
from tests import reference, strategies
from tests.samples import NAMES, PLANTED, X, fitted_with, planted

each_spread = pytest.mark.parametrize("spread", ["item", "stage"])


@each_spread
@pytest.mark.parametrize("cls", [MallowsMixture, EMMallowsMixture])
def test_a_planted_mixture_is_recovered(cls, spread):
    model = cls(2, spread=spread, random_state=0).fit(planted(spread))
    assert model.orderings_.tolist() == PLANTED["orderings"]
    assert_allclose(model.phis_, PLANTED["phis"], atol=0.12)
    assert model.log_likelihood_ == pytest.approx(
        model.score_samples(planted(spread)).sum()
    )


@pytest.mark.parametrize("truth", ["group", "item", "stage"])
def test_bic_prefers_the_family_that_was_drawn(truth):
    rows = X if truth == "group" else planted(truth)
    values = {
        spread: MallowsMixture(2, spread=spread, random_state=0).fit(rows).bic(rows)
        for spread in ("group", "item", "stage")
    }
    assert min(values, key=values.get) == truth


@pytest.mark.slow
@each_spread
def test_auto(spread):
    assert (
        MallowsMixture(spread=spread, random_state=0).fit(planted(spread)).n_components_
        == 2
    )


@pytest.mark.parametrize("spread", ["group", "item", "stage"])
def test_expected_ranks_and_criteria(spread):
    model, rows = fitted_with(spread), planted(spread)
    for means, phis, ordering in zip(
        model.expected_ranks_, model.phis_, model.orderings_, strict=True
    ):
        chances = reference.complete_probabilities(spread, phis, ordering)
        assert_allclose(means, chances @ reference.all_ranks(7))
    size = 15 if spread == "group" else 25
    assert model.aic(rows) == pytest.approx(2 * size - 2 * model.log_likelihood_)
    entropy = entr(model.predict_proba(rows)).sum()
    assert model.icl(rows) == pytest.approx(model.bic(rows) + 2 * entropy)
    assert model.criteria_["icl"] == pytest.approx([model.icl(rows)])


@cache
def overlapping():
    truth = [0.5, 0.5], [0.6, 0.6], [[3, 0, 4, 2, 1], [0, 4, 3, 1, 2]]
    return reference.all_ranks(5), 30_000 * reference.probabilities(*truth)


def test_criterion_sets_the_number_of_groups():
    rows, counts = overlapping()

    def chosen(criterion, scale=1.0):
        model = MallowsMixture(
            criterion=criterion, weight_type="frequency", random_state=0
        )
        return model.fit(rows, sample_weight=scale * counts).n_components_

    assert (chosen("bic"), chosen("icl")) == (2, 1)
    assert (chosen("bic", 0.005), chosen("aic", 0.005)) == (1, 2)


def test_at_the_cap_the_warning_and_report_give_icls_choice():
    rows, counts = overlapping()
    with pytest.warns(ConvergenceWarning, match="ICL, .* would choose 1"):
        model = MallowsMixture(
            max_components=2, weight_type="frequency", random_state=0
        ).fit(rows, None, counts)
    assert "would choose 1" in " ".join(model.summary().split())


@each_spread
def test_a_unanimous_group_keeps_a_usable_phi(spread):
    row = np.array([3, 1, 4, 2, 5])
    model = MallowsMixture(1, spread=spread).fit(np.tile(row, (20, 1)))
    assert_array_equal(model.centers_[0], row)
    assert ((model.phis_ > 0.01) & (model.phis_ < 0.06)).all()
    assert model.score([[3, 2, 4, 1, 5]]) > -5


def test_stages_that_nobody_reaches_continue_the_last():
    rows = planted("stage")
    model = MallowsMixture(2, spread="stage", unranked="last", random_state=0).fit(
        np.where(rows <= 2, rows, np.nan)
    )
    assert_array_equal(model.phis_[:, 2:], model.phis_[:, [1] * 4])


def test_stage_refuses_a_tie_above_the_last_group():
    rows = np.array([[1, 2, 3, 4], [1, 2, 3, 3], [2, 1, 4, 3], [1, 1, 2, 3]])
    model = MallowsMixture(1, spread="stage")
    with pytest.raises(ValueError, match=r"row 3 has a tie.*spread='item'"):
        model.fit(rows)
    model.fit(rows, sample_weight=[1, 1, 1, 0])
    for call in (
        model.predict,
        model.bic,
        lambda rows: compare(rows, estimators={"s": model}, n_splits=2),
    ):
        with pytest.raises(ValueError, match="row 3 has a tie"):
            call(rows)


@pytest.mark.slow
@each_spread
@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=settings().max_examples // 3)
@given(strategies.messy_rows(max_items=7), strategies.unranked_modes)
def test_any_rows_give_a_valid_model(spread, rows, unranked):
    rows = rows[0] + (spread == "stage") * np.arange(len(rows[1])) / 100
    counts = 10.0 ** (np.arange(len(rows)) % 4)
    model = MallowsMixture(spread=spread, effort=0.1, unranked=unranked, random_state=0)
    model.fit(rows, sample_weight=counts)
    assert ((model.phis_ > 0) & (model.phis_ <= 1)).all()
    assert model.log_likelihood_ == pytest.approx(
        model.score_samples(rows) @ counts, abs=1e-6
    )
    assert "group" in model.summary()


@pytest.mark.slow
@each_spread
def test_bootstrap(spread):
    model = fitted_with(spread)
    result = bootstrap(model, planted(spread), n_resamples=20, random_state=0)
    for interval, value in (
        (result.phis, model.phis_),
        (result.expected_ranks, model.expected_ranks_),
    ):
        assert ((interval[..., 0] <= value) & (value <= interval[..., 1])).mean() > 0.9
    assert "[range of the rank]" in model.summary(intervals=result)
    assert "Group 2" in repr(result)


def test_the_report_orders_by_mean_rank():
    model = fitted_with("item")
    text = model.summary(NAMES)
    first = model.expected_ranks_[0].argmin()
    assert first != model.orderings_[0, 0]
    assert f"1  {NAMES[first]} ({model.expected_ranks_[0, first]:.1f})" in text


def n_parameters(model, rows):
    model.set_params(random_state=0, effort=0.1).fit(rows)
    return round(model.aic(rows) / 2 + model.score(rows) * len(rows))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("spread", "complete", "top_two"),
    [("group", 7, 7), ("item", 12, 12), ("stage", 12, 8)],
)
def test_only_what_the_rows_determine_is_counted(rng, spread, complete, top_two):
    rows, blank = rng.random((400, 7)).argsort(axis=1), np.full((400, 2), np.nan)
    model = MallowsMixture(1, spread=spread)
    assert n_parameters(model, rows) == complete
    assert n_parameters(model, np.where(rows < 2, rows, np.nan)) == top_two
    model.set_params(unranked="unseen")
    assert n_parameters(model, np.hstack([blank, rows])) == complete


def test_a_tied_row_of_no_weight_is_never_refused():
    rows = np.vstack([planted("stage"), [1, 1, 3, 4, 5, 6, 7]])
    model, counts = fitted_with("stage"), np.r_[np.ones(3000), 0]
    assert model.score(rows, sample_weight=counts) == pytest.approx(
        model.score(rows[:-1])
    )
    assert profile(model, rows, np.ones(3001), counts).sizes["attribute"] == [3000]
