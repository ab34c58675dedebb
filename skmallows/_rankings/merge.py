"""Merge equal rows into sorted distinct rankings with counts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, row_blocks
from .._types import Array, Counts, RankMatrix, Ranks, Unranked
from .canonical import canonical_ranks, rank_dtype, unseen_mark

# Fifteen ranks and the unseen mark fit four bits, so a row fits one integer.
_PACKED_ITEMS = 15
_NIBBLE = 15


class Tally(NamedTuple):
    """Sorted distinct row keys, and how often each occurs."""

    keys: Array
    counts: Array


def encode(ranks: Ranks) -> Array:
    """Give each row one sortable key."""
    if len(ranks) > _PACKED_ITEMS:
        return as_bytes(ranks.T)
    key_bytes = np.zeros((ranks.shape[1], 8), dtype=np.uint8)
    for byte, item in enumerate(range(0, len(ranks), 2)):
        pair = ranks[item : item + 2] & _NIBBLE
        key_bytes[:, byte] = pair[0] | (pair[-1] << 4)
    return key_bytes.view("<u8").ravel()


def as_bytes(rows: Array) -> Array:
    """View each row as one opaque value: `np.unique(axis=0)` is many times slower."""
    rows = np.ascontiguousarray(rows)
    return rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()


def decode(keys: Array, n_items: int) -> Array:
    """Return the canonical ranks that `encode` turned into `keys`."""
    if n_items > _PACKED_ITEMS:
        return keys.view(rank_dtype(n_items)).reshape(-1, n_items).T.copy()
    key_bytes = keys.view(np.uint8).reshape(-1, 8)
    ranks = np.stack(
        [key_bytes[:, item // 2] >> 4 * (item % 2) for item in range(n_items)]
    )
    ranks &= _NIBBLE
    ranks[ranks == _NIBBLE] = unseen_mark(ranks)
    return ranks


def tally_keys(keys: Array, counts: Counts | None) -> Tally:
    """Add up the counts of equal keys, and drop those that come to zero."""
    if counts is None:
        distinct, occurrences = np.unique(keys, return_counts=True)
        return Tally(distinct, occurrences.astype(np.float64))
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    totals = np.add.reduceat(counts[order], starts)
    return Tally(keys[starts[totals > 0]], totals[totals > 0])


def merge_tallies(tallies: Iterable[Tally]) -> Tally:
    """Combine tallies as they arrive, holding a small multiple of the distinct rows."""
    held: list[Tally] = []
    n_waiting = 0
    for tally in tallies:
        held.append(tally)
        n_waiting += len(tally.keys)
        if n_waiting > 2 * len(held[0].keys) + 2**20:
            held, n_waiting = [_combine(held)], 0
    return _combine(held)


def _combine(tallies: list[Tally]) -> Tally:
    filled = [tally for tally in tallies if len(tally.keys)]
    if len(filled) < 2:
        return (filled or tallies)[0]
    return tally_keys(*map(np.concatenate, zip(*filled, strict=True)))


def tally_rows(
    X: RankMatrix, counts: Counts | None, unranked: Unranked, n_jobs: int | None = 1
) -> Tally:
    """Tally a checked matrix block by block, never copying it whole."""

    def tally_block(rows: slice) -> Tally:
        keys = encode(canonical_ranks(X[rows], unranked))
        return tally_keys(keys, None if counts is None else counts[rows])

    blocks = row_blocks(len(X), X.shape[1], block_size=2**21)
    return merge_tallies(map_threads(tally_block, blocks, n_jobs, work=4 * X.size))
