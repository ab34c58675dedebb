"""The sequential loops over one respondent's own ranking, compiled by Numba.

The weight of a ranking is the product, over its pairs, of the square root of their
odds. A pair's odds are the component's, times the respondent's for each net win.

Random numbers are passed in as `uniforms`, so that threads cannot change a result.
Arguments named `own` and `weights` are scratch space, which the helpers overwrite.
"""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import compiled, helper
from .._compiled.moves import HUGE, draw_index, locate, redraw_places
from .._types import Array


class Wins(NamedTuple):
    """Each pair that a person has won on balance, and by how much.

    A person's entries run from `starts[person]` to `starts[person + 1]`.
    """

    starts: Array
    winners: Array
    losers: Array
    margins: Array


class Odds(NamedTuple):
    """A model, as the odds of one item above another.

    Attributes
    ----------
    orderings : ndarray of shape (n_components, n_items)
    logs, ratios : ndarray of shape (n_components, n_items, n_items)
        Each group's log odds, and its odds kept within bounds.
    strengths : ndarray of shape (n_levels,)
        The log odds that one net win adds.
    powers : ndarray of shape (n_levels, most + 1, 2)
        The factor for each margin, within bounds, and its inverse.
    floors : ndarray of shape (n_levels,)
        A scan of an item's places ends at a weight this small.
    """

    orderings: Array
    logs: Array
    ratios: Array
    strengths: Array
    powers: Array
    floors: Array


class LogTerms(NamedTuple):
    """The parts of a log-probability that do not depend on a chain's ranking.

    Attributes
    ----------
    groups : ndarray of shape (n_components,)
        The log of a group's weight times the probability of its own center.
    decays : ndarray of shape (n_components, n_items - 1)
        The -log(phi) of each place in a center.
    levels : ndarray of shape (n_people, n_levels)
        The log of a level's weight, times the Z terms of a person's tasks.
    """

    groups: Array
    decays: Array
    levels: Array


class ChainBlock(NamedTuple):
    """Some chains, as views that the kernels change in place.

    Attributes
    ----------
    owners, counts : ndarray of shape (n_chains,)
        Each chain's person, and its share of their count.
    orders : ndarray of shape (n_chains, n_items)
    states : ndarray of shape (n_chains, 2)
        The group and the level.
    swap_changes : ndarray of shape (n_chains, n_components, n_items - 1)
        Totals from `_add_swap_changes`. If it is empty, they are not computed.
    """

    owners: Array
    counts: Array
    orders: Array
    states: Array
    swap_changes: Array


@helper
def _own_odds(
    own: Array, odds: Odds, wins: Wins, person: int, group: int, level: int
) -> None:
    """Fill `own`, of shape (n_items, n_items), with one person's odds."""
    cells, shared = own.reshape(-1), odds.ratios[group].reshape(-1)
    for cell in range(len(cells)):
        cells[cell] = shared[cell]
    for entry in range(wins.starts[person], wins.starts[person + 1]):
        winner, loser, margin = (
            wins.winners[entry],
            wins.losers[entry],
            wins.margins[entry],
        )
        own[winner, loser] *= odds.powers[level, margin, 0]
        own[loser, winner] *= odds.powers[level, margin, 1]


@helper
def _agreement(wins: Wins, person: int, places: Array) -> int:
    """Count the pairs that a person answered with a ranking, less those against it."""
    total = 0
    for entry in range(wins.starts[person], wins.starts[person + 1]):
        is_with = places[wins.winners[entry]] < places[wins.losers[entry]]
        total += (2 * is_with - 1) * np.int64(wins.margins[entry])
    return total


@helper
def _log_weight(
    odds: Odds,
    wins: Wins,
    person: int,
    group: int,
    level: int,
    order: Array,
    places: Array,
) -> float:
    """Return the log of the weight of the ranking `order`, and fill `places`."""
    locate(places, order)
    total = odds.strengths[level] * _agreement(wins, person, places)
    for first in range(len(order)):
        for second in range(first + 1, len(order)):
            total += odds.logs[group, order[first], order[second]]
    return total / 2


