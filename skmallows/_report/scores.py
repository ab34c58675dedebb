"""The record that `score_items` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._model.bradley_terry import TIED_SCORES
from .._types import Array
from .._wording import joined, without_prefix
from .document import Block, Paragraph, Printable, Table

_MEANING = (
    "An item's score is the share of comparisons that it would win against the other "
    "items, with a tie as half a win, so 50% is average."
)
_TIED_MIDDLE = (
    "In a task, the items that were not picked count as tied. So the more items a task "
    "shows, the closer the scores lie to 50%, and scores from tasks of different sizes "
    "cannot be compared."
)
_COUNTS_KEY = (
    "Shown counts the answers that had the item, and best and worst those that put it "
    "alone at the top and at the bottom."
)
_N_LEADERS_NAMED = 4


@dataclass(frozen=True, eq=False, repr=False)
class ItemScores(Printable):
    """Each item's share of wins against the other items, with a tie as half a win.

    Attributes
    ----------
    scores : ndarray of shape (n_items,)
        From 0 to 1, in column order. NaN for an item that was never shown with another.
    intervals : ndarray of shape (n_items, 2)
        Low and high.
    item_names : list of str
    confidence_level : float
    notes : list of str

    See Also
    --------
    score_items : Returns this.
    skmallows.plot.plot_scores : Draws it.

    Examples
    --------
    >>> from skmallows import score_items
    >>> score_items([[2, 1, 3]] * 30 + [[1, 3, 2]] * 10 + [[3, 2, 1]] * 10).scores
    array([0.5, 0.7, 0.3])
    """

    scores: Array
    intervals: Array
    item_names: list[str]
    confidence_level: float
    notes: Sequence[str] = ()
    # The top item, and those that the data cannot tell from it.
    _leaders: Sequence[int] = ()
    # Where people saw subsets, each item's times shown, best and worst: (n_items, 3).
    _counts: Array | None = None
    # Whether some subsets have tied items, as the middle of a best-worst task is.
    _has_tied_middle: bool = False

    def _blocks(self) -> list[Block]:
        return [*headline(self), *score_table(self)]


def best_first(scores: ItemScores) -> Array:
    """Return the items that have a score."""
    order = np.argsort(-scores.scores.round(12), kind="stable")
    return order[np.isfinite(scores.scores[order])]


def headline(scores: ItemScores) -> list[Block]:
    """Say which item leads, and what a score is."""
    sentences = [_who_leads(scores), _MEANING]
    if scores._has_tied_middle:
        sentences.append(_TIED_MIDDLE)
    return [
        Paragraph("Item scores", is_heading=True),
        Paragraph(" ".join([*sentences, *scores.notes])),
    ]


def _who_leads(scores: ItemScores) -> str:
    _, names = without_prefix(scores.item_names)
    highest = scores.scores[scores._leaders[0]]
    tied = [i for i in scores._leaders if highest - scores.scores[i] < TIED_SCORES]
    rivals = [item for item in scores._leaders if item not in tied]

    def named(items: list[int], conjunction: str) -> str:
        words = [names[item] for item in items[: _N_LEADERS_NAMED - 1]]
        if n_more := len(items) - len(words):
            words.append(f"{n_more:,} more")
        return joined(words, conjunction)

    if len(scores._leaders) == 1:
        return f"{names[tied[0]]} leads, with a score of {highest:.0%}."
    verb, pronoun = ("has", "it") if len(tied) == 1 else ("share", "them")
    sentence = (
        f"No item is clearly first: {named(tied, 'and')} {verb} the highest score, "
        f"{highest:.0%}"
    )
    if rivals:
        sentence += f", but the data cannot tell {pronoun} from {named(rivals, 'or')}"
    return f"{sentence}."


def score_table(
    scores: ItemScores, first_choices: Array | None = None, max_items: int | None = None
) -> list[Block]:
    """List the scores with their intervals and counts, and any first choices."""
    interval = f"{100 * scores.confidence_level:g}% interval"
    columns = {
        "Score": [f"{score:.1%}" for score in scores.scores],
        interval: ["{:.1%} to {:.1%}".format(*bounds) for bounds in scores.intervals],
    }
    key = []
    if scores._counts is not None:
        for name, counts in zip(
            ("Shown", "Best", "Worst"), scores._counts.T, strict=True
        ):
            columns[name] = [f"{count:,.0f}" for count in counts]
        key.append(_COUNTS_KEY)
    if first_choices is not None:
        columns["First choice"] = in_percent(first_choices)
        key.append(
            "First choice is the share of people who would put the item first of all, "
            "as the model infers it. Anyone who answers little better than chance is "
            "shared evenly among the items."
        )
    table = item_table(scores, columns, max_items)
    return [table, Paragraph(" ".join(key))] if key else [table]


def in_percent(shares: Array) -> list[str]:
    return ["-" if np.isnan(share) else f"{share:.0%}" for share in shares]


def item_table(
    scores: ItemScores, columns: dict[str, list[str]], max_items: int | None
) -> Table:
    """Tabulate columns that have a cell for every item, highest score first."""
    (_, names), order = without_prefix(scores.item_names), best_first(scores)
    rows = [
        [names[item], *(cells[item] for cells in columns.values())]
        for item in order[:max_items]
    ]
    if len(order) > len(rows):
        rows.append([f"({len(order) - len(rows):,} more)", *[""] * len(columns)])
    return Table(["Item", *columns], rows, "<" + ">" * len(columns))
