"""What the mixture estimators share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from inspect import signature
from math import prod
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    DensityMixin,
    TransformerMixin,
)
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._execution import map_threads, row_blocks, serial_blas, warn
from .._fitted.attributes import fitted_attributes
from .._fitted.migrations import pop_pickled_record
from .._fitted.record import SETTINGS, FitRecord
from .._fitted.stored import from_stored, to_stored
from .._model.families import check_spread
from .._parameters import check_integer, check_parameters, make_rng, require
from .._rankings.frames import collected
from .._rankings.people import WeightedPeople
from .._report.document import Document
from .._report.doubts import warn_of_fit
from .._report.notes import blank_doubts
from .._types import Array, Seed, UnrankedOrAuto, WeightType
from .columns import check_same_items, item_names_of
from .inputs import Input, InputSettings, RankingInput, TaskInput
from .measure import Estimate, measured
from .misread import check_is_understood

if TYPE_CHECKING:
    from .._report.intervals import Intervals

_MAX_RESULT_BYTES = 2**32
_CELLS_PER_BLOCK = 2**19


class BaseMixture(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, DensityMixin, BaseEstimator, ABC
):
    """The fitting steps, predictions, scores and criteria that all mixtures share.

    A subclass implements `_estimate`. The rest is written against the record of the
    fit, and the `Model` that it holds.
    """

    unranked: UnrankedOrAuto
    weight_type: WeightType
    n_jobs: int | None
    random_state: Seed
    verbose: int
    weights_: Array
    n_features_in_: int
    _fitted: FitRecord
    _input: ClassVar[type[RankingInput] | type[TaskInput]] = RankingInput

    @abstractmethod
    def _estimate(
        self, people: WeightedPeople[Any], rng: np.random.Generator
    ) -> Estimate:
        """Find the mixture for these people, and change no attribute."""

    def _check_parameters(self) -> None:
        check_parameters(parameters := self.get_params(deep=False))
        check_spread(parameters.get("spread", "group"))

    @property
    def _family(self) -> str:
        """The name of the family to be fitted, which decides the rows that it takes."""
        return getattr(self, "spread", "group")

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
        return self._fit(X, sample_weight)

    @serial_blas()
    def _fit(
        self,
        X: Any,
        sample_weight: Any,
        item_names: Sequence[str] | None = None,
        is_fold: bool = False,
    ) -> Self:
        """Validate, estimate, measure, warn, and only then store.

        A fit that fails therefore leaves the estimator as it was, also if a warning is
        what stops it. `item_names` are for the warnings. A fold gets none about
        unconnected items, since the split may be their cause.
        """
        self._check_parameters()
        plain, rng = self._with_python_scalars(), make_rng(self.random_state)
        data = plain._read_for_fit(X, sample_weight)
        column_names, people = item_names_of(data), data.weighted_people()
        check_is_understood(data, people.untrimmed.rows)

        record, resp = plain._estimate(people, rng)
        record = replace(record, item_names=column_names, settings=plain._settings())
        record = measured(Estimate(record, resp), people, data, rng)

        warn_of_fit(record)
        if record.blanks and record.blanks.unconnected and not is_fold:
            warn(blank_doubts(record.blanks, record.names(item_names))[0])
        return self._store(record)

    def _with_python_scalars(self) -> Self:
        """Return a shallow copy. NumPy's small integers would overflow in a search."""
        twin = object.__new__(type(self))
        for name, value in vars(self).items():
            twin.__dict__[name] = (
                value.item() if isinstance(value, np.generic) else value
            )
        return twin

    def _settings(self) -> dict[str, Any]:
        parameters = self.get_params(deep=False)
        return {name: parameters[name] for name in SETTINGS if name in parameters}

    def _store(self, record: FitRecord) -> Self:
        """Keep the record, and replace the fitted attributes by those that it gives."""
        record = replace(record, settings=self._settings() | record.settings)
        attributes = fitted_attributes(record)
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        self.__dict__.update(attributes, _fitted=record)
        return self

    def _record(self) -> FitRecord:
        if not hasattr(self, "_fitted"):
            check_is_fitted(self, "weights_")
            raise NotFittedError(
                "Setting the attributes does not make a fitted model. Call fit, or use "
                "MallowsMixture.from_parameters."
            )
        return self._fitted

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the fit as plain values, so that later releases can read it."""
        state = dict(super().__getstate__())
        if "_fitted" in state:
            state["_stored"] = to_stored(state.pop("_fitted"))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A parameter that is newer than the pickle takes its default.
        parameters = signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        state = defaults | state
        stored = pop_pickled_record(state)
        super().__setstate__(state)
        if stored is not None:
            self._store(from_stored(stored))

    def _read_for_fit(self, X: Any, sample_weight: Any) -> Input[Any]:
        """Read X for `fit`, which unlike a prediction needs at least two items."""
        settings = self._input_settings(self._family, self.unranked)
        data = self._input(X, sample_weight, settings._replace(min_items=2))
        if self._is_warm:
            check_same_items(self, data)
        return data

    def _read(self, X: Any, sample_weight: Any = None) -> Input[Any]:
        """Read X as the fitted model needs it, and check that it has the same items."""
        record = self._record()
        unranked = record.task_unranked or self.unranked
        settings = self._input_settings(record.mixture.spread, unranked)
        data = self._input(X, sample_weight, settings)
        check_same_items(self, data)
        return data

    def _input_settings(self, spread: str, unranked: UnrankedOrAuto) -> InputSettings:
        name = type(self).__name__
        return InputSettings(name, spread, unranked, self.weight_type, self.n_jobs)

    @property
    def _is_warm(self) -> bool:
        """Whether the next fit starts from the last one."""
        return getattr(self, "warm_start", False) and hasattr(self, "_fitted")

    def _last_fit(self) -> FitRecord:
        """Return the fit for a warm start, if it suits the present size and family."""
        record, given = self._record(), self.get_params(deep=False)
        for name in {"n_components", "spread"} & given.keys():
            fitted, asked = getattr(record.mixture, name), given[name]
            rule = f"{fitted!r}, as in the fit that warm_start=True goes on from"
            require(asked in (fitted, "auto"), name, rule, asked)
        return record

    @serial_blas()
    def _map(
        self, data: Input[Any], function: Callable[[Any], Array], n_item_axes: int = 0
    ) -> Array:
        """Apply `function` to a block of respondents at a time, and join the results.

        `n_item_axes` says how many axes of length n_items each respondent's result has.
        It sets the size of the blocks, and the check that the result fits in memory.
        """
        n_items = self.n_features_in_
        check_result_size((len(data), *[n_items] * n_item_axes))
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
        averaged over 2,000 fixed draws. `PlackettLuceMixture` simulates all that a
        row leaves open, with the error that its own page states.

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
        return self._record().model.criteria(data.weighted_people().trimmed)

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
        # Imported only now, to keep the import of the estimators quick.
        from .._report.summary import Extras, report_on

        if max_items is not None:
            max_items = check_integer("max_items", max_items, 1)
        record = self._record()
        names = record.names(item_names)
        report = report_on(record, names, max_items or len(names), Extras(intervals))
        return Document.of(report.opening + report.groups + report.closing())

    @property
    def _n_features_out(self) -> int:
        return len(self.weights_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def check_result_size(shape: tuple[int, ...]) -> None:
    if (n_bytes := 8 * prod(shape)) > _MAX_RESULT_BYTES:
        raise ValueError(
            f"The result would have the shape {shape} and take {n_bytes / 1e9:,.1f} GB "
            f"of memory, past the limit of {_MAX_RESULT_BYTES / 1e9:.1f} GB. Pass "
            "fewer rows at a time."
        )