@helper
def _build(
    own: Array,
    center: Array,
    places: Array,
    uniforms: Array,
    weights: Array,
    built: Array,
) -> float:
    """Build a ranking by inserting the center's items from the last to the first.

    Each item's position is drawn in proportion to its odds, and the ranking is left in
    `built`. With no `uniforms`, the ranking with the positions `places` is built
    instead. Return the log of its importance weight.
    """
    n_items, log_total, product = len(center), 0.0, 1.0
    for size in range(n_items):
        item = center[n_items - 1 - size]
        weights[0] = total = weight = 1.0
        for slot in range(size):
            weight = min(weight * own[built[slot], item], HUGE)
            weights[slot + 1] = weight
            total += weight
        product *= total
        if product > HUGE:
            log_total, product = log_total + np.log(product), 1.0
        slot = 0
        if len(uniforms):
            left = uniforms[size] * total - 1
            while left > 0 and slot < size:
                slot += 1
                left -= weights[slot]
        else:
            while slot < size and places[built[slot]] < places[item]:
                slot += 1
        for place in range(size, slot, -1):
            built[place] = built[place - 1]
        built[slot] = item
    return log_total + np.log(product)


@compiled
def jump(
    odds: Odds, wins: Wins, terms: LogTerms, chains: ChainBlock, uniforms: Array
) -> None:
    """Offer each chain a ranking in another component, by Metropolis-Hastings.

    Where answers are few, a chain's ranking mostly copies its component's center, so
    sweeps alone would never take it to another component.
    """
    owners, orders, states = chains.owners, chains.orders, chains.states
    size, n_items = odds.orderings.shape
    own, weights = np.empty((n_items, n_items)), np.empty(n_items)
    places, built = np.empty(n_items, np.uint16), np.empty(n_items, np.uint16)
    at_center = np.empty(n_items, np.uint16)
    for chain in range(len(owners)):
        person, group, level = owners[chain], states[chain, 0], states[chain, 1]
        other = (group + 1 + int(uniforms[chain, n_items] * (size - 1))) % size
        locate(places, orders[chain])
        gain = 0.0
        for one, sign in (group, -1), (other, 1):
            # The present ranking is retraced, and only the offered one is drawn.
            n_draws = n_items if sign > 0 else 0
            center, draws = odds.orderings[one], uniforms[chain, :n_draws]
            _own_odds(own, odds, wins, person, one, level)
            locate(at_center, center)
            answers = odds.strengths[level] * _agreement(wins, person, at_center) / 2
            gain += sign * (
                terms.groups[one]
                + answers
                + _build(own, center, places, draws, weights, built)
            )
        if np.log(uniforms[chain, n_items + 1]) < gain:
            states[chain, 0] = other
            for place in range(n_items):
                orders[chain, place] = built[place]


@helper
def _add_swap_changes(
    changes: Array,
    own: Array,
    shared: Array,
    center: Array,
    order: Array,
    places: Array,
) -> None:
    """Estimate how a swap of two neighbors in the center changes one likelihood.

    Swapping two items in the center has the same effect as swapping them in the drawn
    ranking. Suppose that this multiplies the ranking's prior probability by x, and the
    likelihood of the answers by y. Then (x + y) / (1 + xy) is an unbiased estimate of
    the ratio of likelihoods, and is exactly 1 for a respondent who said nothing of
    either item. The ratio less 1 is added to `changes`, for each place.
    """
    for place in range(len(center) - 1):
        upper, lower = center[place], center[place + 1]
        if places[upper] > places[lower]:
            upper, lower = lower, upper
        x, xy = shared[lower, upper], own[lower, upper]
        for between in range(places[upper] + 1, places[lower]):
            other = order[np.uint32(between)]
            x *= shared[lower, other] * shared[other, upper]
            xy *= own[lower, other] * own[other, upper]
        ratio = (x + xy / x) / (1 + xy)
        changes[place] += min(ratio, 1e4) - 1 if np.isfinite(ratio) else 0.0


