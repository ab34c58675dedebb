"""A phi for each item: how readily it falls behind the items after it in the center."""

import numpy as np

from ..._rankings.features import Features
from ..._rankings.item_sets import ItemSets
from ..._rankings.pairs import as_rivals
from ..._rankings.signs import net_wins
from ..._rankings.table import Rankings
from ..._types import Array, Margins, Orderings
from ..kemeny import improve_by_insertion
from ..normalizer import centered_log_factors, count_moments, decays_of
from .base import CenterStep, Family, solve_phis_with_prior

_MIN_ROUNDS = 3


class ItemFamily(Family):
    """P(row) is the product, over the center's places, of phi^V Z_(T+1) / Z_(L+1).

    Take the item in a place, and the items after it in the center. The row shows L of
    those, puts V of them ahead of the item, and ties T with it.
    """

    is_kemeny = False
    step_costs = 2, 8

    def phi_evidence(
        self, rankings: Rankings, members: Array, ordering: Orderings
    ) -> Array:
        """Count, for each place, the members who order its item and some later one."""
        if rankings.is_strict:
            return np.full(rankings.n_items - 1, members.sum())
        ranks = rankings.ranks[ordering]
        # These run from the center's end, and give each place the extremes after it.
        best_later = np.minimum.accumulate(ranks[:0:-1])[::-1]
        worst_later = np.maximum.accumulate(as_rivals(ranks)[:0:-1])[::-1]
        is_ordered = (best_later < as_rivals(ranks)[:-1]) | (ranks[:-1] < worst_later)
        return np.array([members[rows].sum() for rows in is_ordered])

    def log_densities(
        self, features: Features, orderings: Orderings, phis: Array
    ) -> Array:
        decays, (sets, incidence) = decays_of(phis), features.item_sets
        factors = centered_log_factors(decays[:, :, None], sets.sizes)
        strengths = np.pad(decays / 2, [(0, 0), (0, 1)])
        densities = features.signs.agreement(orderings, strengths)
        densities = np.ascontiguousarray(densities, dtype=features.dtype)
        incidence.subtract(sets.sum_over_members(orderings, factors), densities)
        return densities

    def m_step(
        self,
        features: Features,
        members: Array,
        orderings: Orderings,
        phis: Array,
        center_step: CenterStep | None,
        lookahead: Array | None = None,
    ) -> tuple[Array, Array]:
        """Refit the phis, and move items in the centers where that gains.

        The best center is not a Kemeny problem here, so `center_step` is never called.
        It only says whether the centers may move.
        """
        sets, incidence = features.item_sets
        margins, powers = features.signs.margins(members), incidence.totals(members)
        phis, values = _fit_phis(features, margins, powers, orderings, phis)
        orderings, active = orderings.copy(), np.arange(len(orderings))
        if center_step is None:
            return orderings, phis
        max_moves = 1 + features.n_items // 8

        # The predicted gains are exact only for a single move on complete rows, so each
        # round of moves is kept only if the refitted objective is higher.
        for _ in range(max(_MIN_ROUNDS, max_moves)):
            before = orderings[active]
            guide = passing_gains(sets, margins[active], powers[active], before)
            after = improve_by_insertion(guide, before, 1, max_moves)
            differs = (after != before).any(axis=1)
            active, after = active[differs], after[differs]
            start = self.carry(phis[active], before[differs], after)
            totals = margins[active], powers[active]
            new_phis, new_values = _fit_phis(features, *totals, after, start)
            is_kept = new_values > values[active]
            kept = active[is_kept]
            orderings[kept], phis[kept] = after[is_kept], new_phis[is_kept]
            values[kept] = new_values[is_kept]
            if max_moves == 1:  # a single move that failed would only be tried again
                active = kept
            if not len(active):
                break
            if not is_kept.all():
                max_moves = max(1, max_moves // 4)
        return orderings, phis

    def carry(self, phis: Array, before: Array, after: Array) -> Array:
        """Keep each phi with its item. The last item takes its neighbor's phi."""
        places = np.take_along_axis(before.argsort(axis=1), after[:, :-1], axis=1)
        return np.take_along_axis(phis, places.clip(max=phis.shape[1] - 1), axis=1)

    def phis_within(self, phis: Array, places: Array, starts: Array) -> Array:
        return phis[places[:, :-1]]


def _fit_phis(
    features: Features,
    margins: Margins,
    powers: Array,
    orderings: Orderings,
    start: Array,
) -> tuple[Array, Array]:
    """Return the best phis for these centers, and the M-step's objective.

    Their shapes are (n_centers, n_items - 1) and (n_centers,).
    """
    sets, _ = features.item_sets
    sizes, powers = sets.sizes, sets.tally_sizes(orderings, powers)
    agreement = net_wins(margins, orderings)[:, :-1]
    distances = (np.vecdot(powers, sizes - 1.0) - agreement) / 2
    phis = solve_phis_with_prior(features, distances, sizes, powers, start)
    decays = decays_of(phis)
    normalizers = np.vecdot(centered_log_factors(decays[..., None], sizes), powers)
    values = (decays * agreement / 2 - normalizers).sum(axis=1)
    return phis, values + ItemFamily().log_prior(features, phis)


def passing_gains(
    sets: ItemSets, margins: Margins, powers: Array, orderings: Orderings
) -> Array:
    """Return the log-likelihood gained when item j moves back past item i.

    An item's term of the likelihood depends only on the set of items after it in the
    center. When two neighbors swap, one set gains an item and the other loses one, and
    nothing else changes. A longer move is a series of such swaps, so these gains can be
    added up like margins. `margins` and the result have shape (n_centers, n_items,
    n_items).
    """
    centers, places = np.arange(len(orderings))[:, None, None], np.arange(sets.n_items)
    wins = margins[centers, orderings[:, :, None], orderings[:, None]]
    held, counts, squares = sets.count_sums(orderings, powers)

    # The term of the item from place p if it moves to just ahead of place s. These
    # arrays are indexed by [center, s, p].
    agreement = np.zeros(counts.shape)
    agreement[:, :-1] = -wins[:, ::-1].cumsum(axis=1)[:, ::-1]
    counts_itself = np.arange(len(places) + 1)[:, None] <= places
    n_pairs = counts - counts_itself * held
    n_squares = squares + counts_itself * (held - 2 * counts)
    mover = _best_terms(agreement, n_pairs, n_squares)

    # The term of the item that is passed. A mover from ahead of it joins the set of
    # items after it, and a mover from behind leaves that set.
    as_it_stands = (slice(None), places + 1, places, None)
    change = np.where(places < places[:, None], 1, -1)
    n_together, square_steps = -np.diff(counts, axis=1), -np.diff(squares, axis=1)
    passed = _best_terms(
        agreement[as_it_stands] + change * wins,
        n_pairs[as_it_stands] + change * n_together,
        n_squares[as_it_stands] + change * (square_steps - n_together) + n_together,
    )

    gains = np.diff(mover, axis=1) + change * (passed - mover[as_it_stands])
    gains[:, places, places] = 0
    positions = orderings.argsort(axis=1)
    return gains[centers, positions[:, :, None], positions[:, None]]


def _best_terms(agreement: Array, n_pairs: Array, squares: Array) -> Array:
    """Return the log-likelihood that an item's best phi gains over phi = 1.

    For each respondent, count the later items of the center that they compare with this
    item. `n_pairs` is the sum of those counts, and `squares` the sum of their squares.
    `agreement` is the number of those pairs that follow the center, less the number
    that go against it. The counts vary among partial rows, so the rows are approximated
    by complete ones with the same two sums.
    """
    n_pairs = np.maximum(n_pairs, 1e-30)
    sizes = 1 + np.clip(squares / n_pairs, 1, 2 * agreement.shape[-1])
    lead = np.clip(agreement / n_pairs, 1e-9, 0.999)
    # This approximation to the best decay is exact as `lead` goes to 0 or 1. The last
    # term below adds what one Newton step from it would gain.
    decays = np.log1p(2 * lead * (3 - lead**2) / (1 - lead**2) / (sizes + 1 - 2 * lead))
    mean, variance = count_moments(decays, sizes)
    half = (sizes - 1) / 2
    gains = decays * lead * half - centered_log_factors(decays, sizes) + np.log(sizes)
    gains += (mean - (1 - lead) * half) ** 2 / (2 * variance)
    return gains * n_pairs / (sizes - 1)
