"""One chain of the Gibbs sampler, compiled by Numba.

The weights and phis mix slowly where groups overlap, but their steps need only the
rows' distances from the centers. So a sweep takes several of those for each step of the
centers, which needs the members' wins on every pair.

Compiled, `random` is Numba's own generator, of which each thread has one. NumPy's
cannot be passed in, since a Ctrl-C while Numba unpacks it crashes the process.
"""

import random
from typing import NamedTuple

import numpy as np

from .._compiled.jit import compiled, helper
from .._compiled.moves import locate, redraw_places
from .._types import Array

# A scan of an item's places ends at a weight this small. With log odds cut off this far
# out, a pair that is cut always ends the scan, and no product overflows.
_FLOOR, _MAX_LOG_ODDS = np.exp(-100), 400
_STEPS_PER_SWEEP = 6
# Densities that add up to less than this are computed again from their logs.
_UNDERFLOW = 1e-250
# Up to this many people are dealt one by one.
_FEW_PEOPLE = 8
_MIN_PHI = 1e-12


class Rows(NamedTuple):
    """The data, in the forms that the loops read.

    Attributes
    ----------
    ranks, rivals : ndarray of shape (n_rows, n_items)
        A row puts i above j if `ranks[row, i] < rivals[row, j]`.
    ranks_by_item, rivals_by_item : ndarray of shape (n_items, n_rows)
    n_people, each : ndarray of shape (n_rows,)
        The people in each row, and the weight of one of them.
    crowded, fractional : ndarray
        The rows that have more than one person, and those whose people weigh under 1.
    patterns : ndarray of shape (n_rows,)
        Each row's pattern of ties, by which the rows are sorted.
    starts : ndarray of shape (n_patterns + 1,)
        The first row of each pattern.
    powers : ndarray of shape (n_patterns, n_items)
        The power of each factor Z_j in the normalizer of each pattern of ties.
    """

    ranks: Array
    rivals: Array
    ranks_by_item: Array
    rivals_by_item: Array
    n_people: Array
    each: Array
    crowded: Array
    fractional: Array
    patterns: Array
    starts: Array
    powers: Array


class Prior(NamedTuple):
    """What every component owns beside its members.

    Attributes
    ----------
    size : float
        Dirichlet's parameter for the weights.
    wins : ndarray of shape (n_items, n_items)
    powers : ndarray of shape (n_items,)
    """

    size: float
    wins: Array
    powers: Array


class State(NamedTuple):
    """Where a chain is. The loops change these arrays in place.

    Attributes
    ----------
    weights, phis : ndarray of shape (n_components,)
    orderings : ndarray of shape (n_components, n_items)
    distances : ndarray of shape (n_components, n_rows)
    members : ndarray of shape (n_components, n_rows)
        How many of each row's people were in each component at the end of the sweep.
    wins : ndarray of shape (n_components, n_items, n_items)
        Those people's wins on each pair, and the prior's.
    """

    weights: Array
    phis: Array
    orderings: Array
    distances: Array
    members: Array
    wins: Array


@compiled
def sweep(rows: Rows, prior: Prior, state: State, n_sweeps: int, seed: int) -> None:
    """Redraw the labels, weights and phis, and then the centers, `n_sweeps` times."""
    random.seed(seed)
    members = np.empty_like(state.members)
    for _ in range(n_sweeps):
        for _ in range(_STEPS_PER_SWEEP):
            by_pattern, distances = _draw_labels(rows, state, members)
            _draw_weights(state.weights, by_pattern, prior.size)
            for group in range(len(state.phis)):
                powers = _added_up(prior.powers, by_pattern[group], rows.powers)
                distance = _distance(prior.wins, state.orderings[group])
                distance += distances[group]
                state.phis[group] = _draw_phi(state.phis[group], distance, powers)
        _move_people(rows, state, members)
        for group in range(len(state.phis)):
            _draw_center(rows, state, group)


@helper
def _added_up(start: Array, weights: Array, table: Array) -> Array:
    """Return `start + weights @ table`."""
    total = start.copy()
    for line in range(len(weights)):
        for index in range(len(total)):
            total[index] += weights[line] * table[line, index]
    return total


@helper
def _log_normalizer(phi: float, powers: Array) -> float:
    """Return the sum of `powers[j - 1] * log Z_j`, where Z_j = 1 + ... + phi^(j-1)."""
    total, factor = 0.0, 1.0
    for index in range(1, len(powers)):
        factor = 1 + phi * factor
        if powers[index] != 0:
            total += powers[index] * np.log(factor)
    return total


