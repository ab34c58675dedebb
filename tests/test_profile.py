from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import MallowsMixture, MallowsMixture2, profile
from skmallows.datasets import make_mallows_mixture
from tests.samples import FRAME, LABELS, X, fitted, fitted_with, planted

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


def test_an_unrelated_attribute_is_seldom_significant(rng):
    attributes = {trial: rng.integers(3, size=800) for trial in range(150)}
    p_values = np.array(list(profile(fitted(), FRAME, attributes).p_values.values()))
    assert (p_values < 0.05).mean() <= 0.08
    assert 0.35 < (p_values < 0.5).mean() < 0.65


def test_counts_equal_repeated_rows():
    counts = np.arange(800) % 3
    weighted = profile(fitted(), FRAME, {"kind": LABELS}, counts)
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
    for note in "put in 4 bins", "3 rare levels were pooled", "24 left it blank":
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