@helper
def _count_overtakers(
    overtakers: Array, center: Array, places: Array, by_center: Array
) -> None:
    """Count, for each place in a center, the later items that a ranking puts ahead."""
    n_items = len(center)
    for place in range(n_items):
        by_center[place] = places[center[place]]
    for place in range(n_items - 1):
        count, position = 0, by_center[place]
        for later in range(place + 1, n_items):
            count += by_center[np.uint32(later)] < position
        overtakers[place] = count


@compiled
def advance(
    odds: Odds, wins: Wins, terms: LogTerms, chains: ChainBlock, uniforms: Array
) -> tuple[Array, Array, Array, Array]:
    """Redraw each chain's ranking, and then its group and its level.

    Return the fields of `Draw`, for these chains.
    """
    owners, counts, orders, states, swap_changes = chains
    size, n_items = odds.orderings.shape
    n_chains, n_levels = len(owners), len(odds.strengths)
    groups, levels = np.empty((n_chains, size)), np.empty((n_chains, n_levels))
    agreements, totals = np.empty(n_chains), np.zeros((size, n_items - 1))

    own, weights = np.empty((n_items, n_items)), np.empty(n_items)
    places, by_center = np.empty(n_items, np.uint16), np.empty(n_items, np.uint16)
    overtakers, nothing = np.empty((size, n_items - 1)), np.empty((0, 0))
    for chain in range(n_chains):
        person, order, draws = owners[chain], orders[chain], uniforms[chain]
        group, level = states[chain, 0], states[chain, 1]

        # The ranking, given the group and the level.
        _own_odds(own, odds, wins, person, group, level)
        redraw_places(own, odds.floors[level], order, draws, weights, nothing)
        locate(places, order)
        if len(swap_changes):
            changes, center = swap_changes[chain, group], odds.orderings[group]
            _add_swap_changes(changes, own, odds.ratios[group], center, order, places)

        # The group, given the ranking. Each overtaker costs the phi of its place.
        for one in range(size):
            _count_overtakers(overtakers[one], odds.orderings[one], places, by_center)
            log_joint = terms.groups[one]
            for place in range(n_items - 1):
                log_joint -= terms.decays[one, place] * overtakers[one, place]
            groups[chain, one] = log_joint
        # `draw_index` also turns the logs into probabilities, in place.
        states[chain, 0] = draw_index(groups[chain], draws[n_items])
        for one in range(size):
            members = counts[chain] * groups[chain, one]
            for place in range(n_items - 1):
                totals[one, place] += members * overtakers[one, place]

        # The level, given how well the answers agree with the ranking.
        agreements[chain] = _agreement(wins, person, places)
        for one in range(n_levels):
            evidence = odds.strengths[one] * agreements[chain] / 2
            levels[chain, one] = terms.levels[person, one] + evidence
        states[chain, 1] = draw_index(levels[chain], draws[n_items + 1])
    return groups, levels, agreements, totals


