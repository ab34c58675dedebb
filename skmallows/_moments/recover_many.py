"""Recover-Rest for more than two components, conditioned on the top three.

This is not in the paper, which conditions on the first item. The top three tell many
components apart far better.
"""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np
from scipy.sparse import csr_array
from scipy.special import softmax

from .._model.marginals import first_place_marginals, gap_marginals
from .._model.normalizer import z_factors
from .._rankings.convert import positions_of
from .._rankings.table import Rankings
from .._types import Array, Counts, Margins, Members, Orderings
from .infer_top_k import TensorEstimate
from .learn_single_mallow import order_by_majorities

# How often the regression is corrected for its bias, given the last centers.
_N_CORRECTIONS = 2
# The pairs of places within the top three.
_TOP_PAIRS = (0, 1), (0, 2), (1, 2)


def recover_many(
    rankings: Rankings, top: Array, estimate: TensorEstimate
) -> Iterator[Orderings]:
    """Yield candidate sets of centers, each of shape (n_components, n_items).

    `top` has each row's first three items, from `leaders`. A row's membership is
    P(component | its top three). It is computed twice: from the estimate's vectors,
    which are noisy, and then from the exact vectors of the centers just found, which
    may be wrong. The caller chooses among the answers by likelihood.
    """
    is_settled = top[2] >= 0
    if not is_settled.any():
        return
    if not is_settled.all():
        rankings = rankings.reweighted(rankings.counts * is_settled)
    n_items, phis = rankings.n_items, estimate.phis
    # All the rows with one top three have the same membership, so they are pooled.
    codes = np.ravel_multi_index(tuple(top[:, is_settled]), (n_items,) * 3)
    codes, triple_of_row = np.unique(codes, return_inverse=True)
    triples = np.array(np.unravel_index(codes, (n_items,) * 3))
    counts = np.bincount(triple_of_row, rankings.counts)
    by_place = np.array([first_place_marginals(n_items, phi) for phi in phis])

    def centers_from(vectors: Array) -> list[Orderings]:
        membership = _membership(triples, estimate, vectors, rankings.total)
        sums = rankings.signs.margins(membership[:, triple_of_row] * rankings.counts)
        found = [_solve_for_centers(sums, triples, counts, membership)]
        if not rankings.is_strict:
            return found
        for _ in range(_N_CORRECTIONS):
            bias = _effect_of_closed_gaps(triples, counts, membership, found[-1], phis)
            corrected = _solve_for_centers(sums - bias, triples, counts, membership)
            if np.array_equal(corrected, found[-1]):
                break
            found.append(corrected)
        return found

    first = centers_from(estimate.vectors)
    yield from first
    yield from centers_from(np.take_along_axis(by_place, positions_of(first[-1]), 1))


def _membership(
    top: Array, estimate: TensorEstimate, vectors: Array, n_samples: float
) -> Members:
    """Return P(component | the top three, in order), (n_components, n_triples)."""
    z = z_factors(estimate.phis, vectors.shape[1])
    constants = estimate.weights * z[:, -1] ** 2 / (z[:, -2] * z[:, -3])
    # An estimated probability of 0 would rule a component out, which no sample can do.
    log_vectors = np.log(vectors + 0.01 / n_samples)
    log_joint = np.log(constants + 1e-300)[:, None] + log_vectors[:, top].sum(axis=1)
    for earlier, later in _TOP_PAIRS:
        # Once an item is taken, those behind it in the center move up one place.
        moves_up = vectors[:, top[earlier]] > vectors[:, top[later]]
        log_joint -= moves_up * np.log(estimate.phis)[:, None]
    return softmax(log_joint, axis=0)


