"""What each group's members said of each item, counted from the rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from .._execution import row_blocks
from .._model import insertion
from .._model.bradley_terry import BradleyTerry
from .._model.families import FAMILIES
from .._model.groups import AnyMixture, typical_orderings
from .._model.mixture import Mixture
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._rankings.ties import leads, leads_as_ranks, mid_ranks, pair_tallies
from .._types import Array, Items, Members
from .agreement import Agreement

# Fewer people than this say too little about a spread or a phi.
MIN_PEOPLE = 20
# Ties may leave this share of a random rank's variance open, and the SD still count.
_MOST_OPEN = 0.2
# An item stands out if its SD is this many times that of a plain item in its place.
_STANDS_OUT = 1.2
# As shares of a random rank's SD: the most that is agreement, the least that is not.
_AGREED, _DIVIDED = 0.6, 0.5


@dataclass(frozen=True, eq=False)
class Observed:
    """Each person counts toward each group by their probability of being in it.

    Attributes
    ----------
    n_people : float
    sizes : ndarray of shape (n_components,)
        The people behind `rank_sds`: those who were shown every item that anyone was.
    mean_ranks, rank_sds : ndarray of shape (n_components, n_items)
        Where the rows leave an item's rank open, its SD is NaN, and its mean follows
        from the pairs that it won, as its score does.
    phi_evidence : ndarray of shape (n_components, n_phis)
        The people whose rows bear on each phi.
    is_preferred : ndarray of shape (n_items,)
        Whether anyone put the item ahead of another.
    ranked_shares : ndarray of shape (n_components, n_items)
        The share who did not leave the item in the tail of a ballot.
    open_shares : ndarray of shape (n_components,)
        Of nearby pairs in the group's order, those that its members leave undecided.
    agreement : Agreement or None
        For a single group of people who gave one ranking each.
    """

    n_people: float
    sizes: Array
    mean_ranks: Array
    rank_sds: Array
    phi_evidence: Array
    is_preferred: Array
    ranked_shares: Array
    open_shares: Array
    agreement: Agreement | None = None

    @classmethod
    def measure(
        cls,
        rankings: Rankings,
        mixture: AnyMixture,
        resp: Members,
        n_people: float,
        rows_per_person: float = 1.0,
    ) -> Self:
        """Count the rows, with `resp` as each one's P(component | answers)."""
        members = resp * (rankings.counts * (n_people / rankings.total))
        sizes, means, sds = _rank_moments(rankings, members)
        if _has_subsets(rankings):
            means = _ranks_by_scores(rankings, members * rows_per_person)
        elif np.isnan(means).any():
            means = np.where(np.isnan(means), _ranks_by_wins(rankings, resp), means)
        left_open = [
            _open_share(rankings, *group)
            for group in zip(
                resp * rankings.counts, typical_orderings(mixture), strict=True
            )
        ]
        return cls(
            n_people=n_people,
            sizes=sizes,
            mean_ranks=means,
            rank_sds=sds,
            phi_evidence=_phi_evidence(rankings, mixture, members),
            is_preferred=rankings.is_preferred,
            ranked_shares=_ranked_shares(rankings, members),
            open_shares=np.array(left_open),
        )

    def outstanding(self, group: int) -> tuple[Array, Array]:
        """Return the items that a group agrees on, and those that divide it.

        Each is judged beside an item of the same mean rank in a group with one phi,
        since a first or last place has less room to vary.
        """
        items = np.flatnonzero(~np.isnan(self.rank_sds[group]))
        if len(items) < 3 or self.sizes[group] < MIN_PEOPLE:
            return items[:0], items[:0]
        n_items, sds = len(self.is_preferred), self.rank_sds[group, items]
        usual, random = np.median(sds), np.sqrt(_random_variance(n_items))
        plain = np.interp(self.mean_ranks[group, items], *_plain_group(n_items, usual))
        margin = max(_STANDS_OUT, np.exp(3 / np.sqrt(self.sizes[group])))
        is_agreed = (sds * margin < plain) & (sds <= min(usual, _AGREED * random))
        is_divided = (sds > plain * margin) & (sds > max(usual, _DIVIDED * random))
        is_divided &= sds > sds[~is_divided].max()
        order = sds.argsort(kind="stable")
        return items[order[is_agreed[order]]], items[order[is_divided[order]]][::-1]


def _phi_evidence(rankings: Rankings, mixture: AnyMixture, members: Array) -> Array:
    if not isinstance(mixture, Mixture):
        return np.empty((len(members), 0))
    family = FAMILIES[mixture.spread]
    components = zip(members, mixture.orderings, strict=True)
    return np.array([family.phi_evidence(rankings, *one) for one in components])


