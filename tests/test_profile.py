from copy import deepcopy
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import MallowsMixture, MallowsMixture2, profile
from skmallows.datasets import make_mallows_mixture
from tests.samples import FRAME, LABELS, NAMES, TRUTH, X, fitted, fitted_with, planted

OVERLAPPING = {
    "phis": [0.6, 0.65],
    "orderings": [[3, 1, 5, 0, 2, 4], [1, 0, 3, 4, 5, 2]],
}


@cache
def two_regions():
    parts = [
        make_mallows_mixture(
            15_000, weights=[share, 1 - share], **OVERLAPPING, random_state=seed
        )[0]
        for seed, share in enumerate([0.85, 0.35])
    ]
    rows = np.vstack(parts)
    return (
        MallowsMixture(2, random_state=0).fit(rows),
        rows,
        np.repeat(["west", "east"], 15_000),
    )


def test_shares_are_right_where_averaging_probabilities_is_not():
    model, rows, region = two_regions()
    result = profile(model, rows, {"region": region})
    assert result.levels["region"] == ["east", "west"]
    assert_allclose(result.shares["region"], [[0.35, 0.65], [0.85, 0.15]], atol=0.03)
    low, high = result.intervals["region"][:, 0].T
    assert ((low < [0.35, 0.85]) & (high > [0.35, 0.85]) & (high - low < 0.07)).all()
    assert result.p_values["region"] < 1e-9
    assert model.predict_proba(rows)[region == "west", 0].mean() < 0.78
    narrow = profile(model, rows, {"region": region}, confidence_level=0.5)
    assert (
        np.diff(narrow.intervals["region"]) < np.diff(result.intervals["region"]) / 2
    ).all()


@pytest.mark.slow
def test_an_unrelated_attribute_is_seldom_significant(rng):
    attributes = {trial: rng.integers(3, size=800) for trial in range(150)}
    p_values = np.array(list(profile(fitted(), FRAME, attributes).p_values.values()))
    assert (p_values < 0.05).mean() <= 0.08
    assert 0.35 < (p_values < 0.5).mean() < 0.65


def test_counts_equal_repeated_rows():
    counts = np.arange(800) % 3
    model = deepcopy(fitted()).set_params(weight_type="frequency")
    weighted = profile(model, FRAME, {"kind": LABELS}, counts)
    repeated = profile(
        fitted(), FRAME.loc[FRAME.index.repeat(counts)], {"kind": LABELS.repeat(counts)}
    )
    assert_allclose(weighted.intervals["kind"], repeated.intervals["kind"], atol=1e-5)
    assert_array_equal(weighted.sizes["kind"], repeated.sizes["kind"])


def test_numbers_are_binned_rare_levels_pooled_and_blanks_counted():
    town = np.array(
        ["b"] * 400 + ["a"] * 370 + ["x", "y", "z"] * 2 + [None, ""] * 12, dtype=object
    )
    attributes = {
        "age": (np.arange(800) % 40 + 20).astype(str),
        "town": town,
        "kids": np.arange(800) % 3 * 5,
    }
    result = profile(fitted(), FRAME, attributes)
    assert result.levels == {
        "age": ["20 to 29", "30 to 39", "40 to 49", "50 to 59"],
        "town": ["a", "b", "(other)", "(blank)"],
        "kids": ["0", "5", "10"],
    }
    assert result.sizes["town"].tolist() == [370, 400, 6, 24]
    text = " ".join(repr(result).split())
    for note in "put in 4 bins", "3 smallest levels were pooled", "24 left it blank":
        assert note in text


@pytest.mark.parametrize(
    "attributes",
    [
        pd.DataFrame({"kind": LABELS}),
        pl.DataFrame({"kind": LABELS}),
        pd.Series(LABELS, name="kind"),
    ],
)
def test_frames_and_series(attributes):
    assert_allclose(
        profile(fitted(), FRAME, attributes).shares["kind"], np.eye(2), atol=0.02
    )


@pytest.mark.parametrize("spread", ["item", "stage"])
def test_other_families_give_the_weights_back_for_one_level(spread):
    model = fitted_with(spread)
    result = profile(model, planted(spread), {"all": np.ones(3000)})
    assert_allclose(result.shares["all"][0], model.weights_, atol=1e-3)
    assert "nothing to compare" in repr(result)


def test_an_empty_group_has_no_share():
    rows = X[LABELS == 0]
    result = profile(
        MallowsMixture2(random_state=0).fit(rows), rows, np.arange(len(rows)) % 2
    )
    assert result.shares["attribute"].tolist() == [[1, 0], [1, 0]]


def test_the_wrong_length():
    with pytest.raises(
        ValueError, match="'kind' must have one value for each of the 800"
    ):
        profile(fitted(), FRAME, {"kind": LABELS[1:]})


def words(result):
    return " ".join(repr(result).split())


def test_the_interval_of_an_absent_group_is_narrow():
    parts = [
        make_mallows_mixture(8000, **TRUTH | {"weights": weights}, random_state=seed)[0]
        for seed, weights in enumerate([[1, 0], [0.5, 0.5]])
    ]
    rows, level = np.vstack(parts), np.repeat(["a", "b"], 8000)
    model = MallowsMixture(2, random_state=0).fit(rows)
    low, high = profile(model, rows, level).intervals["attribute"][0, 1]
    assert low == 0
    assert 1e-4 < high < 0.005


def test_a_tiny_change_to_the_rows_barely_moves_the_intervals():
    model, rows, region = two_regions()
    counts = np.r_[0, np.ones(len(rows) - 1)]
    intervals = (profile(model, rows, region, w).intervals for w in (None, counts))
    assert_allclose(*(one["attribute"] for one in intervals), atol=1e-4)


