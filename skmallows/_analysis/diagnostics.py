"""Observed and fitted frequencies, for the plots and the check of the fit."""

import numpy as np

from .._estimators.access import People
from .._execution import row_blocks
from .._fitted.record import Fitted
from .._model.groups import pair_chances
from .._model.likelihood import posterior
from .._model.sampler import sample_like
from .._rankings.pairs import pair_wins
from .._rankings.table import Rankings
from .._rankings.weights import rows_at
from .._tasks.answers import Answers
from .._tasks.inference import Beliefs, Model, infer
from .._tasks.simulate import answer_again
from .._types import Array, Ranks

# A pair that fewer people order says too little to be shown.
MIN_DECIDERS = 5
_SIMULATED_CELLS = 4_000_000
_MAX_SIMULATED_ROWS = 100_000


def observed_positions(rankings: Rankings, resp: Array, items: Array) -> Array:
    """Return the share of one group that gave each of `items` each place of its own.

    An item in a tie, such as the unranked at the end of a ballot, has no such place.
    """
    members = resp * rankings.counts
    table = np.zeros((len(items), rankings.n_items))
    for rows in row_blocks(rankings.n_rows, rankings.n_items):
        block = rankings.ranks[:, rows]
        for tally, ranks in zip(table, block[items], strict=True):
            alone = ((block == ranks).sum(axis=0) == 1) & (ranks < rankings.n_items)
            tally += np.bincount(ranks[alone], members[rows][alone], rankings.n_items)
    return table / (members.sum() or 1)


def pair_shares(ranks: Array, counts: Array) -> tuple[Array, Array]:
    """Return the share for i above j of those who order the pair, and how many do."""
    wins = pair_wins(ranks, counts)
    deciders = wins + wins.T
    return wins / np.where(deciders > 0, deciders, np.nan), deciders


def fitted_pair_shares(fitted: Fitted, people: People, items: Array) -> Array:
    """Return what `pair_shares` would give if the model had produced the answers.

    Cutting a ballot short changes who orders a pair, so for such data the shares come
    from simulated rows, cut as the real ones are.
    """
    mixture, rows = fitted.mixture, people.rows
    if rows.is_strict and not fitted.tasks:
        shares = [pair_chances(mixture, c, items) for c in range(mixture.n_components)]
        return np.tensordot(mixture.weights, shares, axes=1)
    size = min(_MAX_SIMULATED_ROWS, _SIMULATED_CELLS // rows.n_items)
    templates = rows.take(
        rows_at(rows.counts, (np.arange(size) + 0.5) / size), np.ones(size)
    )
    ranks = simulate(fitted, templates, 1, np.random.default_rng(0))
    return pair_shares(ranks[items], templates.counts)[0]


def simulate(
    fitted: Fitted, people: People, n_copies: int, rng: np.random.Generator
) -> Ranks:
    """Redraw the people's rows from the model, in `n_copies` one after another."""
    templates = np.tile(people.rows.ranks, n_copies)
    if fitted.tasks is None:
        return sample_like(fitted.mixture, templates, rng)
    n_tasks = (
        people.n_tasks if isinstance(people, Answers) else np.ones(people.n_rows, int)
    )
    owners = np.arange(n_copies * len(n_tasks)).repeat(np.tile(n_tasks, n_copies))
    return answer_again(task_model(fitted), templates, owners, rng)


def positions_by_group(fitted: Fitted, people: People, orders: Array) -> list[Array]:
    """Return where each group puts the items in its row of `orders`."""
    if isinstance(people, Rankings):
        groups = zip(posterior(people, fitted.mixture).resp, orders, strict=True)
        return [observed_positions(people, *group) for group in groups]

    def in_each_group(beliefs: Beliefs) -> Array:
        own = beliefs.positions[np.arange(len(orders))[:, None], orders]
        return own * beliefs.resp[:, None, None]

    size = min(len(people), _SIMULATED_CELLS // people.n_items**2)
    rows, counts = np.unique(
        rows_at(people.counts, (np.arange(size) + 0.5) / size), return_counts=True
    )
    some = people if size == len(people) else people.take(rows, counts)
    totals = np.tensordot(
        some.counts, infer(task_model(fitted), some, in_each_group, True), 1
    )
    return list(totals / totals.sum(axis=2, keepdims=True).clip(1e-300))


def task_model(fitted: Fitted) -> Model:
    return Model(fitted.mixture, fitted.tasks.noise if fitted.tasks else 0.0)