def _solve_for_centers(
    sums: Margins, top: Array, counts: Counts, membership: Members
) -> Orderings:
    """Estimate each component's margin on each pair, and order its items by them.

    `sums` holds the rows' signs, summed with each component's membership. A row whose
    top three hold either item settles the pair, and counts as it is. In the other
    rows, the pair's sign is a blend of the components' margins, which a regression on
    the memberships separates.
    """
    n_components, n_items = sums.shape[:2]
    members = membership * counts
    in_top = _indicator(top, n_items)
    # Row i * n_items + j marks the rows with i ahead of j, both in the top three.
    ahead_in_top = _indicator(
        np.array([top[i] * n_items + top[j] for i, j in _TOP_PAIRS]), n_items**2
    )

    alone = (in_top @ members.T).T
    together = (ahead_in_top @ members.T).T.reshape(-1, n_items, n_items)
    settled_wins = alone[:, :, None] - together.mT
    settled = settled_wins - settled_wins.mT
    open_sums = sums - settled

    # Each pair's normal equations sum over all rows, less those that settle the pair.
    everyone = members @ membership.T
    by_item = np.stack([in_top @ (own * membership).T for own in members], axis=1)
    margins = np.zeros_like(settled)
    for item in range(n_items - 1):
        later = slice(item + 1, None)
        rows = in_top[[item]].indices
        products = members[:, None, rows] * membership[:, rows]
        both = in_top[later][:, rows] @ products.reshape(n_components**2, -1).T
        gram = everyone - by_item[item] - by_item[later]
        gram += both.reshape(gram.shape)
        # A ridge of one respondent keeps the system solvable when every row of some
        # component settles the pair.
        ridge = np.eye(n_components) * max(1, 1e-12 * counts.sum())
        means = np.linalg.solve(gram + ridge, open_sums[:, item, later].T[..., None])
        n_open = gram.sum(axis=2)
        margins[:, item, later] = settled[:, item, later] + (n_open * means[..., 0]).T
    return np.array([order_by_majorities(own - own.T) for own in margins])


def _effect_of_closed_gaps(
    top: Array, counts: Counts, membership: Members, centers: Orderings, phis: Array
) -> Margins:
    """Return the bias in `sums` that comes from conditioning on the top three.

    The regression assumes that a component's margin on a pair is the same in every row.
    In truth, removing a top item that lay between the two in the center brings them one
    place closer, which lowers their margin.
    """
    n_components, n_items = centers.shape
    places = np.arange(n_items)
    gaps = (places - places[:, None]).clip(0)
    total = np.zeros((n_components, n_items, n_items))
    for positions, phi, own in zip(
        positions_of(centers), phis, membership, strict=True
    ):
        margin = 2 * gap_marginals(n_items, phi) - 1
        # The top three cut the center into four runs of places.
        cuts = np.sort(positions[top], axis=0)
        starts = np.pad(cuts + 1, ((1, 0), (0, 0)))
        stops = np.pad(cuts, ((0, 1), (0, 0)), constant_values=n_items)
        weights, upper = membership * own * counts, np.zeros_like(total)
        for above, below in combinations(range(4), 2):
            runs = (starts[above], stops[above]), (starts[below], stops[below])
            closed_gaps = (gaps - (below - above)).clip(0)
            change = margin[closed_gaps] - margin[gaps]
            upper += change * _sum_rectangles(*runs, weights, n_items)
        total += (upper - upper.mT)[:, positions][:, :, positions]
    return total


def _sum_rectangles(
    rows: tuple[Array, Array], columns: tuple[Array, Array], weights: Array, size: int
) -> Array:
    """Add each weight to every cell of a rectangle in a square table.

    `rows` and `columns` hold the starts and stops of the rectangles. There is a table
    for each row of `weights`. Only the corners are marked, and two cumulative sums then
    fill the rectangles in.
    """
    corners = np.zeros((len(weights), (size + 1) ** 2))
    for i, j in product(range(2), repeat=2):
        cells = rows[i] * (size + 1) + columns[j]
        for table, own in zip(corners, weights, strict=True):
            table += (-1) ** (i + j) * np.bincount(cells, own, len(table))
    tables = corners.reshape(-1, size + 1, size + 1)[:, :size, :size]
    return tables.cumsum(axis=1).cumsum(axis=2)


def _indicator(labels: Array, n_labels: int) -> csr_array:
    """Mark the rows that have each label; `labels` has shape (n_per_row, n_rows)."""
    n_per_row, n_rows = labels.shape
    rows = np.tile(np.arange(n_rows), n_per_row)
    return csr_array((np.ones(labels.size), (labels.ravel(), rows)), (n_labels, n_rows))
