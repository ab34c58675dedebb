"""Score every way to move one item elsewhere in one centre."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, row_blocks
from .._model.likelihood import log_joint, normalise
from .._model.mixture import Mixture
from .._model.normaliser import log_phis
from .._rankings.pairs import signs_by_gap
from .._rankings.table import Rankings
from .._types import Array
from .kemeny import moved

# Up to here an item may move anywhere; beyond, as far as the work allows.
_ALL_MOVES_ITEMS = 20
_SCORES_PER_CENTRE = 4_000_000
_MAX_GAINING_MOVES = 200
_INT8_MAX = 127
# Scores are single precision, whose exp overflows past 88.
_MAX_EXPONENT = 80.0


class Move(NamedTuple):
    gain: float
    component: int
    source: int
    target: int


def reach(rankings: Rankings) -> int:
    """Return the longest move that is scored."""
    if rankings.n_items <= _ALL_MOVES_ITEMS:
        return rankings.n_items - 1
    affordable = _SCORES_PER_CENTRE // (2 * rankings.ranks.size)
    return max(2, min(affordable, rankings.n_items - 1, _INT8_MAX))


def best_moves(rankings: Rankings, mixture: Mixture, n_moves: int) -> list[Move]:
    """Return the best `n_moves` and any more that gain, at fixed weights and phis.

    A move multiplies one component's share of a row by phi^(change in distance).
    """
    n_items, max_gap = rankings.n_items, reach(rankings)
    joint = log_joint(rankings, mixture)
    log_density, shares = normalise(joint)
    log_shares = (joint - log_density).clip(-1e30).astype(np.float32)
    # Summing the other shares keeps what 1 - share would round away.
    rest = ((1 - np.eye(mixture.n_components)) @ shares).clip(1e-35).astype(np.float32)
    counts = (rankings.counts / rankings.total).astype(np.float32)
    log_phi = log_phis(mixture.phis).astype(np.float32)
    may_overflow = log_shares.min(axis=1) + max_gap * log_phi < -_MAX_EXPONENT
    sources, targets = _list_moves(n_items, max_gap)

    def score_block(rows: slice) -> Array:
        gains = np.empty((mixture.n_components, len(sources)))
        for c, ordering in enumerate(mixture.orderings):
            ratios = _distance_changes(rankings.ranks[ordering, rows], max_gap)
            ratios *= log_phi[c]
            ratios += log_shares[c, rows]
            if may_overflow[c]:
                np.clip(ratios, -_MAX_EXPONENT, _MAX_EXPONENT, out=ratios)
            np.exp(ratios, out=ratios)
            ratios += rest[c, rows]
            gains[c] = np.log(ratios, out=ratios) @ counts[rows]
        return gains

    blocks = row_blocks(rankings.n_rows, len(sources), block_size=2**17)
    work = 20 * len(sources) * joint.size
    parts = map_threads(score_block, blocks, rankings.n_jobs, work)
    gains = np.sum(list(parts), axis=0) * rankings.total
    best = np.argsort(-gains, axis=None, kind="stable")
    best = best[: max(n_moves, min(np.count_nonzero(gains > 0), _MAX_GAINING_MOVES))]
    return [
        Move(gains[c, move], c, sources[move], targets[move])
        for c, move in zip(*np.unravel_index(best, gains.shape), strict=True)
    ]


def apply_moves(orderings: Array, moves: list[Move]) -> Array:
    orderings = orderings.copy()
    for _, component, source, target in moves:
        orderings[component] = moved(orderings[component], source, target)
    return orderings


@lru_cache(maxsize=4)
def _list_moves(n_items: int, max_gap: int) -> tuple[Array, Array]:
    """Return source and target positions, in the order of `_distance_changes`."""
    places = np.arange(n_items)
    sources, targets = [places[:-1]], [places[1:]]
    for gap in range(2, max_gap + 1):
        sources += [places[:-gap], places[gap:]]
        targets += [places[gap:], places[:-gap]]
    return np.concatenate(sources), np.concatenate(targets)


def _distance_changes(ranks: Array, max_gap: int) -> Array:
    """Return each move's change in each row's distance: a running sum of pair signs."""
    signs = signs_by_gap(ranks, max_gap)
    down = up = next(signs)
    changes = [down]
    for sign in signs:
        down, up = down[:-1] + sign, up[1:] + sign
        changes += [down, up]
    return np.concatenate(changes, dtype=np.float32)
