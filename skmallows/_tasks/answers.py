"""Respondents' tasks, and the totals of them on which the likelihood depends."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from .._execution import row_blocks
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._rankings.ties import leads_as_ranks, pair_tallies
from .._types import Array, Orderings, Ranks

MAX_ITEMS = 300


@dataclass(frozen=True, eq=False)
class Tasks:
    """Respondents, their tasks and their counts.

    Attributes
    ----------
    tasks : ndarray of shape (n_items, n_tasks)
        Canonical ranks, person after person.
    n_tasks, counts : ndarray of shape (n_people,)
    net_wins : sparse array of shape (n_people, n_items ** 2)
        How often a person put i above j, less the reverse.
    powers : ndarray of shape (n_people, n_items)
        How often each factor Z_j occurs in the normalizers of their tasks.
    n_jobs : int or None
        Threads for large passes. Results do not depend on it.
    """

    tasks: Ranks
    n_tasks: Array
    counts: Array
    net_wins: Any
    powers: Array
    n_jobs: int | None = 1
    item_ranks_note: ClassVar[str] = (
        "A person's rank of an item is scaled from the share of its pairs that it won."
    )

    @classmethod
    def of(
        cls, tasks: Ranks, n_tasks: Array, counts: Array, n_jobs: int | None = 1
    ) -> Self:
        """Build the totals from canonical ranks and the numbers of tasks."""
        owners = np.arange(len(n_tasks)).repeat(n_tasks)
        by_person = _by_person(owners, len(n_tasks))
        blocks = row_blocks(len(owners), len(tasks) ** 2, 2**24)
        signs = vstack([_signs(tasks[:, rows]) for rows in blocks], format="csr")
        ties = Rankings(tasks, np.ones(len(owners))).ties
        powers = (by_person @ csr_array(ties.powers)[ties.of_row]).toarray()
        return cls(tasks, n_tasks, counts, by_person @ signs, powers, n_jobs)

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def n_items(self) -> int:
        return len(self.tasks)

    @property
    def n_cells(self) -> int:
        return len(self) * self.n_items**2

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def owners(self) -> Array:
        """The index of the respondent of each task, shape (n_tasks,)."""
        return np.arange(len(self)).repeat(self.n_tasks)

    @cached_property
    def rows(self) -> Rankings:
        """The tasks as rankings, as if each came from a different respondent."""
        return Rankings(self.tasks, self.counts[self.owners])

    @property
    def n_telling_tasks(self) -> Array:
        """How many of each respondent's tasks put some item above another."""
        orders_some = as_rivals(self.tasks).max(axis=0) > 0
        return np.bincount(self.owners[orders_some], minlength=len(self))

    @cached_property
    def n_pairs(self) -> Array:
        """How many pairs each person has ordered, repeats included."""
        return self.powers @ np.arange(self.n_items)

    @cached_property
    def keys(self) -> Array:
        """A hash of each respondent's net wins and sizes of tasks."""
        size = self.n_items
        salts = np.random.default_rng(0).integers(2**63, size=size * (size + 1))
        keys = self.net_wins.astype(np.int64) @ salts[size:]
        return (keys + self.powers.astype(np.int64) @ salts[:size]).view(np.uint64)

    @cached_property
    def likely_orders(self) -> Orderings:
        """Each person's items by their share of wins, shape (n_people, n_items)."""
        ranks = np.nan_to_num(self.item_ranks(), nan=(self.n_items + 1) / 2)
        return ranks.argsort(axis=1, kind="stable").astype(np.uint16)

    def take(self, people: Array, counts: Array) -> Self:
        """Return the respondents at these indices, with new counts."""
        n_tasks, firsts = self.n_tasks[people], self.n_tasks.cumsum() - self.n_tasks
        shifts = firsts[people] - (n_tasks.cumsum() - n_tasks)
        tasks = self.tasks[:, np.arange(n_tasks.sum()) + shifts.repeat(n_tasks)]
        totals = self.net_wins[people], self.powers[people]
        return type(self)(tasks, n_tasks, counts, *totals, self.n_jobs)

    def reweighted(self, counts: Array) -> Self:
        """Return the people with new counts, leaving out those at zero."""
        return self.take(np.flatnonzero(counts), counts[counts > 0])

    def with_answers(self, ranks: Ranks) -> Self:
        """Return the same people with other answers to their tasks, merged."""
        return self.of(ranks, self.n_tasks, self.counts, self.n_jobs).merged()

    def merged(self) -> Self:
        """Merge the respondents whose likelihood is the same, and sort them."""
        some = np.flatnonzero(self.counts)
        # A person with no tasks must not stand for one whose tasks order nothing.
        some = some[np.argsort(self.n_tasks[some] == 0, kind="stable")]
        _, firsts, alike = np.unique(
            self.keys[some], return_index=True, return_inverse=True
        )
        return self.take(some[firsts], np.bincount(alike, self.counts[some]))

    def pooled_counts(self) -> Array:
        """Return counts in which respondents with identical tasks are added together.

        The first of them gets the total, and the others get 0.
        """
        salts = np.random.default_rng(0).integers(2**64, size=self.n_items, dtype="u8")
        by_task = np.zeros(len(self.owners), dtype=np.uint64)
        for salt, ranks in zip(salts, self.tasks, strict=True):
            by_task += salt * ranks
        # The hash must not be linear, or different tasks would add up to the same.
        by_task ^= by_task >> np.uint64(29)
        keys = np.zeros(len(self), dtype=np.uint64)
        np.add.at(keys, self.owners, by_task * by_task)
        counted = np.flatnonzero(self.counts)
        _, firsts, alike = np.unique(
            keys[counted], return_index=True, return_inverse=True
        )
        return np.bincount(counted[firsts][alike], self.counts[counted], len(self))

    def only(self, is_kept: Array) -> Self:
        """Return the same respondents, with only the tasks that `is_kept` marks."""
        n_tasks = np.bincount(self.owners[is_kept], minlength=len(self))
        kept = self.of(self.tasks[:, is_kept], n_tasks, self.counts)
        return replace(kept, n_jobs=self.n_jobs)

    def first_contradiction(self) -> int | None:
        """Return a person whose answers no one ranking could give, if there is any."""
        n_items, cells = self.n_items, self.net_wins.tocoo()
        person, cell, wins = (x[cells.data > 0] for x in (*cells.coords, cells.data))
        # One graph holds every respondent's wins. A cycle of wins is a contradiction.
        nodes = [person.astype(int) * n_items + item for item in divmod(cell, n_items)]
        graph = csr_array((wins, tuple(nodes)), (len(self) * n_items,) * 2)
        parts = connected_components(graph, connection="strong")[1]
        has_cycle = (np.bincount(parts)[parts] > 1).reshape(-1, n_items).any(axis=1)
        has_reversal = np.bincount(person, wins, len(self)) < self.n_pairs
        found = np.flatnonzero((has_cycle | has_reversal) & (self.counts > 0))
        return int(found[0]) if len(found) else None

    def item_ranks(self) -> Array:
        """Return each respondent's share of wins for each item, scaled to ranks.

        The shape is (n_people, n_items), with NaN for an item that was never compared.
        """
        net, met = np.zeros((2, len(self), self.n_items))
        for rows in row_blocks(len(self.owners), self.n_items):
            by_person = _by_person(self.owners[rows], len(self))
            for total, by_task in zip(
                (net, met), pair_tallies(self.tasks[:, rows]), strict=True
            ):
                total += by_person @ by_task.T
        return leads_as_ranks(net / np.where(met > 0, met, np.nan), self.n_items)

    def pair_signs(self, items: Array, people: slice) -> Array:
        """Return how some people put each pair of `items`: (n_people, n_pairs)."""
        first, second = items[np.array(np.triu_indices(len(items), 1))]
        return np.sign(
            self.net_wins[people][:, first * self.n_items + second].toarray()
        )

    def split(self, share: float, rng: np.random.Generator) -> tuple[Self, Self] | None:
        """Hide a share of each respondent's tasks. Return the rest, and the hidden.

        Return None if the hidden tasks would order no pair.
        """
        n_tasks, owners = self.n_tasks, self.owners
        firsts = (n_tasks.cumsum() - n_tasks)[owners]
        turns = np.lexsort((rng.random(len(owners)), owners)) - firsts
        is_hidden = turns < (np.ceil(share * n_tasks) * (n_tasks > 1))[owners]
        if not as_rivals(self.tasks[:, is_hidden]).any():
            return None
        return self.only(~is_hidden), self.only(is_hidden)


def _by_person(owners: Array, n_people: int) -> csr_array:
    """Return the matrix that sums each person's tasks, shape (n_people, n_tasks)."""
    ones, each = np.ones(len(owners), dtype=np.int32), np.arange(len(owners))
    return csr_array((ones, (owners, each)), (n_people, len(owners)))


def _signs(tasks: Ranks) -> csr_array:
    """Return whether each task puts i above j (1) or below (-1): (n_tasks, n ** 2)."""
    n_items, n_tasks = tasks.shape
    width = max(1, int((tasks < n_items).sum(axis=0).max()))
    items = tasks.argsort(axis=0, kind="stable")[:width]
    ranks = np.take_along_axis(tasks, items, axis=0)
    first, second, task = np.nonzero((ranks[:, None] < ranks) & (ranks < n_items))
    winners, losers = items[first, task], items[second, task]
    cells = np.r_[winners * n_items + losers, losers * n_items + winners]
    signs = np.array([1, -1], dtype=np.int32).repeat(len(task))
    return csr_array((signs, (np.tile(task, 2), cells)), (n_tasks, n_items**2))
