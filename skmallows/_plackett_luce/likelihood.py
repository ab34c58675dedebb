"""The log-likelihood of rows in each group, and its gradient."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._model.slot_values import accumulate
from .._model.worths import WorthMixture
from .._types import Array, Ranks
from .paths import Paths


class Gradient(NamedTuple):
    """By theta, shape (n_runs, n_items, n_components), and by the context tables."""

    thetas: Array
    context: Array | float = 0.0


class Evaluation(NamedTuple):
    """Log-likelihoods of shape (n_components, n_rows), and how to differentiate them.

    `gradient` takes a weight for each of them, and differentiates their weighted sum.
    """

    logs: Array
    gradient: Callable[[Array], Gradient]


class Choices:
    """Rows, prepared for many evaluations of mixtures that are laid out like one."""

    def __init__(self, ranks: Ranks, like: WorthMixture) -> None:
        self.paths = Paths.of(ranks)
        kind = _LongPaths if like.is_long else _DistinctChoices
        self.of_paths = kind(self.paths, like)
        self._firsts = np.flatnonzero(np.diff(self.paths.owners, prepend=-1))

    def __call__(self, mixture: WorthMixture) -> Evaluation:
        """Sum over each row's paths."""
        logs, gradient = self.of_paths(mixture)
        if len(self._firsts) == logs.shape[1]:
            return Evaluation(logs, gradient)
        owners, peaks = self.paths.owners, np.maximum.reduceat(logs, self._firsts, 1)
        odds = np.exp(logs - peaks[:, owners])
        totals = np.add.reduceat(odds, self._firsts, 1)
        return Evaluation(
            peaks + np.log(totals),
            lambda members: gradient((members / totals)[:, owners] * odds),
        )


class _DistinctChoices:
    """Among few items, many paths make the same choice from the same items left."""

    def __init__(self, paths: Paths, like: WorthMixture) -> None:
        n_items, stages = like.n_items, np.arange(like.n_items)
        # A set of items is held as the bits of a number.
        bits = (1 << paths.items) * (stages < paths.n_shown[:, None])
        before = bits.cumsum(axis=1) - bits
        path, stage = np.nonzero(stages < paths.n_choices[:, None])
        items, picked = paths.items[path, stage], before[path, stage]
        left = bits.sum(axis=1)[path] - picked
        runs = (like.run_starts.searchsorted(stages, "right") - 1)[stage]
        keys = ((runs * n_items + items) << n_items) + left
        if like.context.size:
            last = bits[path, stage - 1] * (stage > 0)
            histories = distinct((picked << n_items) + last)[1]
            keys = keys * len(keys) + histories
        examples, of_choice = distinct(keys)

        firsts, shape = np.r_[0, paths.n_choices.cumsum()], (len(bits), len(examples))
        self._made = csr_array((np.ones(len(keys)), of_choice, firsts), shape)
        self._made_by = self._made.T
        self._is_left = _members(left[examples], n_items)
        if like.context.size:
            sets = last[examples], picked[examples]
            self._history = np.hstack([_members(one, n_items) for one in sets])
        self._items, runs = items[examples], runs[examples]
        self._cells = runs * n_items + self._items
        self._by_cell = _tally_of(self._cells, like.n_runs * n_items)
        bounds = runs.searchsorted(np.arange(like.n_runs + 1))
        self._runs = [slice(*pair) for pair in pairwise(bounds)]

    def __call__(self, mixture: WorthMixture) -> Evaluation:
        thetas, left, runs = mixture.thetas(), self._is_left, self._runs
        worths, chosen = np.exp(thetas), (np.arange(len(left)), self._items)
        logs = thetas.reshape(-1, mixture.n_components).take(self._cells, axis=0)
        if mixture.context.size:
            shifts = self._history @ mixture.context
            left, logs = left * np.exp(shifts), logs + shifts[chosen][:, None]
        totals = np.concatenate([left[run] @ worths[r] for r, run in enumerate(runs)])

        def gradient(members: Array) -> Gradient:
            made = self._made_by @ members.T
            ratios = made / totals
            offers = np.array([left[run].T @ ratios[run] for run in runs])
            by_theta = (self._by_cell @ made).reshape(worths.shape) - worths * offers
            if not mixture.context.size:
                return Gradient(by_theta)
            expected = [ratios[run] @ worths[r].T for r, run in enumerate(runs)]
            by_shift = -left * np.concatenate(expected)
            by_shift[chosen] += made.sum(axis=1)
            return Gradient(by_theta, self._history.T @ by_shift)

        return Evaluation((self._made @ (logs - np.log(totals))).T, gradient)