def _ranked_shares(rankings: Rankings, members: Array) -> Array:
    """Return the share of each group that did not leave an item in a ballot's tail."""
    in_tail = np.zeros((len(members), rankings.n_items))
    if rankings.is_strict:
        return np.ones_like(in_tail)
    for rows in row_blocks(rankings.n_rows, rankings.n_items):
        ranks = rankings.ranks[:, rows]
        # A subset has no tail: its highest mark is that of the items not shown.
        is_last = (ranks == ranks.max(axis=0)) & (ranks < rankings.n_items - 1)
        in_tail += members[:, rows] @ is_last.T
    return (1 - in_tail / members.sum(axis=1, keepdims=True).clip(1e-300)).clip(0)


def _open_share(rankings: Rankings, members: Array, order: Items) -> float:
    """Apply a sign test to the pairs that stand a fifth of the order apart."""
    order = order[rankings.is_compared[order]]
    gap = max(1, round(len(order) / 5))
    is_telling = rankings.is_preferred[order[:-gap]]
    ahead, behind = order[:-gap][is_telling], order[gap:][is_telling]
    kept, reversed_ = np.zeros((2, len(ahead)))
    for rows in row_blocks(rankings.n_rows, rankings.n_items):
        ranks, rivals = rankings.ranks[:, rows], as_rivals(rankings.ranks[:, rows])
        kept += (ranks[ahead] < rivals[behind]) @ members[rows]
        reversed_ += (ranks[behind] < rivals[ahead]) @ members[rows]
    is_open = kept - reversed_ <= 2 * np.sqrt(kept + reversed_)
    return float(is_open.mean()) if len(ahead) else 0.0


def _random_variance(n_places: Array | int) -> Array | float:
    return (n_places**2 - 1) / 12


def _rank_moments(rankings: Rankings, members: Array) -> tuple[Array, Array, Array]:
    """Return each group's size, and each item's mean rank and SD in it.

    Their shapes are (n_components,), and twice (n_components, n_items).
    """
    is_compared, n_items = rankings.is_compared, rankings.n_items
    sizes = np.zeros(len(members))
    first, second, left_open = np.zeros((3, len(members), n_items))
    for rows in row_blocks(rankings.n_rows, n_items):
        weights, ranks = members[:, rows], rankings.ranks[:, rows] + 1.0
        if not rankings.is_strict:
            ranks, tie_sizes = mid_ranks(rankings.ranks[:, rows])
            weights = weights * ~np.isnan(ranks[is_compared]).any(axis=0)
            left_open += weights @ np.nan_to_num(_random_variance(tie_sizes)).T
            ranks = np.nan_to_num(ranks)
        sizes += weights.sum(axis=1)
        first += weights @ ranks.T
        second += weights @ (ranks**2).T
    # Those who saw everything must be most of the group, to speak for it.
    size = np.where(2 * sizes > members.sum(axis=1), sizes, np.nan)[:, None]
    is_known = is_compared & (
        left_open / size <= _MOST_OPEN * _random_variance(n_items)
    )
    means = np.where(is_known, first / size, np.nan)
    return sizes, means, np.sqrt(((second + left_open) / size - means**2).clip(0))


def _has_subsets(rankings: Rankings) -> bool:
    """Tell whether some rows lack an item that other rows compare."""
    if rankings.is_strict:
        return False
    return bool(
        (rankings.ranks.max(axis=1) >= rankings.n_items)[rankings.is_compared].any()
    )


def _ranks_by_scores(rankings: Rankings, members: Array) -> Array:
    """Scale each group's item scores to ranks, shape (n_components, n_items).

    Unlike a share of wins, a score allows for the strength of the items that were met.
    """
    scores = np.array([BradleyTerry.fit(rankings, own).scores for own in members])
    return leads_as_ranks(np.nan_to_num(2 * scores - 1), rankings.is_compared.sum())


def _ranks_by_wins(rankings: Rankings, resp: Members) -> Array:
    """Scale each group's wins to ranks, shape (n_components, n_items)."""
    tallies = np.zeros((2, len(resp), rankings.n_items))
    for rows in row_blocks(rankings.n_rows, rankings.n_items):
        members = resp[:, rows] * rankings.counts[rows]
        tallies += [members @ x.T for x in pair_tallies(rankings.ranks[:, rows])]
    return leads_as_ranks(leads(*tallies), rankings.is_compared.sum())


def _plain_group(n_items: int, median_sd: float) -> tuple[Array, Array]:
    """Return the mean ranks and SDs of the one-phi group with this median SD."""

    def moments(phi: float) -> tuple[Array, Array]:
        phis = np.full((1, n_items - 1), phi)
        means, squares = (insertion.mean_positions(phis, power)[0] for power in (1, 2))
        return means + 1, np.sqrt(squares - means**2)

    def excess(phi: float) -> float:
        return float(np.median(moments(phi)[1])) - median_sd

    low, high = 0.02, 1 - 0.1 / n_items
    if excess(low) >= 0 or excess(high) <= 0:
        return moments(low if excess(low) >= 0 else high)
    return moments(brentq(excess, low, high, xtol=0.01 / n_items))
