"""What the mixture estimators share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from inspect import signature
from math import prod
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    DensityMixin,
    TransformerMixin,
    clone,
)
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._execution import map_threads, row_blocks, serial_blas, warn
from .._fitted.agreement import Agreement
from .._fitted.blanks import Blanks
from .._fitted.observed import Observed
from .._fitted.record import SETTINGS, Assignment, FitRecord
from .._fitted.stored import from_stored, pop_pickled_record, to_stored
from .._model.families import check_spread, checked_mixture
from .._model.groups import expected_ranks, typical_orderings
from .._model.likelihood import RankingModel
from .._model.mixture import Fit, Mixture
from .._model.model import Model, People
from .._parameters import (
    check_execution,
    check_integer,
    check_unranked,
    check_weight_type,
    make_rng,
    require,
)
from .._rankings.convert import positions_of
from .._rankings.frames import collected
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._report.document import Document
from .._report.notes import blank_doubts, blank_notes, weight_notes
from .._types import Array, Counts, Seed, Spread, Unranked, WeightType
from .._wording import counted
from .columns import check_same_items, item_names_of
from .inputs import Input, InputSettings, RankingInput, TaskInput
from .misread import warn_if_guessed, warn_of_misreads

if TYPE_CHECKING:
    from .._report.extras import Extras
    from .._report.intervals import Intervals
from .._report.summary import Report

# A function that fits bootstrap resamples. It takes the respondents, their counts in
# each resample, shape (n_resamples, n_samples), and a seed.
Refitter = Callable[[Any, Array, int], Sequence[Model[Any]]]
_MAX_RESULT_BYTES = 2**32
_CELLS_PER_BLOCK = 2**19


class BaseMallowsMixture(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, DensityMixin, BaseEstimator, ABC
):
    """The fitting steps, predictions, scores and criteria that all mixtures share.

    They are written against the `Model` interface. A subclass implements `_search`. If
    it fits another kind of model, it also sets `_input`, which reads X, and overrides
    `_measure`.
    """

    spread: Spread
    unranked: Unranked
    weight_type: WeightType
    n_jobs: int | None
    random_state: Seed
    verbose: int
    feature_names_in_: Array
    _input: ClassVar[type[RankingInput] | type[TaskInput]] = RankingInput

    def _check_parameters(self) -> None:
        check_spread(self.spread)
        check_unranked(self.unranked)
        check_weight_type(self.weight_type)
        check_execution(self.n_jobs, self.verbose)

    @abstractmethod
    def _search(self, people: Any, rng: np.random.Generator) -> Fit:
        """Find the mixture for these merged people, and change no attribute."""

    def _estimate(self, people: Any, data: Input[Any], rng: np.random.Generator) -> Fit:
        """Return the fit to report, for the merged `people` of `data`."""
        return self._search(people, rng)

    def _model_of(self, fit: Any) -> Model[Any]:
        """Return the model that a fit stands for."""
        return RankingModel(fit.mixture)

    def _notes(self) -> list[str]:
        """Return what a reader of the summary should know about the search."""
        return []

    def _how_many(self) -> str:
        """Say in plain words where the number of groups came from."""
        return "The number of groups was set in advance, not found from the data."

    def _is_size_tested(self) -> bool:
        """Tell whether the groups had to be more than chance would give."""
        return False

    def _doubts(self) -> list[str]:
        """Return the reasons to doubt that the search found the best fit."""
        return []

    def _departures(self) -> list[str]:
        """Return a warning for each setting that the fit was unable to follow."""
        return []

    def _refitter(
        self, people: Any, weights: Weights, rng: np.random.Generator
    ) -> Refitter:
        """Return the function with which `bootstrap` fits resamples of these people."""
        return partial(fit_afresh, self)

    def _held_out_accuracy(
        self, people: Any, rng: np.random.Generator
    ) -> tuple[float, float] | None:
        """Hide some answers, and return the accuracy of the model and of one consensus.

        Return None if a respondent has no answer that could be hidden.
        """
        return None

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit the mixture.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank; lower is better. Equal values tie, and NaN is unranked.
            `HierarchicalMallowsMixture` takes such a matrix for each respondent.
        y : ignored
            Present for compatibility with scikit-learn.
        sample_weight : array-like of shape (n_samples,), optional
            Frequencies or survey weights, as the `weight_type` parameter says.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        self._fit(X, sample_weight)
        self._warn_of_unconnected(None)
        return self

    @serial_blas()
    def _fit(self, X: Any, sample_weight: Any) -> None:
        """Validate the input, search, measure the fit, and only then store it.

        A fit that fails therefore leaves the estimator as it was.
        """
        self._check_parameters()
        # NumPy's small integers would overflow in the search's arithmetic.
        parameters = self.get_params(deep=False)
        parameters |= {
            name: value.item()
            for name, value in parameters.items()
            if isinstance(value, np.generic)
        }
        plain, rng = self._with(parameters), make_rng(self.random_state)
        data = plain._read_for_fit(X, sample_weight)
        item_names = item_names_of(data)

        people = data.merged()
        warn_of_misreads(data, people.rows)

        fit = plain._estimate(people, data, rng)
        _warn_of_spare_components(fit.mixture, people)

        record = plain._measure(fit, _as_informative(people, data.weights), data)
        record = record.weighted_by(data.weights)
        settings = {name: parameters[name] for name in SETTINGS if name in parameters}
        self._store(replace(record, item_names=item_names, settings=settings))

        for departure in self._departures():
            warn(departure)
        for doubt in self._doubts():
            warn(doubt, ConvergenceWarning)

    def _with(self, parameters: dict[str, Any]) -> Self:
        """Return a shallow copy, fitted if this is, with other parameters."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__ | parameters)
        return twin

    def _as_fitted(self) -> Self:
        """Return the estimator as it was fitted, whatever `set_params` did since."""
        return self._with(self._record().settings or {})

    def _warn_of_unconnected(self, item_names: Sequence[str] | None) -> None:
        """Warn of items that no chain of comparisons links to the others."""
        if (blanks := self._fitted.blanks) and blanks.unconnected:
            warn(blank_doubts(blanks, self._record().names(item_names))[0])

    def _measure(self, fit: Any, people: Any, data: Input[Any]) -> FitRecord:
        """Compute what the summary and the plots need to know of the training data."""
        fit = replace(fit, mixture=fit.mixture.heaviest_first())
        model = self._model_of(fit).calibrated(people)
        return self._measure_with(
            model.posterior(people).resp, model, fit, people, data
        )

    def _measure_with(
        self, resp: Array, model: Model[Any], fit: Fit, people: Any, data: Input[Any]
    ) -> FitRecord:
        """Do the work of `_measure`, once the responsibilities are known."""
        n_people = data.weights.n_people
        observed = Observed.measure(people, model.mixture, resp, n_people)
        if np.count_nonzero(model.mixture.weights) == 1:
            agreement = Agreement.measure(people, typical_orderings(model.mixture)[0])
            observed = replace(observed, agreement=agreement)
        return FitRecord(
            replace(fit, mixture=model.mixture),
            Assignment.measure(resp, people.counts, n_people),
            Blanks.measure(data.ranks, data.weights.in_people, people, self.unranked),
            observed,
            is_tiny=data.tiny_groups(model, resp, people),
        )

    def _store(self, fitted: FitRecord) -> None:
        """Keep the record, and set every fitted attribute from it."""
        self._fitted, fit = fitted, fitted.fit
        self.weights_ = fit.mixture.weights
        self.phis_ = fit.mixture.phis
        self.orderings_ = fit.mixture.orderings
        self.centers_ = positions_of(fit.mixture.orderings) + 1
        if fitted.has_data:
            self.log_likelihood_ = fit.log_likelihood
            self.n_iter_ = fit.n_iter
            self.converged_ = fit.converged
        self.expected_ranks_ = expected_ranks(fit.mixture)
        self.n_features_in_ = fit.mixture.n_items
        if fitted.item_names is not None:
            self.feature_names_in_ = np.array(fitted.item_names, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    def _record(self) -> FitRecord:
        """Return the record of the fit, with any change made to the attributes."""
        if hasattr(self, "weights_") and not hasattr(self, "_fitted"):
            raise NotFittedError(
                "Setting the attributes does not make a fitted model. Call fit, or use "
                "MallowsMixture.from_parameters."
            )
        check_is_fitted(self, "weights_")
        fitted, names = self._fitted, getattr(self, "feature_names_in_", None)
        parameters = self.weights_, self.phis_, self.orderings_, fitted.mixture.spread
        mixture = checked_mixture(*parameters, suffix="_")
        n_items = fitted.mixture.n_items
        rule = f"orderings of {n_items} items"
        require(mixture.n_items == n_items, "orderings_", rule, self.orderings_)
        is_resized = mixture.n_components != fitted.mixture.n_components
        powers = None if is_resized else fitted.mixture.powers
        fit = replace(fitted.fit, mixture=replace(mixture, powers=powers))
        if not np.array_equal(mixture.orderings, fitted.mixture.orderings):
            # What was proved or counted of the old centers does not hold for these.
            fit = replace(fit, optimality_gap=None, support=None)
            observed = fitted.observed and replace(fitted.observed, agreement=None)
            fitted = replace(fitted, observed=observed)
        return replace(
            fitted, fit=fit, item_names=None if names is None else list(names)
        )

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the fit as plain values, so that later releases can read it."""
        state = dict(super().__getstate__())
        if "_fitted" in state:
            state["_stored"] = to_stored(state.pop("_fitted"))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (stored := pop_pickled_record(state)) is not None:
            self._store(from_stored(stored))
        # A parameter that is newer than the pickle takes its default.
        parameters = signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | state)

    def _input_settings(self) -> InputSettings:
        name = type(self).__name__
        return InputSettings(
            name, self.spread, self.unranked, self.weight_type, self.n_jobs
        )

    def _read_for_fit(self, X: Any, sample_weight: Any) -> Input[Any]:
        """Read X for `fit`, which unlike a prediction needs at least two items."""
        settings = self._input_settings()._replace(min_items=2)
        return self._input(X, sample_weight, settings)

    def _read(self, X: Any, sample_weight: Any = None) -> Input[Any]:
        """Read X as the fitted model needs it, and check that it has the same items."""
        record = self._record()
        settings = self._input_settings()._replace(
            spread=record.mixture.spread, unranked=record.task_unranked or self.unranked
        )
        data = self._input(X, sample_weight, settings)
        check_same_items(self, data)
        return data

    @serial_blas()
    def _map(
        self, data: Input[Any], function: Callable[[Any], Array], n_item_axes: int = 0
    ) -> Array:
        """Apply `function` to a block of respondents at a time, and join the results.

        `n_item_axes` says how many axes of length n_items each respondent's result has.
        It sets the size of the blocks, and the check that the result fits in memory.
        """
        n_items = self.n_features_in_
        _check_result_size((len(data), *[n_items] * n_item_axes))
        row_size = n_items ** max(1, n_item_axes)
        first, *others = row_blocks(len(data), row_size, _CELLS_PER_BLOCK)
        # The first block shows the shape and the type of the result.
        head = function(data.take(first))
        result = np.empty((len(data), *head.shape[1:]), dtype=head.dtype)
        result[first] = head

        def fill(people: slice) -> None:
            result[people] = function(data.take(people))

        # A rough count of operations, to tell whether threads are worth starting.
        work = data.ranks.size * (n_items + 20) / 5
        list(map_threads(fill, others, self.n_jobs, work))
        return result

    def _labels(self, data: Input[Any]) -> Array:
        model = self._record().model
        return self._map(data, lambda people: model.log_joint(people).argmax(axis=0))

    def _scores(self, data: Input[Any]) -> Array:
        model = self._record().model
        return self._map(data, lambda people: model.posterior(people).log_density)

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit the mixture, and return each respondent's likeliest component.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.
        y : ignored
            Present for compatibility with scikit-learn.
        sample_weight : array-like of shape (n_samples,), optional
            Frequencies or survey weights, as the `weight_type` parameter says.

        Returns
        -------
        labels : ndarray of shape (n_samples,)
            The index of the likeliest component, from 0.
        """
        self.fit(X := collected(X), sample_weight=sample_weight)
        return self._labels(self._read(X, sample_weight))

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Array:
        """Fit the mixture, and return each respondent's distances to the centers.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.
        y : ignored
            Present for compatibility with scikit-learn.
        **fit_params : dict
            Passed to `fit`, which takes `sample_weight`.

        Returns
        -------
        distances : ndarray of shape (n_samples, n_components)
            The number of pairs that each respondent orders against each center.
        """
        data = self.fit(X := collected(X), **fit_params)._read(X, **fit_params)
        return self._map(data, self._record().model.distances)

    def predict(self, X: Any) -> Array:
        """Return each respondent's likeliest component.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.

        Returns
        -------
        labels : ndarray of shape (n_samples,)
            The index of the likeliest component, from 0.
        """
        return self._labels(self._read(X))

    def predict_proba(self, X: Any) -> Array:
        """Return the probability that each respondent belongs to each component.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.

        Returns
        -------
        resp : ndarray of shape (n_samples, n_components)
            The responsibilities, P(component | answers). Each row sums to 1.
        """
        model = self._record().model
        return self._map(self._read(X), lambda people: model.posterior(people).resp.T)

    def score_samples(self, X: Any) -> Array:
        """Return the log-likelihood of each respondent's answers.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.

        Returns
        -------
        log_likelihoods : ndarray of shape (n_samples,)
            The natural log of the probability of each row.
        """
        return self._scores(self._read(X))

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the mean log-likelihood of a respondent.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.
        y : ignored
            Present for compatibility with scikit-learn.
        sample_weight : array-like of shape (n_samples,), optional
            Frequencies or survey weights, as the `weight_type` parameter says.

        Returns
        -------
        score : float
            The weighted mean of `score_samples`. Higher is better.
        """
        data = self._read(X, sample_weight)
        return float(np.average(self._scores(data), weights=data.sample_weight))

    def transform(self, X: Any) -> Array:
        """Return the Kendall distance from each respondent to each center.

        With several tasks from each respondent, it is the expected distance of the
        respondent's own complete ranking.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.

        Returns
        -------
        distances : ndarray of shape (n_samples, n_components)
            The number of pairs that each respondent orders against each center.
        """
        return self._map(self._read(X), self._record().model.distances)

    def predict_ranks(self, X: Any) -> Array:
        """Return each item's expected rank in each respondent's complete ranking.

        This is exact for complete, top-t and tied rows. A row that ranks nothing gets
        the population's values. Under ``unranked="unseen"`` it assumes that an unseen
        item stands where it would in any ranking from the respondent's component, and
        that the shown items fill the other places in the row's order. That part is
        averaged over 2,000 fixed draws.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.

        Returns
        -------
        ranks : ndarray of shape (n_samples, n_items)
            Expected ranks, from 1.
        """
        return self._map(self._read(X), self._record().model.ranks, 1)

    def predict_pairs(self, X: Any) -> Array:
        """Return the probability that each respondent prefers one item to another.

        Unranked and unseen items are treated as in `predict_ranks`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.

        Returns
        -------
        chances : ndarray of shape (n_samples, n_items, n_items)
            P(item i is above item j | answers), with one half on the diagonal.
        """
        return self._map(self._read(X), self._record().model.pairs, 2)

    def predict_positions(self, X: Any) -> Array:
        """Return the probability that each respondent puts each item in each position.

        Unranked and unseen items are treated as in `predict_ranks`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.

        Returns
        -------
        chances : ndarray of shape (n_samples, n_items, n_items)
            P(item i is in position p | answers), with positions counted from 0.
        """
        return self._map(self._read(X), self._record().model.positions, 2)

    def _criteria(self, X: Any, sample_weight: Any) -> dict[str, float]:
        data = self._read(X, sample_weight)
        warn_if_guessed(data.weights)
        return self._record().model.criteria(data.trimmed())

    def aic(self, X: Any, sample_weight: Any = None) -> float:
        """Return Akaike's information criterion on X.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.
        sample_weight : array-like of shape (n_samples,), optional
            Frequencies or survey weights, as the `weight_type` parameter says.

        Returns
        -------
        aic : float
            Lower is better.
        """
        return self._criteria(X, sample_weight)["aic"]

    def bic(self, X: Any, sample_weight: Any = None) -> float:
        """Return the Bayesian information criterion on X.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.
        sample_weight : array-like of shape (n_samples,), optional
            Frequencies or survey weights, as the `weight_type` parameter says.

        Returns
        -------
        bic : float
            Lower is better.
        """
        return self._criteria(X, sample_weight)["bic"]

    def icl(self, X: Any, sample_weight: Any = None) -> float:
        """Return the integrated completed likelihood criterion on X.

        This is BIC plus twice the entropy of the responsibilities, so it favors
        components that can be told apart.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, or each respondent's tasks, as for `fit`.
        sample_weight : array-like of shape (n_samples,), optional
            Frequencies or survey weights, as the `weight_type` parameter says.

        Returns
        -------
        icl : float
            Lower is better.
        """
        return self._criteria(X, sample_weight)["icl"]

    def sample(
        self, n_samples: int = 1, random_state: Seed = None
    ) -> tuple[Array, Array]:
        """Draw complete rankings from the fitted mixture.

        Parameters
        ----------
        n_samples : int, default=1
            The number of rankings to draw.
        random_state : int, RandomState or Generator, optional
            The default is the estimator's own `random_state`.

        Returns
        -------
        X : ndarray of shape (n_samples, n_items)
            Ranks from 1, with the rows in random order.
        labels : ndarray of shape (n_samples,)
            The component that drew each row.
        """
        model = self._record().model
        n_samples = check_integer("n_samples", n_samples, 1)
        rng = make_rng(self.random_state if random_state is None else random_state)
        return model.sample(n_samples, rng)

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
            If given, the summary includes the intervals and the range of each rank.
        max_items : int or None, default=20
            Longer centers are cut to their top and bottom. None lists every item.

        Returns
        -------
        summary : str
            80 columns wide. A notebook shows it as HTML.
        """
        from .._report.extras import Extras

        report = self._report(item_names, max_items, Extras(intervals))
        return Document.of(report.opening + report.groups + report.closing())

    def _report(
        self, item_names: Sequence[str] | None, max_items: int | None, extras: "Extras"
    ) -> "Report":
        """Return the parts of `summary`, which the command also lays out as a page."""
        # Imported only now, to keep the import of the estimators quick.
        from .._report.findings import HowMany
        from .._report.summary import report_on_fit, report_on_given_model

        if max_items is not None:
            max_items = check_integer("max_items", max_items, 1)
        fitted = self._record()
        names = fitted.names(item_names)
        max_items = max_items or len(names)
        if not fitted.has_data:
            return report_on_given_model(fitted, names, max_items, extras)
        own = self._as_fitted()
        notes = own._notes() + weight_notes(fitted) + blank_notes(fitted.blanks, names)
        if not self.converged_ and fitted.draws is None:
            notes.append("The search had not converged.")
        how_many = HowMany(own._how_many(), own._is_size_tested())
        return report_on_fit(fitted, names, max_items, how_many, notes, extras)

    @property
    def _n_features_out(self) -> int:
        return len(self.weights_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _as_informative(people: Any, weights: Weights) -> Any:
    """Scale the counts down, if heavy rows make them more than the effective size."""
    if people.total <= weights.effective_size or not weights.is_survey:
        return people
    share = weights.effective_size / people.total
    return replace(people, counts=people.counts * share)


def _warn_of_spare_components(mixture: Mixture, people: People) -> None:
    n_groups, n_distinct = mixture.n_components, len(people.counts)
    if n_groups > n_distinct:
        warn(
            f"There are {n_groups:,} components, but only "
            f"{counted(n_distinct, 'distinct row')} in X, so some of the groups are "
            "empty or copies of others."
        )


def _check_result_size(shape: tuple[int, ...]) -> None:
    if (n_bytes := 8 * prod(shape)) > _MAX_RESULT_BYTES:
        raise ValueError(
            f"The result would have the shape {shape} and take {n_bytes / 1e9:,.1f} GB "
            f"of memory, past the limit of {_MAX_RESULT_BYTES / 1e9:.1f} GB. Pass "
            "fewer rows at a time."
        )


@serial_blas()
def fit_afresh(
    template: BaseMallowsMixture, rankings: Rankings, resamples: Counts, seed: int
) -> list[RankingModel]:
    """Fit each resample from scratch, without starting from the fitted model.

    `resamples` holds the count of each row in each resample, shape (n_resamples,
    n_rows). `template` gives the parameters.
    """
    rng, template = (
        np.random.default_rng(seed),
        clone(template).set_params(n_jobs=1, verbose=0),
    )
    fits = (template._search(rankings.reweighted(one), rng) for one in resamples)
    return [RankingModel(fit.mixture) for fit in fits]