@helper
def _draw_labels(rows: Rows, state: State, members: Array) -> tuple[Array, Array]:
    """Deal each row's people among the components, into `members`.

    Return each component's weight of people by pattern, (n_components, n_patterns), and
    their total distance from its center. The loops run along the rows, with no calls in
    them, which makes them several times faster.
    """
    bounds = _cumulative_odds(rows, state)
    (size, n_rows), each = bounds.shape, rows.each
    points, totals = np.empty(n_rows), bounds[size - 1]
    for row in range(n_rows):
        # 32 bits are plenty here, and take half as long as a full uniform number.
        points[row] = totals[row] * random.getrandbits(32) / 2**32
    below = np.zeros(n_rows)
    for group in range(size):
        above, own = bounds[group], members[group]
        for row in range(n_rows):
            own[row] = (below[row] <= points[row]) & (points[row] < above[row])
        below = above
    for row in rows.crowded:
        _deal(rows.n_people[row] - 1, bounds[:, row], members[:, row])

    by_pattern, distances = np.zeros((size, len(rows.powers))), np.zeros(size)
    for group in range(size):
        own, own_distances, distance = members[group], state.distances[group], 0.0
        for pattern in range(len(rows.powers)):
            weight = 0.0
            for row in range(rows.starts[pattern], rows.starts[pattern + 1]):
                weight += own[row] * each[row]
                distance += own[row] * each[row] * own_distances[row]
            by_pattern[group, pattern] = weight
        distances[group] = distance
    _vary_as_whole_people(rows, state, bounds, members, by_pattern, distances)
    return by_pattern, distances


@helper
def _vary_as_whole_people(
    rows: Rows,
    state: State,
    bounds: Array,
    members: Array,
    by_pattern: Array,
    distances: Array,
) -> None:
    """Give the totals of `_draw_labels` the variance that whole people would have.

    Two people of weight 1/2 vary only half as much between draws as one of weight 1,
    which would make the posterior too narrow. So a row's departure from its expected
    members counts by the root of a person's weight, and not by that weight.
    """
    size = len(distances)
    for row in rows.fractional:
        extra, below = np.sqrt(rows.each[row]) - rows.each[row], 0.0
        for group in range(size):
            chance = (bounds[group, row] - below) / bounds[size - 1, row]
            change = extra * (members[group, row] - rows.n_people[row] * chance)
            by_pattern[group, rows.patterns[row]] += change
            distances[group] += change * state.distances[group, row]
            below = bounds[group, row]
    for group in range(size if len(rows.fractional) else 0):
        if by_pattern[group].sum() < 0 or distances[group] < 0:
            by_pattern[group], distances[group] = 0, 0


