"""What the mixture estimators share."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from inspect import signature
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    DensityMixin,
    TransformerMixin,
    clone,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from .._execution import map_threads, row_blocks, serial_blas
from .._fitted.assignment import Assignment
from .._fitted.blanks import Blanks
from .._fitted.observed import Observed
from .._fitted.record import Fitted
from .._fitted.stored import from_stored, to_stored
from .._model.checked import check_spread
from .._model.completion import Completer, completion
from .._model.criteria import criteria_of
from .._model.families import FAMILIES
from .._model.groups import expected_ranks
from .._model.likelihood import log_joint, posterior
from .._model.mixture import Fit, Mixture
from .._model.sampler import sample_mixture
from .._parameters import check_execution, check_integer, check_unranked, make_rng
from .._rankings.canonical import canonical_ranks
from .._rankings.checks import check_counts, check_ranks
from .._rankings.convert import positions_of
from .._rankings.frames import collected, column_names, is_pandas
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._report.document import Block, Document
from .._report.names import listed
from .._report.notes import blank_doubts, blank_notes
from .._types import Array, Seed, Spread, Unranked
from .misread import warn_if_orderings, warn_if_shares
from .pickles import pop_old_record
from .refusals import check_result_size, check_rows, refuse

if TYPE_CHECKING:
    from .._report.intervals import Intervals
    from .._report.profile import Profile

# From rows, counts of shape (n_resamples, n_rows) and a seed, to a fit of each.
Refitter = Callable[[Any, Array, int], list[Mixture]]


class BaseMallowsMixture(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, DensityMixin, BaseEstimator, ABC
):
    """Everything about a mixture of Mallows models but the search that fits it."""

    spread: Spread
    unranked: Unranked
    n_jobs: int | None
    random_state: Seed
    verbose: int
    feature_names_in_: Array

    @abstractmethod
    def _check_parameters(self) -> None:
        """Check the parameters that only this estimator has."""

    @abstractmethod
    def _search(self, rankings: Rankings, rng: np.random.Generator) -> Fit:
        """Find the mixture, and set the attributes that only this estimator has."""

    def _notes(self) -> list[str]:
        """Return what a reader of the summary should know about the search."""
        return []

    def _how_many(self) -> str:
        """Say in plain words where the number of groups came from."""
        return "The number of groups was set in advance, not found from the data."

    def _doubts(self) -> list[str]:
        """Return the reasons to doubt that the search found the best fit."""
        return []

    def _refitter(self, rankings: Any, rng: np.random.Generator) -> Refitter:
        """Return the function with which `bootstrap` fits resamples of these rows."""
        return partial(_fit_afresh, clone(self).set_params(n_jobs=1, verbose=0))

    def _check_all_parameters(self) -> None:
        self._check_parameters()
        check_spread(self.spread)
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
        X, rng = collected(X), make_rng(self.random_state)
        validate = partial(check_array, ensure_min_features=2, estimator=self)
        ranks = check_ranks(X, validate)
        counts = check_counts(sample_weight, len(ranks))
        with serial_blas():
            rankings = Rankings.merged(ranks, counts, self.unranked, self.n_jobs)
            if FAMILIES[self.spread].refused_rows(rankings.ranks).any():
                check_rows(ranks, counts, self.spread, self.unranked)
            warn_if_orderings(ranks, rankings)
            warn_if_shares(rankings)
            blanks = Blanks.measure(ranks, counts, rankings, self.unranked)
            n_people = len(ranks) if counts is None else Weights(counts).people.sum()
            fitted = self._fit_rankings(rankings, blanks, float(n_people), rng)
        self._check_columns(X, ranks, reset=True)
        self._store(fitted)
        self._warn_of_doubts(blanks)
        return self

    def _fit_rankings(
        self,
        rankings: Rankings,
        blanks: Blanks,
        n_people: float,
        rng: np.random.Generator,
    ) -> Fitted:
        fit = self._search(rankings, rng)
        fit = replace(fit, mixture=fit.mixture.heaviest_first())
        resp = posterior(rankings, fit.mixture).resp
        observed = Observed.measure(rankings, fit.mixture, resp, n_people)
        return Fitted(fit, Assignment.measure(resp, rankings.counts), blanks, observed)

    def _warn_of_doubts(self, blanks: Blanks) -> None:
        if blanks.unconnected:
            doubt = blank_doubts(blanks, self._record().names())[0]
            warnings.warn(doubt, UserWarning, stacklevel=3)
        for doubt in self._doubts():
            warnings.warn(doubt, ConvergenceWarning, stacklevel=3)

    def _store(self, fitted: Fitted) -> None:
        self._fitted, fit = fitted, fitted.fit
        self.weights_ = fit.mixture.weights
        self.phis_ = fit.mixture.phis
        self.orderings_ = fit.mixture.orderings
        self.centers_ = positions_of(fit.mixture.orderings) + 1
        self.log_likelihood_ = fit.log_likelihood
        self.n_iter_ = fit.n_iter
        self.converged_ = fit.converged
        self.expected_ranks_ = expected_ranks(fit.mixture)

    def _record(self) -> Fitted:
        """Return the record of the fit, with any change made to the attributes."""
        check_is_fitted(self, "weights_")
        fitted, names = self._fitted, getattr(self, "feature_names_in_", None)
        parameters = self.weights_, self.phis_, self.orderings_, fitted.mixture.spread
        fit = replace(fitted.fit, mixture=Mixture(*parameters))
        return replace(
            fitted, fit=fit, item_names=None if names is None else list(names)
        )

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the stored format, so that no private class or name is relied on."""
        state = dict(super().__getstate__())
        if "_fitted" in state:
            state["_stored"] = to_stored(state.pop("_fitted"))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        stored = (
            pop_old_record(state)
            if "_assignment" in state
            else state.pop("_stored", None)
        )
        if stored is not None:
            self._store(from_stored(stored))
        # A parameter that is newer than the pickle takes its default.
        parameters = signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | state)

    def _check_like_training(self, X: Any) -> Array:
        check_is_fitted(self, "weights_")
        X = collected(X)
        ranks = check_ranks(X, partial(check_array, estimator=self))
        self._check_columns(X, ranks, reset=False)
        return ranks

    def _check_columns(self, X: Any, ranks: Array, *, reset: bool) -> None:
        """Record or check X's columns. Some scikit-learns see only pandas' names."""
        names = None if is_pandas(X) else column_names(X)
        if names and not reset and hasattr(self, "feature_names_in_"):
            if names != list(self.feature_names_in_):
                raise ValueError(
                    "The feature names should match those that were passed during "
                    f"fit, in order: {listed(list(self.feature_names_in_))}; got "
                    f"{listed(names)}."
                )
            return
        named = X if is_pandas(X) else ranks
        validate_data(self, named, reset=reset, skip_check_array=True)
        if names and reset:
            self.feature_names_in_ = np.array(names, dtype=object)

    def _checked_rows(self, X: Any, sample_weight: Any) -> tuple[Array, Array | None]:
        """Check rows that the fitted model is to be compared with, and their counts."""
        ranks = self._check_like_training(X)
        counts = check_counts(sample_weight, len(ranks))
        check_rows(ranks, counts, self._fitted.mixture.spread, self.unranked)
        return ranks, counts

    def _people(self, X: Any, sample_weight: Any, merges: bool) -> Any:
        """Check X against the model. Survey weights keep their rows apart."""
        ranks, counts = self._checked_rows(X, sample_weight)
        weights = Weights.checked(counts, len(ranks))
        if merges and not weights.is_survey:
            return Rankings.merged(ranks, counts, self.unranked)
        return Rankings(canonical_ranks(ranks, self.unranked), weights.values)

    def _by_row(
        self, X: Any, function: Callable[[Rankings], Array], n_item_axes: int = 0
    ) -> Array:
        """Apply `function` to X a block at a time. Its first axis is the rows."""
        return self._map_rows(self._check_like_training(X), function, n_item_axes)

    def _map_rows(
        self, ranks: Array, function: Callable[[Rankings], Array], n_item_axes: int = 0
    ) -> Array:
        n_rows, n_items = ranks.shape
        check_result_size((n_rows, *[n_items] * n_item_axes))

        def evaluate(rows: slice) -> Array:
            block = Rankings.in_order(ranks[rows], self.unranked)
            refuse(self._fitted.mixture.spread, block.ranks, rows.start)
            return function(block)

        def fill(rows: slice) -> None:
            result[rows] = evaluate(rows)

        first, *others = row_blocks(n_rows, n_items ** max(1, n_item_axes), 2**19)
        with serial_blas():
            head = evaluate(first)
            result = np.empty((n_rows, *head.shape[1:]), dtype=head.dtype)
            result[first] = head
            work = ranks.size * (n_items + 20) / 5
            list(map_threads(fill, others, self.n_jobs, work))
        return result

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit the mixture, and return the likeliest component of each row."""
        X = collected(X)
        return self.fit(X, sample_weight=sample_weight).predict(X)

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Array:
        """Fit the mixture, and return each row's distances to the centres."""
        return super().fit_transform(collected(X), y, **fit_params)

    def predict(self, X: Any) -> Array:
        """Return the likeliest component of each row, shape (n_samples,)."""
        mixture = self._record().mixture
        return self._by_row(X, lambda rows: log_joint(rows, mixture).argmax(axis=0))

    def predict_proba(self, X: Any) -> Array:
        """Return P(component | row), shape (n_samples, n_components)."""
        mixture = self._record().mixture
        return self._by_row(X, lambda rows: posterior(rows, mixture).resp.T)

    def score_samples(self, X: Any) -> Array:
        """Return the log-probability of each row, shape (n_samples,)."""
        mixture = self._record().mixture
        return self._by_row(X, lambda rows: posterior(rows, mixture).log_density)

    def transform(self, X: Any) -> Array:
        """Return the Kendall distances to the centres, (n_samples, n_components)."""
        orderings = self._record().mixture.orderings
        return self._by_row(X, lambda rows: rows.distances(orderings).T.astype(float))

    def predict_ranks(self, X: Any) -> Array:
        """Return each item's expected rank from 1, given what the row says.

        This is exact for complete, top-t and tied rows, and a row that ranks nothing
        gets the population's values. Under ``unranked="unseen"`` it assumes that an
        unseen item stands where it would in any ranking from the person's group, and
        that the shown items fill the other places in the row's order; that part is
        averaged over 2,000 fixed draws.

        Returns
        -------
        ranks : ndarray of shape (n_samples, n_items)
        """
        return self._by_row(X, completion(self._record().mixture, Completer.ranks), 1)

    def predict_pairs(self, X: Any) -> Array:
        """Return P(item i is above item j | row), as for `predict_ranks`.

        Returns
        -------
        chances : ndarray of shape (n_samples, n_items, n_items)
            With one half on the diagonal.
        """
        return self._by_row(X, completion(self._record().mixture, Completer.pairs), 2)

    def predict_positions(self, X: Any) -> Array:
        """Return P(item i is in position p | row), as for `predict_ranks`.

        Returns
        -------
        chances : ndarray of shape (n_samples, n_items, n_items)
        """
        positions = completion(self._record().mixture, Completer.positions)
        return self._by_row(X, positions, 2)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the mean log-likelihood of the rows, weighted by their counts."""
        mixture, ranks = self._record().mixture, self._check_like_training(X)
        counts = check_counts(sample_weight, len(ranks))
        if counts is not None and not counts.all():
            check_rows(ranks, counts, self._fitted.mixture.spread, self.unranked)
            ranks, counts = ranks[counts > 0], counts[counts > 0]
        scores = self._map_rows(ranks, lambda r: posterior(r, mixture).log_density)
        return float(np.average(scores, weights=counts))

    def _criteria(self, X: Any, sample_weight: Any) -> dict[str, float]:
        rankings = Rankings.merged(*self._checked_rows(X, sample_weight), self.unranked)
        return criteria_of(rankings, self._record().mixture)

    def aic(self, X: Any, sample_weight: Any = None) -> float:
        """Return Akaike's information criterion on X; lower is better."""
        return self._criteria(X, sample_weight)["aic"]

    def bic(self, X: Any, sample_weight: Any = None) -> float:
        """Return the Bayesian information criterion on X; lower is better."""
        return self._criteria(X, sample_weight)["bic"]

    def icl(self, X: Any, sample_weight: Any = None) -> float:
        """Return BIC plus twice the entropy of the assignments; lower is better.

        It favours groups that can be told apart.
        """
        return self._criteria(X, sample_weight)["icl"]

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
        mixture = self._record().mixture
        check_integer("n_samples", n_samples, 1)
        rng = make_rng(self.random_state if random_state is None else random_state)
        return sample_mixture(mixture, n_samples, rng)

    def summary(
        self,
        item_names: Sequence[str] | None = None,
        *,
        intervals: "Intervals | None" = None,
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
        return Document.of(list(chain(*self._report(item_names, intervals, max_items))))

    def _report(
        self,
        item_names: Sequence[str] | None,
        intervals: "Intervals | None",
        max_items: int | None,
        profile: "Profile | None" = None,
    ) -> tuple[list[Block], list[Block]]:
        """Return what was found, in plain words, and then the details."""
        # Imported only now, to keep the import quick.
        from .._report.findings import findings
        from .._report.summary import details

        if max_items is not None:
            check_integer("max_items", max_items, 1)
        fitted = self._record()
        names = fitted.names(item_names)
        notes = self._notes() + blank_notes(fitted.blanks, names)
        if not self.converged_:
            notes.append("The search had not converged.")
        return (
            findings(fitted, names, self._how_many(), profile),
            details(fitted, names, notes, intervals, max_items),
        )

    @property
    def _n_features_out(self) -> int:
        return len(self.weights_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _fit_afresh(
    template: BaseMallowsMixture, rankings: Rankings, resamples: Array, seed: int
) -> list[Mixture]:
    rng = np.random.default_rng(seed)
    with serial_blas():
        rows = map(rankings.reweighted, resamples)
        return [clone(template)._search(one, rng).mixture for one in rows]
