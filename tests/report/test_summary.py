from unicodedata import east_asian_width

import numpy as np
import pytest

from skmallows import EMMallowsMixture, MallowsMixture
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
    assert ["1", f"{weight:.1%}", f"{phi:.3f}", f"{swaps:.1f}"] in rows
    assert [
        *("1", f"{weight:.1%}", str(len(chances))),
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


@pytest.mark.slow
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
    for line in model.summary(names).splitlines():
        assert sum(1 + (east_asian_width(letter) in "WF") for letter in line) <= 80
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


def words(text):
    return " ".join(text.split())


def test_a_shared_prefix_is_given_once():
    assert fitted().summary([f"Fruit: {name}" for name in NAMES]).count("Fruit:") == 1


def test_many_groups_share_one_table():
    model = EMMallowsMixture(8, n_init=1, tol=1e-3, random_state=0).fit(FRAME)
    lines = model.summary([f"the {name} of the north" for name in NAMES]).splitlines()
    row = next(line for line in lines if line.startswith("the fig"))
    means = [f"{mean:.1f}" for mean in model.expected_ranks_[:, 0]]
    assert row.replace("*", "").split()[5:] == means


@pytest.mark.parametrize(("phi", "is_named"), [(0.1, True), (0.8, False)])
def test_a_tight_group_in_column_order_is_pointed_out(phi, is_named):
    orderings = [[4, 1, 6, 0, 3, 5, 2], range(7)]
    X, _ = make_mallows_mixture(
        3000, weights=[0.6, 0.4], phis=[0.1, phi], orderings=orderings, random_state=0
    )
    text = words(EMMallowsMixture(random_state=0).fit(X).summary())
    assert ("Group 2 is tight" in text and "as it was shown" in text) == is_named
    assert "Group 1 is tight" not in text


def test_the_report_says_how_blanks_were_read(rng):
    X = FRAME.to_numpy()
    ballots = np.where(X <= 3, X, np.nan)
    subsets = np.where(rng.random(X.shape).argsort(axis=1) < 3, X, np.nan)

    def report(rows, unranked):
        return words(MallowsMixture(1, unranked=unranked).fit(rows).summary())

    assert "Blanks" not in report(X, "last")
    assert "Blanks were read as tied below" in report(ballots, "last")
    assert "unseen" not in report(ballots, "last")
    assert "unseen" not in report(subsets, "last")
    assert "Blanks were read as never shown" in report(subsets, "unseen")


def test_items_that_no_comparison_connects():
    nan = np.nan
    rows = [[1, 2, nan, nan, nan], [nan, 1, 2, nan, nan], [nan, nan, nan, 2, 1]]
    with pytest.warns(UserWarning, match="No comparison connects 'x3', 'x4'"):
        model = MallowsMixture(1, unranked="unseen").fit(rows)
    assert "connects 'd', 'e'" in words(model.summary(list("abcde")))
