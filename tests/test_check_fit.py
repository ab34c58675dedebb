import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmallows import MallowsMixture, check_fit, count_rankings
from skmallows._analysis import check_fit as _check_fit
from skmallows.io import read_rankings
from tests import reference
from tests.samples import FRAME, NAMES, X, fitted, fitted_with, planted


def p_values(model, cut, n_people, n_trials=50):
    samples = (
        cut(model.sample(n_people, random_state=seed)[0]) for seed in range(n_trials)
    )
    return np.array(
        [
            check_fit(model, rows, n_simulations=39, random_state=1 + i).p_value
            for i, rows in enumerate(samples)
        ]
    )


@pytest.mark.slow
@pytest.mark.parametrize("spread", ["group", "item", "stage"])
def test_data_from_the_model_give_even_p_values(spread):
    found = p_values(
        fitted_with(spread), lambda rows: np.where(rows <= 3, rows, np.nan), 300
    )
    assert (found <= 0.05).mean() <= 0.12
    assert 0.35 < found.mean() < 0.65


def test_so_do_more_people_than_are_simulated(monkeypatch):
    monkeypatch.setattr(_check_fit, "_MAX_CELLS_PER_SIMULATION", 1)
    assert 0.35 < p_values(fitted_with("group"), np.asarray, 20_000).mean() < 0.65


def test_the_shares_are_the_datas_and_the_models():
    model, rows = fitted(), reference.all_ranks(7)
    check = check_fit(model, *count_rankings(FRAME), random_state=0)
    chances = reference.probabilities(model.weights_, model.phis_, model.orderings_)
    assert check.observed_pairs[1, 4] == (X[:, 1] < X[:, 4]).mean()
    assert check.fitted_pairs[1, 4] == pytest.approx(
        chances @ (rows[:, 1] < rows[:, 4]), abs=0.005
    )
    assert_allclose(check.observed_firsts, (X == 1).mean(axis=0))
    assert_allclose(check.fitted_firsts, chances @ (rows == 1), atol=0.005)
    assert check.misfit == pytest.approx(
        100 * np.nanmean(abs(check.observed_pairs - check.fitted_pairs))
    )


def test_a_wrong_model_is_told_what_it_misses_and_what_to_try():
    rows = planted("item")
    model = MallowsMixture(2, random_state=0).fit(rows)
    check = check_fit(model, rows, item_names=NAMES, n_simulations=99, random_state=0)
    assert check.p_value == 0.01
    assert check.misfit > 3 * check.chance_misfit
    worst = np.unravel_index(
        np.nanargmax(check.observed_pairs - check.fitted_pairs), (7, 7)
    )
    text = " ".join(repr(check).split())
    assert (
        text.index("percentage points")
        < text.index(" ".join(np.take(NAMES, worst)))
        < text.index("p = 0.010")
    )
    assert "spread='item'" in text


def test_max_items_and_the_seed():
    def run(seed):
        return check_fit(
            fitted(), FRAME, max_items=2, n_simulations=19, random_state=seed
        )

    assert run(0).item_names == ["fig", "pear"]
    assert "leading 2 of 7" in " ".join(repr(run(0)).split())
    assert run(0).misfit == run(0).misfit != run(1).misfit


@pytest.mark.slow
def test_one_phi_a_group_is_rejected_on_dublin_west(data_dir):
    data = read_rankings(data_dir / "preflib/00001-00000002.soi")
    model = MallowsMixture(2, random_state=0).fit(
        data.X, sample_weight=data.sample_weight
    )
    assert (
        check_fit(
            model, data.X, data.sample_weight, n_simulations=99, random_state=0
        ).p_value
        == 0.01
    )


def test_survey_weights_raise_few_false_alarms(rng):
    model, checks = MallowsMixture(2, random_state=0).fit(X), []
    for seed in range(40):
        rows, weights = model.sample(300, seed)[0], rng.lognormal(3, 1, 300)
        checks.append(check_fit(model, rows, weights, n_simulations=39, random_state=0))
    assert np.mean([check.p_value <= 0.05 for check in checks]) <= 0.1
    sizes = np.mean([[check.misfit, check.chance_misfit] for check in checks], axis=0)
    assert sizes[0] == pytest.approx(sizes[1], rel=0.15)
    assert "survey" in repr(checks[0])
    assert "survey" not in repr(check_fit(model, X, n_simulations=19))