@compiled
def sum_over_sets(low: Array, high: Array, in_logs: bool) -> Array:
    """Sum the weights of all the orders of each set of items, for many jobs at once.

    Sets are coded as bits. `low[item, set, job]` is the weight of the item coming
    behind a set of items from the first half, and `high` the same for the second half.
    Two small tables replace one of size 2**n_items. The result has shape (2**n_items,
    n_jobs), and with `in_logs` all the weights are logs.
    """
    n_items, n_low, n_jobs = low.shape
    totals, row = np.empty((1 << n_items, n_jobs)), np.empty(n_jobs)
    for subset in range(len(totals)):
        upper, lower = np.uint32(subset // n_low), np.uint32(subset % n_low)
        empty_weight = 1.0 if subset == 0 else 0.0
        for job in range(n_jobs):
            row[job] = np.log(empty_weight) if in_logs else empty_weight
        for last in range(n_items):
            before = np.uint32(subset ^ 1 << last)
            if before < subset and in_logs:
                for job in range(n_jobs):
                    step = (
                        totals[before, job]
                        + low[last, lower, job]
                        + high[last, upper, job]
                    )
                    row[job] = np.logaddexp(row[job], step)
            elif before < subset:
                for job in range(n_jobs):
                    row[job] += (
                        totals[before, job]
                        * low[last, lower, job]
                        * high[last, upper, job]
                    )
        for job in range(n_jobs):
            totals[subset, job] = row[job]
    return totals


@compiled
def follow_steps(
    totals: Array, low: Array, high: Array, in_logs: bool
) -> tuple[Array, Array, Array]:
    """Run the backward pass of `sum_over_sets`, from the last position to the first.

    Return the probability that an item comes right behind each set of `low` and of
    `high`, in their shapes, and that it takes each position, shape (n_items, n_items,
    n_jobs).
    """
    n_items, n_low, n_jobs = low.shape
    visits, chances = np.zeros(totals.shape), np.empty(n_jobs)
    by_low, by_high = np.zeros(low.shape), np.zeros(high.shape)
    positions = np.zeros((n_items, n_items, n_jobs))
    for subset in range(len(totals) - 1, 0, -1):
        upper, lower, position = (
            np.uint32(subset // n_low),
            np.uint32(subset % n_low),
            -1,
        )
        for item in range(n_items):
            position += subset >> item & 1
        for job in range(n_jobs):
            visits[subset, job] += subset == len(totals) - 1
            visits[subset, job] /= 1.0 if in_logs else max(totals[subset, job], 1e-300)
        for last in range(n_items):
            before = np.uint32(subset ^ 1 << last)
            if before > subset:
                continue
            if in_logs:
                for job in range(n_jobs):
                    step = (
                        totals[before, job]
                        + low[last, lower, job]
                        + high[last, upper, job]
                    )
                    chances[job] = (
                        np.exp(step - totals[subset, job]) * visits[subset, job]
                    )
            else:
                for job in range(n_jobs):
                    step = (
                        totals[before, job]
                        * low[last, lower, job]
                        * high[last, upper, job]
                    )
                    chances[job] = step * visits[subset, job]
            for job in range(n_jobs):
                visits[before, job] += chances[job]
                positions[last, position, job] += chances[job]
            for job in range(n_jobs):
                by_low[last, lower, job] += chances[job]
                by_high[last, upper, job] += chances[job]
    return by_low, by_high, positions


@helper
def _likely_order(
    own: Array,
    floor: float,
    order: Array,
    n_sweeps: int,
    uniforms: Array,
    weights: Array,
) -> None:
    """Sort `order` by each item's mean place in some sweeps that start from it."""
    n_items, nothing = len(order), np.empty((0, 0))
    totals = np.zeros(n_items)
    for sweep in range(n_sweeps):
        redraw_places(own, floor, order, uniforms[sweep * n_items :], weights, nothing)
        # The first sweeps count for less, since they still reflect the start.
        for place in range(n_items):
            totals[order[place]] += place * min(sweep, 3)
    for size in range(1, n_items):
        item, place = order[size], size
        while place and totals[order[place - 1]] > totals[item]:
            order[place], place = order[place - 1], place - 1
        order[place] = item


@helper
def _particles(
    own: Array, floor: float, order: Array, n_particles: int, uniforms: Array
) -> float:
    """Estimate the log of the total weight of all rankings, relative to `order`.

    Sequential Monte Carlo builds many rankings one item at a time, and after each item
    resamples them by their weights. It inserts the items from the last of `order` to
    the first. A new item then mostly lands in front, whatever the order of the rest, so
    the weights stay even.
    """
    n_items, log_total = len(order), 0.0
    parents, children = (
        np.empty((n_particles, n_items), np.uint16),
        np.empty((n_particles, n_items), np.uint16),
    )
    weights, by_slot = np.empty((n_items, n_particles)), np.empty(n_items)
    for particle in range(n_particles):
        weights[0, particle] = 1.0
    for size in range(n_items):
        item, last = order[n_items - 1 - size], 0
        by_slot[0] = total = 1.0 * n_particles
        while last < size and floor * n_particles < by_slot[last] < HUGE:
            slot, subtotal = np.uint32(last), 0.0
            for particle in range(n_particles):
                weight = weights[slot, particle] * own[parents[particle, slot], item]
                weights[slot + 1, particle] = weight
                subtotal += weight
            last, total = last + 1, total + subtotal
            by_slot[last] = subtotal
        log_total += np.log(total / n_particles)
        # Stratified resampling, over every slot and particle together.
        place, parent, ahead, passed = 0, 0, 0.0, 1.0
        for child in range(n_particles):
            mark = (child + uniforms[size * n_particles + child]) * total / n_particles
            while place < last and ahead + by_slot[place] < mark:
                ahead, place, parent = ahead + by_slot[place], place + 1, 0
                passed = ahead + weights[place, 0]
            while passed < mark and parent < n_particles - 1:
                parent += 1
                passed += weights[np.uint32(place), np.uint32(parent)]
            source = np.uint32(parent)
            for old in range(size):
                children[child, old + 1] = parents[source, old]
            for old in range(place):
                children[child, old] = parents[source, old]
            children[child, place] = item
        parents, children = children, parents
    return log_total


@compiled
def sum_by_particles(
    odds: Odds, wins: Wins, jobs: Array, orders: Array, uniforms: Array
) -> Array:
    """Return two independent estimates of each job's log total weight, (n_jobs, 2).

    A row of `jobs` has the respondent, the component, the level, the number of sweeps,
    the number of particles, and where its uniforms start. Its row of `orders` is a
    guess at the respondent's ranking, which the sweeps improve in place.
    """
    n_items = odds.orderings.shape[1]
    own, weights, places = (
        np.empty((n_items, n_items)),
        np.empty(n_items),
        np.empty(n_items, np.uint16),
    )
    log_sums = np.empty((len(jobs), 2))
    for index in range(len(jobs)):
        person, group, level, n_sweeps, n_particles, start = jobs[index]
        order = orders[index]
        _own_odds(own, odds, wins, person, group, level)
        _likely_order(
            own, odds.floors[level], order, n_sweeps, uniforms[start:], weights
        )
        of_order = _log_weight(odds, wins, person, group, level, order, places)
        for half in range(2):
            first = start + n_items * (n_sweeps + half * n_particles)
            log_sums[index, half] = of_order + _particles(
                own, odds.floors[level], order, n_particles, uniforms[first:]
            )
    return log_sums


@compiled
def average_sweeps(
    odds: Odds, wins: Wins, jobs: Array, orders: Array, uniforms: Array
) -> tuple[Array, Array]:
    """Estimate P(i above j) and P(i in position p), each (n_jobs, n_items, n_items).

    `jobs` is as for `sum_by_particles`, but its two numbers are the sweeps to discard
    and the sweeps to keep. The pairs average the conditional probabilities of each
    step, which unlike counts are seldom exactly 0 or 1.
    """
    n_items = odds.orderings.shape[1]
    own, weights = np.empty((n_items, n_items)), np.empty(n_items)
    pairs, positions = (
        np.zeros((len(jobs), n_items, n_items)),
        np.zeros((len(jobs), n_items, n_items)),
    )
    for index in range(len(jobs)):
        person, group, level, n_burnt, n_sweeps, start = jobs[index]
        order, above = orders[index], np.zeros((n_items, n_items))
        _own_odds(own, odds, wins, person, group, level)
        for sweep in range(n_burnt + n_sweeps):
            is_kept = sweep >= n_burnt
            redraw_places(
                own,
                odds.floors[level],
                order,
                uniforms[start + sweep * n_items :],
                weights,
                above if is_kept else above[:0],
            )
            for place in range(n_items):
                positions[index, order[place], place] += is_kept / n_sweeps
        for i in range(n_items):
            for j in range(n_items):
                if i != j:
                    margin = (above[i, j] - above[j, i]) / n_sweeps
                    pairs[index, i, j] = (1 + margin) / 2
    return pairs, positions
