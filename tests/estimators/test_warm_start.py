import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import MallowsMixture
from tests.samples import LABELS, X


@pytest.mark.parametrize("spread", ["group", "item", "stage"])
@pytest.mark.parametrize("size", [2, "auto"])
def test_the_labels_stay_when_the_smaller_group_becomes_the_larger(size, spread):
    model = MallowsMixture(size, spread=spread, warm_start=True, random_state=0).fit(X)
    labels, more = model.predict(X), np.vstack([X, *[X[LABELS == 1]] * 3])
    model.set_params(max_components=5).fit(more)
    assert model.weights_[1] > model.weights_[0]
    assert np.mean(model.predict(X) == labels) > 0.95
    new = MallowsMixture(2, spread=spread, random_state=0).fit(more)
    assert new.weights_[0] > new.weights_[1]
    assert model.log_likelihood_ == pytest.approx(new.log_likelihood_, abs=1)
    assert f"2 groups in {len(more):,} rankings" in model.summary()


def test_a_center_follows_the_new_rows():
    model = MallowsMixture(2, warm_start=True, random_state=0).fit(X)
    first, second = model.orderings_[0, :2]
    swapped = X.copy()
    swapped[np.ix_(LABELS == 0, [first, second])] = X[
        np.ix_(LABELS == 0, [second, first])
    ]
    assert_array_equal(model.fit(swapped).orderings_[0, :2], [second, first])


@pytest.mark.parametrize(
    "change", [{"n_components": 3}, {"spread": "item"}, {"refine": False}]
)
def test_a_change_that_the_last_fit_cannot_serve_is_refused(change):
    model = MallowsMixture(2, warm_start=True, random_state=0).fit(X)
    before = model.weights_
    with pytest.raises(ValueError, match="warm_start"):
        model.set_params(**change).fit(X)
    assert_allclose(model.weights_, before)
