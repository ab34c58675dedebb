import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from skmallows import MallowsMixture, MallowsMixture2, count_rankings, plot
from tests.samples import FRAME, NAMES, TRUTH, X, fitted

matplotlib.use("Agg")


@pytest.fixture
def ax():
    return Figure().subplots()


def labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_slope_chart_joins_each_items_ranks(ax):
    assert plot.plot_centers(fitted(), ax=ax) is ax
    drawn = {tuple(line.get_ydata() + 1) for line in ax.lines}
    assert drawn == set(map(tuple, fitted().centers_.T))
    assert dict(zip(labels(ax), ax.get_yticks(), strict=True))["pear  #1"] == 0


def test_max_items_and_a_new_figure():
    ax = plot.plot_centers(fitted(), max_items=2)
    assert sorted(label.split()[0] for label in labels(ax)) == ["fig", "pear"]
    assert "2 of 7" in ax.get_title()
    matplotlib.pyplot.close(ax.figure)


@pytest.mark.parametrize("max_items", [2, 20])
def test_heat_map_observed_agrees_with_fitted(max_items):
    options = {"component": 1, "max_items": max_items}
    model_ax, data_ax = Figure().subplots(2)
    plot.plot_positions(fitted(), ax=model_ax, **options)
    plot.plot_positions(fitted(), *count_rankings(FRAME), ax=data_ax, **options)
    assert labels(data_ax) == [
        NAMES[item] for item in TRUTH["orderings"][1][:max_items]
    ]
    expected, observed = (ax.images[0].get_array() for ax in (model_ax, data_ax))
    assert_allclose([expected.sum(axis=1), observed.sum(axis=1)], 100)
    assert_allclose(observed, expected, atol=8)


@pytest.mark.parametrize("unranked", ["last", "unseen"])
def test_pairs_lie_on_the_line_when_the_model_is_right(ax, unranked):
    rows, _ = fitted().sample(20_000, random_state=0)
    ballots = np.where(rows <= 2, rows, np.nan)
    if unranked == "unseen":  # everyone saw the same four items
        ballots = np.full(rows.shape, np.nan)
        small = MallowsMixture2(random_state=0).fit(X[:, :4])
        ballots[:, :4] = small.sample(len(rows))[0]
    model = MallowsMixture2(unranked=unranked, random_state=0).fit(ballots)
    plot.plot_pairs(model, *count_rankings(ballots), ax=ax)
    x, y = ax.collections[0].get_offsets().T
    assert len(x) == (21 if unranked == "last" else 6)
    assert np.abs(x - y).max() < 5


def test_pairs_show_a_wrong_model(ax):
    plot.plot_pairs(MallowsMixture(1).fit(X), X, item_names=NAMES, ax=ax)
    x, y = ax.collections[0].get_offsets().T
    assert np.abs(x - y).max() > 10
    assert " above " in ax.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("criterion", ["bic", "aic"])
def test_criterion(ax, criterion):
    model = MallowsMixture(random_state=0).fit(X)
    plot.plot_criterion(model, criterion=criterion, ax=ax)
    assert_allclose(ax.lines[0].get_ydata(), model.criteria_[criterion])
    with pytest.raises(ValueError, match="no table of criteria"):
        plot.plot_criterion(fitted())


@pytest.mark.parametrize(
    "draw", [plot.plot_centers, plot.plot_positions, plot.plot_pairs]
)
def test_names_are_never_typeset(ax, draw):
    names = [rf"$\nonsense{item}$" for item in range(7)]
    data = [] if draw is plot.plot_centers else [FRAME]
    draw(fitted(), *data, item_names=names, ax=ax)
    ax.figure.draw_without_rendering()
    texts = [t.get_text() for t in ax.figure.findobj(matplotlib.text.Text)]
    assert any("nonsense" in text for text in texts)


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"skmallows\[plot\]"):
        plot.plot_centers(fitted())
