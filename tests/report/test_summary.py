import numpy as np
import pytest

from skmallows import EMMallowsMixture
from skmallows._report.document import display_width
from skmallows.datasets import make_mallows_mixture
from tests import reference
from tests.samples import FRAME, NAMES, fitted


def test_the_figures_are_the_models():
    model = fitted()
    rows = [line.split() for line in model.summary().splitlines()]
    weight, phi, ordering = model.weights_[0], model.phis_[0], model.orderings_[0]
    swaps = reference.probabilities([1], [phi], [ordering]) @ reference.distance(
        reference.all_ranks(7), ordering
    )
    chances = model.predict_proba(FRAME)[:, 0]
    chances = chances[chances > 0.5]
    assert [
        *("1", f"{weight:.1%}", f"{phi:.3f}", f"{swaps:.1f}", str(len(chances))),
        *(f"{chances.mean():.0%}", f"{(chances >= 0.9).mean():.0%}"),
    ] in rows
    assert ["1", "pear", "fig"] in rows
    assert ["7", "plum", "date"] in rows


def test_the_disputed_pair_has_the_right_shares():
    model, X = fitted(), reference.all_ranks(7)
    lines = model.summary().splitlines()
    header = next(i for i, line in enumerate(lines) if line.startswith("A "))
    a, b, most, *_, least, _, _, _ = lines[header + 2].split()
    above = X[:, NAMES.index(a)] < X[:, NAMES.index(b)]
    shares = [
        reference.probabilities([1], [phi], [ordering]) @ above
        for phi, ordering in zip(model.phis_, model.orderings_, strict=True)
    ]
    assert [most, least] == [f"{share:.0%}" for share in shares]
    assert shares[0] > 0.5 > shares[1]


@pytest.mark.parametrize(
    "stem", ["x", "a very long name " * 8, "長い名前" * 20, "y" * 200]
)
def test_80_columns_with_long_names_and_many_items(rng, stem):
    orderings = [rng.permutation(300) for _ in range(4)]
    X, _ = make_mallows_mixture(
        40, weights=[0.25] * 4, phis=[0.5] * 4, orderings=orderings, random_state=0
    )
    model = EMMallowsMixture(4, init="k-means++", n_init=1, random_state=0).fit(X)
    names = [f"{stem}{item}" for item in range(300)]
    assert max(map(display_width, model.summary(names).splitlines())) <= 80
    assert "(280 more)" in model.summary(names)
    assert "(292 more)" in model.summary(names, max_items=8)
    assert " more)" not in model.summary(names, max_items=None)


def test_names_stay_text():
    summary = fitted().summary(["<b>", "a&b", "\x1b[2J", "x\ny", *NAMES[4:]])
    html = summary._repr_html_()
    assert "<b>" not in html
    assert "&lt;b&gt;" in html
    assert "a&amp;b" in html
    assert "<table>" in html
    assert "\x1b" not in summary
    assert repr(summary) == str(summary)


def test_the_wrong_number_of_names():
    with pytest.raises(ValueError, match="item_names must hold 7 names"):
        fitted().summary(np.array(NAMES[:3]))
