"""How unranked items were read, and whether the data suggest the other reading."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .._execution import row_blocks
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Counts, RankMatrix, Unranked

_MAX_CELLS_INSPECTED = 2_000_000
_MIN_PEOPLE = 30


@dataclass(frozen=True)
class Blanks:
    """What the training rows left blank.

    Attributes
    ----------
    unranked : {"last", "unseen"}
    share : float
        Of the people, those who left an item blank.
    look_unseen : bool
        Whether each person seems to have been shown only some items.
    unconnected : list of int
        Under "unseen", the items that no chain of comparisons links to the rest.
    """

    unranked: Unranked
    share: float
    look_unseen: bool
    unconnected: list[int]

    @classmethod
    def measure(
        cls,
        X: RankMatrix,
        counts: Counts,
        rankings: Rankings,
        unranked: Unranked,
    ) -> Self:
        if rankings.is_strict and X.dtype.kind != "f":
            return cls(unranked, 0.0, False, [])
        has_blank = [np.isnan(X[rows]).any(axis=1) for rows in row_blocks(*X.shape)]
        share = float(np.average(np.concatenate(has_blank), weights=counts))
        if unranked == "unseen":
            return cls(
                unranked, share, False, unconnected_items(rankings) if share else []
            )
        rows = slice(None, None, 1 + X.size // _MAX_CELLS_INSPECTED)
        return cls(
            unranked, share, share > 0.5 and _look_unseen(X[rows], counts[rows]), []
        )


def _look_unseen(X: RankMatrix, counts: Counts) -> bool:
    """On ballots, an item that does well when ranked is also ranked more often."""
    ranks = Rankings.in_order(X, "unseen").ranks
    is_ranked = ranks < len(ranks)
    lengths = is_ranked.sum(axis=0)
    is_subset = (lengths > 1) & (lengths < len(ranks))
    if counts @ is_subset < 0.8 * counts.sum():  # voters often rank one item, or all
        return False
    counts = counts * is_subset
    mentions = is_ranked @ counts
    common = mentions >= 5
    if counts.sum() < _MIN_PEOPLE or common.sum() < 3:
        return False
    merits = 0.5 - ranks / np.maximum(lengths - 1, 1)
    merit = ((merits * is_ranked) @ counts)[common] / mentions[common]
    # Under chance, one merit has a variance of at most a quarter.
    if np.mean(4 * (merit - merit.mean()) ** 2 * mentions[common]) < 1:
        return False
    popularity = np.log(mentions[common] / (counts.sum() - mentions[common] + 1))
    slope = np.cov(merit, popularity)[0, 1] / merit.var(ddof=1)
    return bool(slope < 1)


def unconnected_items(rankings: Rankings) -> list[int]:
    ranks = rankings.ranks
    orders_some = as_rivals(ranks).max(axis=0) > 0
    shown = csr_array((ranks < len(ranks)) & orders_some)
    _, parts = connected_components(shown @ shown.T, directed=False)
    return np.flatnonzero(parts != np.bincount(parts).argmax()).tolist()
