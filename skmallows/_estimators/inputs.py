"""Check what a user passes as `X`, and convert it to the form that a model takes."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple

import numpy as np
from sklearn.utils import check_array

from .._execution import row_blocks
from .._fitted.record import are_tiny
from .._model.families import FAMILIES
from .._model.model import Model, P
from .._plackett_luce.paths import TieRule
from .._rankings.canonical import canonical_ranks
from .._rankings.checks import check_counts, check_ranks
from .._rankings.frames import aligned, collected
from .._rankings.pairs import as_rivals
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._tasks.answers import Tasks
from .._types import Array, Counts, Members, Unranked, UnrankedOrAuto, WeightType
from .by_person import check_n_task_items, is_by_person, stacked

_ROWS_INSPECTED = 100


class RefusedRowError(ValueError):
    """A row that the family cannot take.

    It carries the row's index, so that the command can give the row's number in the
    file.
    """

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(row, fault)
        self.row, self.fault = row, fault

    def __str__(self) -> str:
        return f"X's row {self.row} has {self.fault}"


class InputSettings(NamedTuple):
    """How to read X. `caller` is the name that an error message gives."""

    caller: str
    spread: str = "group"
    unranked: UnrankedOrAuto = "last"
    weight_type: WeightType = "auto"
    n_jobs: int | None = None
    min_items: int = 1


class Input(ABC, Generic[P]):
    """A checked X, with an entry for each person, and its weights.

    Attributes
    ----------
    ranks : ndarray of shape (n_rows, n_items)
        A row for each ranking or task, as it was given.
    header : X, or the part of it whose columns name the items
    sample_weight : ndarray of shape (n_entries,) or None
    settings : InputSettings
    unranked : {"last", "unseen"}
    """

    def __init__(
        self,
        rows: Any,
        header: Any,
        n_entries: int | None,
        sample_weight: Any,
        settings: InputSettings,
    ) -> None:
        validate = partial(
            check_array,
            ensure_min_features=settings.min_items,
            estimator=settings.caller,
        )
        self.ranks = check_ranks(rows, validate)
        self.header, self.settings = header, settings
        self.unranked: Unranked = "unseen" if settings.unranked == "unseen" else "last"
        self._n_entries = len(self.ranks) if n_entries is None else n_entries
        if n_entries is None:
            sample_weight = aligned(sample_weight, header, "sample_weight")
        self.sample_weight = check_counts(sample_weight, self._n_entries)

    def __len__(self) -> int:
        return self._n_entries

    @cached_property
    def weights(self) -> Weights:
        """The weights, and what they mean. Predictions never need this."""
        return Weights.decide(
            self._counted,
            len(self),
            self.settings.weight_type,
            self.ranks if len(self.ranks) == len(self) else None,
        )

    @cached_property
    def _counted(self) -> Counts | None:
        """`sample_weight`, with 0 for anyone who orders nothing and so has no group."""
        weights, is_telling = self.sample_weight, self._is_telling()
        if is_telling.all():
            return weights
        counted = is_telling * (1.0 if weights is None else weights)
        return counted if counted.any() else weights

    @abstractmethod
    def _is_telling(self) -> Array:
        """Mark the entries that put some item ahead of another."""

    @abstractmethod
    def take(self, entries: slice) -> P:
        """Return some entries in order, with their weights as given for counts."""

    @abstractmethod
    def _merge(self, weights: Counts | None) -> P:
        """Merge the entries that the likelihood cannot tell apart, and sort them."""

    @abstractmethod
    def _merge_repeats(self) -> P:
        """Merge the entries that are equal in every way."""

    def weighted_people(self) -> WeightedPeople[P]:
        """Return the distinct respondents to fit.

        Their counts are in units of evidence: frequencies as they are, and survey
        weights divided by `Weights.unit`.
        """
        weights = self.weights
        untrimmed = trimmed = self._as_evidence(self._merge(self._counted))
        if weights.heaviest > 1:
            trimmed = self._as_evidence(self._merge(weights.trimmed))
        size = weights.effective_size if weights.is_survey else None
        each = None
        if weights.is_survey:
            squares = self._merge(weights.relative_squares)
            each = squares.counts / untrimmed.counts
        return WeightedPeople(untrimmed, trimmed, weights.heaviest, size, each)

    def in_order(self) -> P:
        """Return every entry, with counts in units of evidence."""
        everyone: Any = self.take(slice(None))
        return self._as_evidence(replace(everyone, counts=1.0 * self.weights.values))

    def for_resampling(self) -> P:
        """Return the respondents with a weight above 0, for the bootstrap.

        Equal ones are merged only if the weights are frequencies, since a survey weight
        belongs to one respondent.
        """
        if not self.weights.is_survey:
            return self._merge_repeats()
        everyone = self.in_order()
        return everyone.reweighted(everyone.counts)

    def tiny_groups(self, model: Model[P], resp: Members, merged: P) -> Array:
        """Mark the components that are one or two people, however heavy those are.

        `resp` has the responsibilities of the `merged` respondents.
        """
        people = merged.counts
        if self.weights.is_survey:
            resp, people = model.posterior(self.in_order()).resp, self.weights.people
        assigned = np.bincount(resp.argmax(axis=0), people, len(resp))
        return are_tiny(assigned, resp @ people)

    def _as_evidence(self, people: Any) -> P:
        unit = self.weights.unit
        return people if unit == 1 else replace(people, counts=people.counts / unit)


class RankingInput(Input[Rankings]):
    """One ranking from each person. It is converted only a block at a time."""

    def __init__(self, X: Any, sample_weight: Any, settings: InputSettings) -> None:
        X = collected(X)
        if is_by_person(X[:_ROWS_INSPECTED] if isinstance(X, list) else X):
            raise ValueError(
                "X has several tasks from each person, but this estimator takes one "
                "ranking from each. It must be a HierarchicalMallowsMixture."
            )
        super().__init__(X, X, None, sample_weight, settings)
        is_mallows = settings.spread in FAMILIES
        self._family = FAMILIES[settings.spread] if is_mallows else TieRule()

    def take(self, entries: slice) -> Rankings:
        """Return some rows. A refused row is an error, unless its weight is 0."""
        ranks = canonical_ranks(self.ranks[entries], self.unranked)
        if self.sample_weight is None:
            counts = np.ones(ranks.shape[1])
        else:
            counts = self.sample_weight[entries]
        accepted = self._family.coarsened(ranks)
        if accepted is not ranks:
            refused = np.flatnonzero((accepted != ranks).any(axis=0) * counts)
            if len(refused):
                row = (entries.start or 0) + int(refused[0])
                raise RefusedRowError(row, self._family.refusal)
        return Rankings(accepted, counts)

    def _merge(self, weights: Counts | None) -> Rankings:
        unranked, n_jobs = self.unranked, self.settings.n_jobs
        rankings = Rankings.merged(self.ranks, weights, unranked, n_jobs)
        if not np.array_equal(self._family.coarsened(rankings.ranks), rankings.ranks):
            # Taking the rows in order raises the error that names the refused one.
            for entries in row_blocks(*self.ranks.shape):
                self.take(entries)
        return rankings

    def _merge_repeats(self) -> Rankings:
        return self._merge(self._counted)

    def _is_telling(self) -> Array:
        # Nearly every row orders its first two items, which is quick to see.
        first, second = self.ranks[:, 0], self.ranks[:, 1 % self.ranks.shape[1]]
        is_telling = (first < second) | (first > second)
        if len(others := np.flatnonzero(~is_telling)):
            ranks = canonical_ranks(self.ranks[others], self.unranked)
            is_telling[others] = as_rivals(ranks).any(axis=0)
        return is_telling


class TaskInput(Input[Tasks]):
    """Several tasks from each person, stacked in `ranks`."""

    def __init__(self, X: Any, sample_weight: Any, settings: InputSettings) -> None:
        rows, n_tasks, header = stacked(collected(X))
        n_entries = None if n_tasks is None else len(n_tasks)
        super().__init__(rows, header, n_entries, sample_weight, settings)
        self._n_tasks: Array = np.ones(len(self), int) if n_tasks is None else n_tasks

    @cached_property
    def _everyone(self) -> Tasks:
        check_n_task_items(self.ranks.shape[1])
        return Tasks.of(
            canonical_ranks(self.ranks, self.unranked),
            self._n_tasks,
            np.ones(len(self)) if self.sample_weight is None else self.sample_weight,
            self.settings.n_jobs,
        )

    def take(self, entries: slice) -> Tasks:
        everyone = self._everyone
        if entries == slice(None):
            return everyone
        return everyone.take(np.arange(len(self))[entries], everyone.counts[entries])

    def _merge(self, weights: Counts | None) -> Tasks:
        if weights is None:
            return self._everyone.merged()
        return replace(self._everyone, counts=weights).merged()

    def _merge_repeats(self) -> Tasks:
        everyone = self.in_order()
        return everyone.reweighted(everyone.pooled_counts())

    def _is_telling(self) -> Array:
        return self._everyone.n_telling_tasks > 0
