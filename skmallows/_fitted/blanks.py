"""How unranked items were read."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .._execution import row_blocks
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Counts, RankMatrix, Unranked


@dataclass(frozen=True)
class Blanks:
    """What the training rows left blank.

    Attributes
    ----------
    unranked : {"last", "unseen"}
    share : float
        Of the people, those who left an item blank.
    unconnected : list of int
        Under "unseen", the items that no chain of comparisons links to the rest.
    look_unseen : bool
        Only in a model from before release 0.7, whose blanks were in doubt.
    """

    unranked: Unranked
    share: float
    unconnected: list[int]
    look_unseen: bool = False

    @classmethod
    def measure(
        cls,
        X: RankMatrix,
        counts: Counts,
        rankings: Rankings,
        unranked: Unranked,
    ) -> Self:
        if rankings.is_strict and X.dtype.kind != "f":
            return cls(unranked, 0.0, [])
        has_blank = [np.isnan(X[rows]).any(axis=1) for rows in row_blocks(*X.shape)]
        share = float(np.average(np.concatenate(has_blank), weights=counts))
        has_subsets = unranked == "unseen" and share
        return cls(unranked, share, unconnected_items(rankings) if has_subsets else [])


def unconnected_items(rankings: Rankings) -> list[int]:
    ranks = rankings.ranks
    orders_some = as_rivals(ranks).max(axis=0) > 0
    shown = csr_array((ranks < len(ranks)) & orders_some)
    _, parts = connected_components(shown @ shown.T, directed=False)
    return np.flatnonzero(parts != np.bincount(parts).argmax()).tolist()
