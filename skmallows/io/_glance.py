"""A reading in a few words, so that a misread shows at once."""

from itertools import groupby

import numpy as np

from .._execution import row_blocks
from .._rankings.canonical import canonical_ranks
from .._rankings.ties import leads, pair_tallies
from .._report.names import listed, without_prefix
from .._types import Array, Unranked
from ._data import RankingData

_MAX_RANKS = 10


def in_words(ranks: Array, names: list[str]) -> str:
    ranked = ranks.argsort(kind="stable")[: np.count_nonzero(~np.isnan(ranks))]
    ties = groupby(ranked[:_MAX_RANKS], ranks.__getitem__)
    words = " > ".join(" = ".join(names[item] for item in tie) for _, tie in ties)
    more = f" and {len(ranked) - _MAX_RANKS:,} more" if len(ranked) > _MAX_RANKS else ""
    return words + more or "(nothing)"


def leaders(data: RankingData, unranked: Unranked = "last") -> str:
    """Return "'A' comes", or "'A', 'B' come": whatever wins most of its pairs."""
    tallies = np.zeros((2, len(data.item_names)))
    for rows in row_blocks(*data.X.shape):
        by_row = pair_tallies(canonical_ranks(data.X[rows], unranked))
        tallies += [tally @ data.sample_weight[rows] for tally in by_row]
    merits = leads(*tallies)
    (_, names) = without_prefix(data.item_names)
    best = [names[item] for item in np.flatnonzero(merits >= merits.max() - 1e-12)]
    return f"{listed(best, 3)} {'comes' if len(best) == 1 else 'come'}"


def glance(data: RankingData, unranked: Unranked) -> str:
    first = data.X[(data.sample_weight > 0).argmax()]
    words = in_words(first, without_prefix(data.item_names)[1])
    return f"The first person ranked {words}; overall, {leaders(data, unranked)} first."