class _Run(NamedTuple):
    """One run of every path. An item that was not shown is numbered n_items.

    `items` and `is_choice` have shape (n_stages, n_paths). `is_later` marks the items
    that are still left after the run, shape (n_items, n_paths).
    """

    items: Array
    is_choice: Array
    is_later: Array
    by_item: csr_array


class _LongPaths:
    """Among many items, the worth that is left is a running sum from a run's end."""

    def __init__(self, paths: Paths, like: WorthMixture) -> None:
        n_items, self._runs = like.n_items, []
        stages = np.arange(n_items)[:, None]
        items = np.where(stages < paths.n_shown, paths.items.T, n_items)
        places = paths.items.argsort(axis=1)
        is_shown = places < paths.n_shown[:, None]
        end = max(paths.n_choices.max(), like.run_starts[-1] + 1)
        for start, stop in pairwise([*like.run_starts, end]):
            own, is_choice = items[start:stop], stages[start:stop] < paths.n_choices
            is_later = (is_shown & (places >= stop)).T.astype(float)
            by_item = _tally_of(own.ravel(), n_items + 1)
            self._runs.append(_Run(own, 1.0 * is_choice, is_later, by_item))

    def __call__(self, mixture: WorthMixture) -> Evaluation:
        worths = np.pad(np.exp(mixture.thetas().mT), [(0, 0), (0, 0), (0, 1)])
        logs, steps = np.zeros(()), []
        for run, own in zip(self._runs, worths, strict=True):
            picked = own.take(run.items, axis=1)
            totals = picked.copy()
            totals[:, -1] += own[:, :-1] @ run.is_later + 1e-300
            accumulate(totals.swapaxes(0, 1)[::-1])
            inverses = np.divide(run.is_choice, totals, out=totals)
            logs = logs + np.log(picked * inverses + (1 - run.is_choice)).sum(axis=1)
            # An item is on offer at each choice up to its own.
            accumulate(inverses.swapaxes(0, 1))
            steps.append((run, own, run.is_choice - picked * inverses, inverses[:, -1]))

        def gradient(members: Array) -> Gradient:
            by_run = []
            for run, own, surprises, offers in steps:
                weighted = (members[:, None] * surprises).reshape(len(own), -1)
                within = np.array([run.by_item @ one for one in weighted])[:, :-1]
                later = own[:, :-1] * ((members * offers) @ run.is_later.T)
                by_run.append((within - later).T)
            return Gradient(np.array(by_run))

        return Evaluation(logs, gradient)


def distinct(keys: Array) -> tuple[Array, Array]:
    """Return an example of each distinct key, in order, and which of them each is."""
    values, labels = np.unique(keys, return_inverse=True)
    examples = np.empty(len(values), dtype=np.intp)
    examples[labels] = np.arange(len(keys))  # quicker than asking `unique` for them
    return examples, labels


def _members(sets: Array, n_items: int) -> Array:
    return 1.0 * ((sets[:, None] >> np.arange(n_items)) & 1)


def _tally_of(labels: Array, n_labels: int) -> csr_array:
    """Return the matrix that adds up the entries of each label."""
    size = len(labels)
    return csr_array((np.ones(size), labels, np.arange(size + 1)), (size, n_labels)).T
