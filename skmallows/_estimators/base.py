"""What the three mixture estimators share."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    DensityMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from .._execution import map_threads, row_blocks, serial_blas
from .._model import criteria
from .._model.likelihood import log_joint, posterior
from .._model.mixture import Fit, Mixture
from .._model.sampler import sample_mixture
from .._parameters import check_execution, check_integer, check_unranked, make_rng
from .._rankings.checks import check_counts, check_ranks
from .._rankings.convert import positions_of
from .._rankings.table import Rankings
from .._report.assignment import Assignment
from .._report.document import Document
from .._report.intervals import Intervals
from .._report.summary import summarise
from .._types import Array, Seed, Unranked
from .misread import warn_if_orderings, warn_if_shares


class BaseMallowsMixture(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, DensityMixin, BaseEstimator, ABC
):
    """Everything about a mixture of Mallows models but the search that fits it."""

    unranked: Unranked
    n_jobs: int | None
    random_state: Seed
    verbose: int

    @abstractmethod
    def _check_parameters(self) -> None:
        """Check the parameters that only this estimator has."""

    @abstractmethod
    def _search(self, rankings: Rankings, rng: np.random.Generator) -> Fit:
        """Find the mixture, and set the attributes that only this estimator has."""

    def _notes(self) -> list[str]:
        """Return what a reader of the summary should know about the search."""
        return []

    def _check_all_parameters(self) -> None:
        self._check_parameters()
        check_unranked(self.unranked)
        check_execution(self.n_jobs, self.verbose)

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit the mixture.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank; lower is better. Equal values tie, and NaN is unranked.
        y : ignored
        sample_weight : array-like of shape (n_samples,), optional
            Counts: a weight of 3 is the row three times.

        Returns
        -------
        self
        """
        self._check_all_parameters()
        rng = make_rng(self.random_state)
        validate = partial(check_array, ensure_min_features=2, estimator=self)
        ranks = check_ranks(X, validate)
        counts = check_counts(sample_weight, len(ranks))
        with serial_blas():
            rankings = Rankings.merged(ranks, counts, self.unranked, self.n_jobs)
            warn_if_orderings(ranks, rankings)
            warn_if_shares(rankings)
            fit = self._search(rankings, rng)
            fit = replace(fit, mixture=fit.mixture.heaviest_first())
            assignment = Assignment.measure(rankings, fit.mixture)
        validate_data(self, X, skip_check_array=True)
        self._store(fit, assignment)
        if not fit.converged:
            advice = " Raise max_iter or tol." if hasattr(self, "max_iter") else ""
            warnings.warn(
                f"The best fit had not converged in {fit.n_iter} iterations.{advice}",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def _store(self, fit: Fit, assignment: Assignment) -> None:
        self.weights_ = fit.mixture.weights
        self.phis_ = fit.mixture.phis
        self.orderings_ = fit.mixture.orderings
        self.centers_ = positions_of(fit.mixture.orderings) + 1
        self.log_likelihood_ = fit.log_likelihood
        self.n_iter_ = fit.n_iter
        self.converged_ = fit.converged
        self._assignment = assignment

    def _fitted_mixture(self) -> Mixture:
        check_is_fitted(self, "weights_")
        return Mixture(self.weights_, self.phis_, self.orderings_)

    def _item_names(self, item_names: Sequence[str] | None = None) -> list[str]:
        """Return the names given, else the fitted column names, else x0, x1, ..."""
        n_items = self._fitted_mixture().orderings.shape[1]
        if item_names is None:
            default = [f"x{column}" for column in range(n_items)]
            item_names = getattr(self, "feature_names_in_", default)
        if isinstance(item_names, str) or len(item_names) != n_items:
            raise ValueError(
                f"item_names must hold {n_items} names, one per column; got "
                f"{1 if isinstance(item_names, str) else len(item_names)}."
            )
        return [str(name) for name in item_names]

    def _check_like_training(self, X: Any) -> Array:
        check_is_fitted(self, "weights_")
        return check_ranks(X, partial(validate_data, self, reset=False))

    def _by_row(self, X: Any, function: Callable[[Rankings, Mixture], Array]) -> Array:
        """Apply `function`, whose last axis is the rows, to X a block at a time."""
        ranks, mixture = self._check_like_training(X), self._fitted_mixture()

        def evaluate(rows: slice) -> Array:
            return function(Rankings.in_order(ranks[rows], self.unranked), mixture).T

        def fill(rows: slice) -> None:
            result[rows] = evaluate(rows)

        first, *others = row_blocks(len(ranks), ranks.shape[1], block_size=2**19)
        head = evaluate(first)
        result = np.empty((len(ranks), *head.shape[1:]), dtype=head.dtype)
        result[first] = head
        work = ranks.size * (ranks.shape[1] + 20)
        list(map_threads(fill, others, self.n_jobs, work))
        return result

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit the mixture, and return the likeliest component of each row."""
        return self.fit(X, sample_weight=sample_weight).predict(X)

    def predict(self, X: Any) -> Array:
        """Return the likeliest component of each row, shape (n_samples,)."""
        return self._by_row(X, lambda *model: log_joint(*model).argmax(axis=0))

    def predict_proba(self, X: Any) -> Array:
        """Return P(component | row), shape (n_samples, n_components)."""
        return self._by_row(X, lambda *model: posterior(*model).shares)

    def score_samples(self, X: Any) -> Array:
        """Return the log-probability of each row, shape (n_samples,)."""
        return self._by_row(X, lambda *model: posterior(*model).log_density)

    def transform(self, X: Any) -> Array:
        """Return the Kendall distances to the centres, (n_samples, n_components)."""
        return self._by_row(
            X, lambda rows, mixture: rows.distances(mixture.orderings).astype(float)
        )

    def _totals(self, X: Any, sample_weight: Any) -> tuple[float, float]:
        """Return the total log-likelihood and the number of people."""
        scores = self.score_samples(X)
        counts = check_counts(sample_weight, len(scores))
        if counts is None:
            return float(scores.sum()), len(scores)
        return float(scores @ counts), float(counts.sum())

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the mean log-likelihood of the rows, weighted by their counts."""
        log_likelihood, n_samples = self._totals(X, sample_weight)
        return log_likelihood / n_samples

    def aic(self, X: Any, sample_weight: Any = None) -> float:
        """Return Akaike's information criterion on X; lower is better."""
        log_likelihood, _ = self._totals(X, sample_weight)
        return criteria.aic(log_likelihood, self._fitted_mixture())

    def bic(self, X: Any, sample_weight: Any = None) -> float:
        """Return the Bayesian information criterion on X; lower is better."""
        log_likelihood, n_samples = self._totals(X, sample_weight)
        return criteria.bic(log_likelihood, self._fitted_mixture(), n_samples)

    def sample(
        self, n_samples: int = 1, random_state: Seed = None
    ) -> tuple[Array, Array]:
        """Draw complete rankings from the fitted mixture.

        Parameters
        ----------
        n_samples : int, default=1
        random_state : int, RandomState or Generator, optional
            The default is the estimator's own `random_state`.

        Returns
        -------
        X : ndarray of shape (n_samples, n_items)
            Ranks from 1, with the rows in random order.
        labels : ndarray of shape (n_samples,)
        """
        mixture = self._fitted_mixture()
        check_integer("n_samples", n_samples, 1)
        rng = make_rng(self.random_state if random_state is None else random_state)
        return sample_mixture(mixture, n_samples, rng)

    def summary(
        self,
        item_names: Sequence[str] | None = None,
        *,
        intervals: Intervals | None = None,
        max_items: int | None = 20,
    ) -> Document:
        """Describe the groups for a reader.

        Parameters
        ----------
        item_names : sequence of str, optional
            The default is the column names seen in `fit`.
        intervals : result of `bootstrap`, optional
        max_items : int or None, default=20
            Longer centres are cut to their top and bottom. None lists every item.

        Returns
        -------
        summary : str
            80 columns wide. A notebook shows it as HTML.
        """
        if max_items is not None:
            check_integer("max_items", max_items, 1)
        return summarise(
            self._fitted_mixture(),
            self._item_names(item_names),
            self._assignment,
            self.log_likelihood_,
            notes=self._notes()
            + ["The search had not converged."] * (not self.converged_),
            intervals=intervals,
            max_items=max_items,
        )

    @property
    def _n_features_out(self) -> int:
        return len(self.weights_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def check_mixture(name: str, value: object) -> None:
    if not isinstance(value, BaseMallowsMixture):
        raise TypeError(
            f"{name} must be a MallowsMixture2, EMMallowsMixture or MallowsMixture; "
            f"got {type(value).__name__}."
        )