@pytest.mark.slow
def test_survey_weights_keep_false_alarms_rare(rng):
    weights = rng.lognormal(-0.5, 1, 800)
    attributes = {trial: rng.integers(2, size=800) for trial in range(100)}
    result = profile(fitted(), FRAME, attributes, weights)
    for p_values in result.p_values, result.ranking_p_values:
        assert np.mean(np.array(list(p_values.values())) < 0.05) <= 0.08
    assert result.sizes[0].sum() == 800
    assert "survey weights" in words(result)
    assert "survey" not in words(profile(fitted(), FRAME, LABELS))


def test_the_scale_of_survey_weights_does_not_matter(rng):
    weights, kind = rng.lognormal(size=800), rng.integers(3, size=800)
    small, large = (profile(fitted(), FRAME, kind, weights * by) for by in (1e-3, 1e3))
    assert_allclose(small.intervals["attribute"], large.intervals["attribute"], 1e-3)
    assert small.p_values == pytest.approx(large.p_values, abs=1e-4)


DAYS = pd.Series(pd.date_range("2026-01-01 10:30", periods=40).repeat(20))


@pytest.mark.parametrize(
    "dates",
    [
        DAYS,
        DAYS.to_numpy("M8[ns]"),
        DAYS.dt.date,
        DAYS.dt.tz_localize("UTC"),
        DAYS.astype(str),
        DAYS.dt.strftime("%m/%d/%Y %H:%M"),
        pl.Series(DAYS),
    ],
)
def test_dates_are_binned(dates):
    levels = profile(fitted(), FRAME, {"day": dates}).levels["day"]
    assert len(levels) == 4
    assert levels[::3] == ["2026-01-01 to 2026-01-10", "2026-01-31 to 2026-02-09"]


def test_na_is_a_level_among_names_and_a_blank_among_numbers():
    columns = {"region": ["EU", "NA"] * 400, "kids": ["1", "2", "NA", "0"] * 200}
    assert profile(fitted(), FRAME, pd.DataFrame(columns)).levels == {
        "region": ["EU", "NA"],
        "kids": ["0", "1", "2", "(blank)"],
    }


def test_an_ordered_categorical_keeps_its_order():
    order, values = ["low", "mid", "high"], ["high", "low", "mid", "low"] * 200
    for frame in (
        pd.DataFrame({"pay": pd.Categorical(values, [*order, "top"], ordered=True)}),
        pl.DataFrame({"pay": pl.Series(values, dtype=pl.Enum(order))}),
    ):
        assert profile(fitted(), FRAME, frame).levels["pay"] == order


def test_known_groups_are_compared_without_fitted_ones(rng):
    model = MallowsMixture(1, random_state=0).fit(X)
    attributes = {"kind": LABELS, "coin": rng.integers(2, size=800)}
    result = profile(model, X, attributes, item_names=NAMES)
    means = np.array([X[kind == LABELS].mean(axis=0) for kind in (0, 1)])
    assert_allclose(result.mean_ranks["kind"], means)
    kind, coin = words(result).split("Observed mean rank by coin")
    item = np.ptp(means, axis=0).argmax()
    assert f"{(LABELS == 1).sum()} {NAMES[item]} {means[0, item]:.1f}" in kind
    assert "The rankings differ between the levels (p < 0.001)" in kind
    assert "The rankings do not differ significantly" in coin
    assert "shares" not in kind + coin


def test_mean_ranks_of_partial_rows_and_counts():
    rows, counts = [[1, np.nan, np.nan], [2, 1, np.nan]], [3, 1]
    for unranked, means in (
        ("last", [1.25, 2.125, 2.625]),
        ("unseen", [2, 1, np.nan]),
    ):
        model = MallowsMixture(1, unranked=unranked, random_state=0).fit(X[:, :3])
        result = profile(model, rows, ["a", "a"], counts)
        assert_allclose(result.mean_ranks["attribute"], [means])


@pytest.mark.slow
def test_levels_that_see_more_items_do_not_thereby_rank_differently(rng):
    model, p_values = MallowsMixture(1, unranked="unseen").fit(X), []
    for _ in range(30):
        level = rng.random(800) < 0.3
        is_shown = rng.random(X.shape) < np.where(level, 0.9, 0.4)[:, None]
        result = profile(model, np.where(is_shown, X, np.nan), level)
        p_values.append(result.ranking_p_values["attribute"])
    assert np.mean(np.array(p_values) < 0.05) < 0.15 < np.median(p_values)


def test_huge_counts_are_tested_as_people():
    rows, level = [[1, 2, 3], [2, 1, 3]] * 2, ["a", "a", "b", "b"]
    model = MallowsMixture(1).fit(rows)
    for scale, differs in (1, False), (10**8, True):
        result = profile(model, rows, level, np.array([11, 10, 10, 11]) * scale)
        assert (result.ranking_p_values["attribute"] < 0.05) == differs


def test_a_shuffled_frame_is_matched_by_its_index():
    kinds = pd.DataFrame({"kind": LABELS})
    in_order = profile(fitted(), FRAME, kinds)
    shuffled = profile(fitted(), FRAME, kinds.sample(frac=1, random_state=0))
    assert_allclose(shuffled.intervals["kind"], in_order.intervals["kind"])
    with pytest.raises(ValueError, match=r"'kind'.*cannot be matched"):
        profile(fitted(), FRAME, kinds.set_index(kinds.index + 1))
