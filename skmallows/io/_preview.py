"""A reading in a few words, so that a misread shows at once."""

from itertools import groupby

import numpy as np

from .._execution import row_blocks
from .._model.bradley_terry import TIED_SCORES, BradleyTerry
from .._rankings.canonical import canonical_ranks
from .._rankings.table import Rankings
from .._rankings.ties import leads, pair_tallies
from .._types import Array, Unranked
from .._wording import listed, without_prefix
from ._data import TASK_LAYOUTS, RankingData

_MAX_RANKS = 10


def in_words(ranks: Array, names: list[str]) -> str:
    ranked = ranks.argsort(kind="stable")[: np.count_nonzero(~np.isnan(ranks))]
    ties = groupby(ranked[:_MAX_RANKS], ranks.__getitem__)
    words = " > ".join(" = ".join(names[item] for item in tie) for _, tie in ties)
    more = f" and {len(ranked) - _MAX_RANKS:,} more" if len(ranked) > _MAX_RANKS else ""
    return words + more or "(nothing)"


def leaders(data: RankingData, unranked: Unranked = "last") -> str:
    """Return "'A' comes", or "'A', 'B' come": the items with the highest score."""
    (_, names), merits = without_prefix(data.item_names), _merits(data, unranked)
    best = [
        names[item] for item in np.flatnonzero(merits >= merits.max() - TIED_SCORES)
    ]
    return f"{listed(best, 3)} {'comes' if len(best) == 1 else 'come'}"


def _merits(data: RankingData, unranked: Unranked) -> Array:
    """Return numbers that order the items as `score_items` does."""
    weights = data.sample_weight
    if unranked == "unseen" and np.isnan(data.X).any():
        if data._weight_type == "survey":
            weights = weights / weights[weights > 0].mean()
        rows = Rankings(canonical_ranks(data.X, unranked), weights.astype(float))
        return np.nan_to_num(BradleyTerry.fit(rows, rows.counts).scores)
    # Where every row compares all the items, the score is a plain share of wins.
    tallies = np.zeros((2, len(data.item_names)))
    for some in row_blocks(*data.X.shape):
        by_row = pair_tallies(canonical_ranks(data.X[some], unranked))
        tallies += [tally @ weights[some] for tally in by_row]
    return leads(*tallies)


def first_task(data: RankingData) -> str:
    """Say what was shown and what was picked, so that a reversed code can be seen."""
    row, (_, names) = (data.sample_weight > 0).argmax(), without_prefix(data.item_names)
    shown = np.flatnonzero(~np.isnan(data.X[row]))
    ranks, picks = data.X[row, shown], []
    for word, rank in ("best", ranks.min()), ("worst", ranks.max()):
        if np.ptp(ranks) and (ranks == rank).sum() == 1:
            picks.append(
                f"{listed([names[shown[(ranks == rank).argmax()]]])} as the {word}"
            )
    return (
        f"In row {data.source_rows[row]}, a person was shown "
        f"{listed([names[item] for item in shown])} "
        f"and picked {' and '.join(picks) or 'none of them alone'}"
    )


def glance(data: RankingData, unranked: Unranked, names_leader: bool = True) -> str:
    first = data.X[(data.sample_weight > 0).argmax()]
    words = (
        f"The first person ranked {in_words(first, without_prefix(data.item_names)[1])}"
    )
    words = first_task(data) if data.layout in TASK_LAYOUTS else words
    if not names_leader:
        return f"{words}."
    return f"{words}; overall, {leaders(data, unranked)} first."