@helper
def _cumulative_odds(rows: Rows, state: State) -> Array:
    """Return each row's odds of the components up to each one, (n_components, n_rows).

    P(component, row) is the weight, over the normalizer, times phi^distance.
    """
    size, n_items = state.orderings.shape
    bounds, below = np.empty(state.distances.shape), np.zeros(len(rows.each))
    log_scales = np.empty((len(rows.powers), size))
    phi_powers = np.empty(n_items * (n_items - 1) // 2 + 1)
    for group in range(size):
        phi, power = state.phis[group], 1.0
        for distance in range(len(phi_powers)):
            phi_powers[distance] = power
            power = power * phi if power > 1e-280 else 0.0
        above, distances = bounds[group], state.distances[group]
        for pattern in range(len(rows.powers)):
            log_normalizer = _log_normalizer(phi, rows.powers[pattern])
            log_scales[pattern, group] = np.log(state.weights[group]) - log_normalizer
            scale = np.exp(log_scales[pattern, group])
            for row in range(rows.starts[pattern], rows.starts[pattern + 1]):
                above[row] = below[row] + scale * phi_powers[distances[row]]
        below = above
    for far in np.flatnonzero(below < _UNDERFLOW):
        _odds_from_logs(bounds[:, far], log_scales[rows.patterns[far]], state, int(far))
    return bounds


@helper
def _odds_from_logs(bounds: Array, log_scales: Array, state: State, row: int) -> None:
    """Fill `bounds` with the cumulative odds of a row whose densities underflow."""
    peak, total = -np.inf, 0.0
    for group in range(len(bounds)):
        log_power = np.log(state.phis[group]) * state.distances[group, row]
        bounds[group] = log_scales[group] + log_power
        peak = max(peak, bounds[group])
    for group in range(len(bounds)):
        total += np.exp(bounds[group] - peak)
        bounds[group] = total


@helper
def _deal(n_people: int, bounds: Array, dealt: Array) -> None:
    """Add a multinomial draw to `dealt`, given its cumulative odds."""
    for group in range(len(bounds) - 1, 0, -1):
        if n_people:
            n_here = _binomial(n_people, 1 - bounds[group - 1] / bounds[group])
            dealt[group] += n_here
            n_people -= n_here
    dealt[0] += n_people


@helper
def _binomial(n: int, chance: float) -> int:
    """Count how many of `n` uniform numbers fall below `chance`.

    Numba's own takes time in proportion to `n`. Here each draw of the median, from its
    beta distribution, settles half of those that are left.
    """
    n_below = 0
    while n > _FEW_PEOPLE:
        half = n // 2 + 1
        median = random.betavariate(float(half), float(n + 1 - half))
        if median < chance:
            n_below, n = n_below + half, n - half
            chance = (chance - median) / (1 - median)
        else:
            n, chance = half - 1, chance / median
    for _ in range(n):
        n_below += random.random() < chance
    return n_below


@helper
def _draw_weights(weights: Array, by_pattern: Array, prior_size: float) -> None:
    total = 0.0
    for group in range(len(weights)):
        size = prior_size
        for weight in by_pattern[group]:
            size += weight
        weights[group] = max(random.gammavariate(size, 1.0), 1e-200)
        total += weights[group]
    for group in range(len(weights)):
        weights[group] /= total


@helper
def _distance(wins: Array, order: Array) -> float:
    """Add up the wins that go against an order."""
    total = 0.0
    for place in range(len(order)):
        for later in range(place + 1, len(order)):
            total += wins[order[later], order[place]]
    return total


@helper
def _move_people(rows: Rows, state: State, members: Array) -> None:
    """Update the members and their wins, for the people who have changed component."""
    ranks, rivals, each = rows.ranks, rows.rivals, rows.each
    before, wins = state.members, state.wins
    for group in range(len(members)):
        for row in range(len(each)):
            if members[group, row] == before[group, row]:
                continue
            weight = (members[group, row] - before[group, row]) * each[row]
            before[group, row] = members[group, row]
            for item in range(ranks.shape[1]):
                rank = ranks[row, item]
                for other in range(ranks.shape[1]):
                    wins[group, item, other] += weight * (rank < rivals[row, other])


@helper
def _draw_center(rows: Rows, state: State, group: int) -> None:
    """Redraw each item's place in a center, and update the rows' distances from it."""
    order, wins = state.orderings[group], state.wins[group]
    n_items, decay = len(order), -np.log(state.phis[group])
    odds, uniforms = np.empty((n_items, n_items)), np.empty(n_items)
    for item in range(n_items):
        uniforms[item] = random.random()
        for other in range(item):
            log_odds = decay * (wins[item, other] - wins[other, item])
            odds[item, other] = np.exp(
                min(max(log_odds, -_MAX_LOG_ODDS), _MAX_LOG_ODDS)
            )
            odds[other, item] = 1 / odds[item, other]
    before = np.empty(n_items, np.int64)
    locate(before, order)
    redraw_places(odds, _FLOOR, order, uniforms, np.empty(n_items), np.empty((0, 0)))
    for place in range(n_items):
        for later in range(place + 1, n_items):
            if before[order[later]] < before[order[place]]:
                _flip(rows, state.distances[group], order[place], order[later])


@helper
def _flip(rows: Rows, distances: Array, ahead: int, behind: int) -> None:
    """Update the distances from a center that now puts `ahead` above `behind`."""
    ranks, rivals = rows.ranks_by_item, rows.rivals_by_item
    for row in range(len(distances)):
        distances[row] += np.uint32(ranks[behind, row] < rivals[ahead, row])
        distances[row] -= np.uint32(ranks[ahead, row] < rivals[behind, row])


@helper
def _draw_phi(present: float, distance: float, powers: Array) -> float:
    """Take a slice step that shrinks the whole range of phi, which needs no tuning.

    See R. M. Neal, "Slice sampling", Annals of Statistics 31, 2003.
    """
    level = distance * np.log(present) - _log_normalizer(present, powers)
    level += np.log(1 - random.random())
    low, high = _MIN_PHI, 1.0
    while high - low > 1e-15 * present:
        phi = low + (high - low) * random.random()
        if distance * np.log(phi) - _log_normalizer(phi, powers) >= level:
            return phi
        low, high = (phi, high) if phi < present else (low, phi)
    return present
