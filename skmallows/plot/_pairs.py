"""Observed against fitted pair preferences."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.check_fit import MIN_COMPARISONS
from .._estimators.access import people_in, record_of
from .._estimators.base import BaseMixture
from .._model.groups import leading_items
from .._model.model import Model, People
from .._rankings.pairs import pair_wins
from .._rankings.weights import evenly_spaced_rows
from .._types import Array, Counts, Items, Ranks
from ._style import LITERAL, axes_for, prepare, subset_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MISFIT_MARKERS = "osD^"
_SIMULATED_CELLS, _MAX_SIMULATED_ROWS = 4_000_000, 100_000


def plot_pairs(
    model: BaseMixture,
    X: Any,
    sample_weight: Any = None,
    *,
    item_names: Sequence[str] | None = None,
    max_items: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw observed against fitted pair preferences, and name the worst misfits.

    For partial rows the fitted ones are simulated, with rows cut as the real ones are.

    Parameters
    ----------
    model : fitted mixture
        A fitted instance of any of the mixture estimators.
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`; for a hierarchical model, each respondent's
        tasks.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as the model's `weight_type` says.
    item_names : sequence of str, optional
        The default is the column names seen in `fit`.
    max_items : int, default=20
        With more items, the pairs among those that some group ranks highest are drawn.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    ax : matplotlib Axes
        The axes that were drawn on.

    See Also
    --------
    skmallows.check_fit : The same comparison, with a test.

    Examples
    --------
    >>> from skmallows import MallowsMixture, plot
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> ax = plot.plot_pairs(model, X, item_names=["fig", "kiwi", "lime"])
    """
    mixture, labels = prepare(model, item_names, max_items)
    people, weights = people_in(model, X, sample_weight)
    people = people.reweighted(weights.in_people)
    rankings, items = people.rows, leading_items(mixture, max_items)
    observed, comparisons = _pair_shares(rankings.ranks[items], rankings.counts)
    fitted = _fitted_shares(record_of(model).model, people, items)
    favored = np.where(fitted == 0.5, np.triu(fitted, 1) > 0, fitted > 0.5)
    enough = comparisons >= min(MIN_COMPARISONS, comparisons.max())
    first, second = np.nonzero(favored & enough & (comparisons > 0))
    x, y = 100 * fitted[first, second], 100 * observed[first, second]

    ax = axes_for(ax, size=(7, 6))
    ax.axline((50, 50), slope=1, color="0.7", linewidth=1, zorder=1)
    ax.scatter(x, y, s=16, color="0.45", alpha=0.6, linewidths=0)
    misfits = np.argsort(-np.abs(y - x), kind="stable")[: len(_MISFIT_MARKERS)]
    marks = [
        ax.scatter(x[pair], y[pair], s=45, color="#c1121f", marker=marker, zorder=3)
        for pair, marker in zip(misfits, _MISFIT_MARKERS, strict=False)
    ]
    names = [
        f"{labels[items[first[p]]]} above {labels[items[second[p]]]}" for p in misfits
    ]
    # Some versions of matplotlib drop an entry whose label starts with an underscore.
    legend = ax.legend(
        marks,
        ["pair"] * len(marks),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.15),
        frameon=False,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.update({"text": name, **LITERAL})
    ax.set_xlabel("Fitted % who put A above B, of those who order the pair")
    ax.set_ylabel("Observed %")
    ax.set_title(
        "Pairs of items: the nearer the line, the better the fit"
        + subset_note(items, labels)
    )
    return ax


def _pair_shares(ranks: Ranks, counts: Counts) -> tuple[Array, Array]:
    """Return the share for i above j of those who order the pair, and how many do."""
    wins = pair_wins(ranks, counts)
    comparisons = wins + wins.T
    return wins / np.where(comparisons > 0, comparisons, np.nan), comparisons


def _fitted_shares(model: Model[Any], people: People, items: Items) -> Array:
    """Return the model's own shares, shape (len(items), len(items))."""
    if (exact := model.pair_shares(people, items)) is not None:
        return exact
    rows = people.rows
    n_rows = min(_MAX_SIMULATED_ROWS, _SIMULATED_CELLS // rows.n_items)
    size = max(1, n_rows * len(people.counts) // rows.n_rows)
    drawn = people.take(evenly_spaced_rows(people.counts, size), np.ones(size))
    ranks = model.simulate(drawn, 1, np.random.default_rng(0))
    return _pair_shares(ranks[items], drawn.rows.counts)[0]
