"""The Kemeny problem: the ordering that agrees most with a matrix of pair margins.

Every function takes many problems at once: margins of shape (n, n_items, n_items), and
orderings of shape (n, n_items).
"""

from functools import cache

import numpy as np

from .._rankings.signs import net_wins
from .._types import Array, Margins, Orderings
from .slot_values import SlotValues, accumulate

# The exact solution visits all 2^n subsets of the items.
MAX_EXACT_ITEMS = 12
# Moves are checked against each other in pairs, so a round considers only the best.
_MAX_MOVES_PER_ROUND = 1_000
# Up to this many moves, it is quicker to put off one that interferes with a better move
# than to work out what it would lose. With more, as on Minneapolis 2009 in `speed`,
# hundreds of nearly tied items would each wait for a round of their own.
_FEW_MOVES = 10


def improve_by_insertion(
    margins: Margins, orderings: Orderings, max_rounds: int = 10_000, max_moves: int = 0
) -> Array:
    """Return local optima, found by moving single items to their best places.

    Each round makes up to `max_moves` moves that are sure to gain together. The default
    is a quarter of the items. The search stops after `max_rounds`, or when no move
    increases the total margin of the pairs that an ordering keeps.
    """
    orderings, active = orderings.copy(), np.arange(len(orderings))
    n_items = orderings.shape[1]
    max_moves = max_moves or min(max(3, n_items // 4), _MAX_MOVES_PER_ROUND)
    largest = margins.reshape(len(margins), -1).max(axis=1, keepdims=True)
    # A gain below this may be rounding error.
    noise = 10 * np.finfo(margins.dtype).eps * largest
    # Otherwise each round would copy the margins.
    margins = np.ascontiguousarray(margins)
    for _ in range(max_rounds):
        values = SlotValues(margins, active, orderings[active])
        gains = values.best_gains() - noise[active]
        n_gaining = (gains > 0).sum(axis=1)
        [gaining] = n_gaining.nonzero()
        if not len(gaining):
            break
        active, gains = active[gaining], gains[gaining]
        each = np.arange(len(active))[:, None]
        places = np.argsort(-gains, axis=1)[:, : min(n_gaining.max(), max_moves)]
        slots = values.best_slots(gaining[:, None], places)
        miscounts = _miscounted_swaps(places, slots)
        if places.shape[1] <= _FEW_MOVES:
            is_made = (gains[each, places] > 0) & ~miscounts.any(axis=2)
        else:
            items = orderings[active[:, None], places]
            losses = _worst_losses(margins, active, items, places, miscounts)
            is_made = gains[each, places] > losses
        # Items have odd keys and the gaps between them even ones, so sorting moves
        # them.
        keys = np.empty(gains.shape, dtype=np.int16)
        keys[:] = np.arange(1, 2 * n_items, 2)
        keys[each, places] = np.where(is_made, 2 * slots, 2 * places + 1)
        orderings[active] = orderings[active][each, keys.argsort(axis=1, kind="stable")]
    return orderings


def improve_from_far(margins: Margins, orderings: Orderings, max_rounds: int) -> Array:
    """Like `improve_by_insertion`, but restart from the Borda order if that is better.

    The Borda order sorts the items by their total margins. Among hundreds of items, it
    saves a poor center dozens of rounds.
    """
    by_totals = np.argsort(-margins.sum(axis=2), axis=1, kind="stable")
    before, after = (
        net_wins(margins, one).sum(axis=1) for one in (orderings, by_totals)
    )
    starts = np.where((after > before)[:, None], by_totals, orderings)
    return improve_by_insertion(margins, starts, max_rounds)


def _miscounted_swaps(places: Array, slots: Array) -> Array:
    """Return how many times too often each two moves count a swap of their two items.

    A move takes the item at one of `places` to just before one of `slots`, and its gain
    assumes that the other items stay. Both have shape (n, n_moves), best move first.
    The result, (n, n_moves, n_moves), sets each move against the better ones.
    """
    old, new = (2 * places + 1).astype(np.int16), (2 * slots).astype(np.int16)
    was_ahead = old[:, :, None] < old[:, None]
    passes = (new[:, :, None] < old[:, None]) != was_ahead
    is_level = new[:, :, None] == new[:, None]
    swaps = ((new[:, :, None] < new[:, None]) != was_ahead) & ~is_level
    is_better = np.tri(places.shape[1], k=-1, dtype=bool)
    return (passes.view(np.int8) + passes.mT - swaps) * is_better


def _worst_losses(
    margins: Margins, problems: Array, items: Array, places: Array, miscounts: Array
) -> Array:
    """Return the most of its gain that each move can lose if better moves are made too.

    The moves are those of `items`, from `places`, under `margins[problems]`.
    """
    n_items = margins.shape[1]
    lines = (n_items * problems[:, None] + items) * n_items
    between = margins.take(lines[:, :, None] + items[:, None])
    # A swap gains the margin of the item that was behind over the one that was ahead.
    signs = 1 - 2 * (places[:, :, None] < places[:, None]).view(np.int8)
    return np.maximum(between * (signs * miscounts), 0).sum(axis=2)


def best_moves(margins: Margins, ordering: Orderings, n_moves: int) -> Array:
    """Return the best orderings one move from `ordering`, whether or not they gain."""
    places = np.arange(len(ordering))
    # gains[slot, place] is from moving the item in that place to just before that slot.
    values = np.pad(margins[np.ix_(ordering, ordering)], [(1, 0), (0, 0)])
    accumulate(values)
    gains = values - values[places, places]
    # Moving up by one is the same as moving the neighbor down.
    is_move = np.abs(np.arange(len(values))[:, None] - places) > 1
    best = np.flatnonzero(is_move)[_largest(gains[is_move], n_moves)]
    slots, sources = np.unravel_index(best[:, None], gains.shape)
    # Sorting by these keys carries out each move.
    keys = np.where(places == sources, slots - 0.5, places)
    return ordering[keys.argsort(axis=1)]


def _largest(values: Array, n: int) -> Array:
    """Return `argsort(-values, kind="stable")[:n]`, without sorting all the values."""
    floor = np.partition(values, -n)[-n] if n < len(values) else -np.inf
    candidates = np.flatnonzero(values >= floor)
    return candidates[np.argsort(-values[candidates], kind="stable")[:n]]


def solve_kemeny(margins: Margins, orderings: Orderings) -> Array:
    """Improve the orderings: to the optimum up to 12 items, else to a local one."""
    orderings = improve_by_insertion(margins, orderings)
    if orderings.shape[1] > MAX_EXACT_ITEMS:
        return orderings
    kept = net_wins(margins, orderings).sum(axis=1)
    noise = 1e-12 * kept
    for problem in np.flatnonzero(kept + noise < margins.clip(0).sum(axis=(1, 2))):
        best, value = best_over_subsets(margins[problem])
        if value > kept[problem] + noise[problem]:
            orderings[problem] = best
    return orderings


@cache
def _subsets(n_items: int) -> tuple[Array, list[Array]]:
    """Return which items each subset holds, and the subsets of each size."""
    subsets = np.arange(2**n_items)
    contains = (subsets[:, None] >> np.arange(n_items) & 1).astype(bool)
    sizes = contains.sum(axis=1)
    return contains, [subsets[sizes == size] for size in range(1, n_items + 1)]


def best_over_subsets(margins: Margins) -> tuple[Array, float]:
    """Return the optimal ordering for one matrix, and its total margin.

    This is dynamic programming: the best order of a subset is the best order of a
    smaller one, followed by the remaining item.
    """
    n_items = len(margins)
    contains, by_size = _subsets(n_items)
    bits = 1 << np.arange(n_items)
    gain_if_last = np.where(contains, contains @ margins, -np.inf)
    value, last = np.zeros(2**n_items), np.zeros(2**n_items, dtype=np.intp)
    for subsets in by_size:
        options = value[subsets[:, None] ^ bits] + gain_if_last[subsets]
        value[subsets], last[subsets] = options.max(axis=1), options.argmax(axis=1)
    ordering, subset = np.empty(n_items, dtype=np.intp), 2**n_items - 1
    for position in reversed(range(n_items)):
        ordering[position] = last[subset]
        subset ^= bits[last[subset]]
    return ordering, float(value[-1])
