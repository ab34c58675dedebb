import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from skmallows import (
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    count_rankings,
    plot,
    profile,
)
from tests.samples import FRAME, LABELS, NAMES, TRUTH, X, fitted, fitted_with, planted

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
@pytest.mark.filterwarnings("ignore:No comparison connects")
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


@pytest.mark.parametrize("criterion", ["bic", "aic", "icl"])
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


@pytest.mark.parametrize("spread", ["item", "stage"])
def test_other_families(spread):
    model, rows = fitted_with(spread), planted(spread)
    slopes, model_ax, data_ax, pairs = Figure().subplots(4)
    plot.plot_centers(model, ax=slopes)
    drawn = {tuple(line.get_ydata()) for line in slopes.lines}
    assert drawn == set(map(tuple, model.expected_ranks_.argsort().argsort().T))
    plot.plot_positions(model, max_items=3, ax=model_ax)
    plot.plot_positions(model, rows, max_items=3, ax=data_ax)
    assert_allclose(
        data_ax.images[0].get_array(), model_ax.images[0].get_array(), atol=4
    )
    plot.plot_pairs(model, np.where(rows <= 3, rows, np.nan), ax=pairs)
    assert_allclose(*pairs.collections[0].get_offsets().T, atol=4)


def test_heat_maps_share_a_scale():
    axes = Figure().subplots(2)
    for component, ax in enumerate(axes):
        plot.plot_positions(fitted(), FRAME, component=component, ax=ax)
    assert axes[0].images[0].get_clim() == axes[1].images[0].get_clim()
    assert axes[0].images[0].get_clim()[1] == max(
        ax.images[0].get_array().max() for ax in axes
    )


def test_many_groups_are_a_grid_of_mean_ranks(ax):
    model = EMMallowsMixture(5, n_init=1, tol=1e-3, random_state=0).fit(FRAME)
    plot.plot_centers(model, ax=ax)
    order = [NAMES.index(name) for name in labels(ax)]
    assert_allclose(ax.images[0].get_array(), model.expected_ranks_.T[order])
    bars = plot.plot_profile(
        profile(model, FRAME, {"kind": LABELS}), ax=Figure().subplots()
    )
    assert sum(bar.get_width() for bar in bars.patches) == pytest.approx(200)


def test_a_legend_keeps_names_that_start_with_an_underscore(ax):
    plot.plot_pairs(fitted(), FRAME, item_names=[f"_{name}" for name in NAMES], ax=ax)
    assert [text.get_text()[0] for text in ax.get_legend().get_texts()] == ["_"] * 4


def test_profile(ax):
    result = profile(
        fitted(), FRAME, {"first": LABELS, "$a$": np.take(["$x^$", "b"], LABELS)}
    )
    plot.plot_profile(result, "$a$", ax=ax)
    ax.figure.draw_without_rendering()
    assert labels(ax)[0].startswith("$x^$")
    assert_allclose(ax.lines[1].get_xdata(), 100 * result.shares["$a$"][:, 1])
    with pytest.raises(ValueError, match="column must be one of"):
        plot.plot_profile(result, "age")
