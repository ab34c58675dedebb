"""The transformer that completes rankings."""

from typing import Any, Self

from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._model.worths import MAX_CONTEXT_ITEMS
from .._rankings.checks import check_ranks
from .._rankings.count import count_rankings
from .._rankings.frames import collected
from .._types import Array
from .plackett_luce import PlackettLuceMixture


class RankingImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Complete rankings with each item's expected rank under a mixture.

    Parameters
    ----------
    estimator : mixture, optional
        Any of the mixtures, which is cloned and fitted. Give one to say what a blank or
        a weight means. The default is a seeded `PlackettLuceMixture` of five groups,
        with context effects for up to 30 items, and stage effects for more.

    Attributes
    ----------
    estimator_ : mixture
        The fitted clone.
    n_features_in_ : int
        The number of items seen in `fit`.
    feature_names_in_ : ndarray of shape (n_items,)
        The item names, if X had column names.

    See Also
    --------
    skmallows.metrics.completion_score : Scores the completions.
    RankingEncoder : Turns lists of names into ranks.

    Examples
    --------
    >>> from numpy import nan
    >>> from skmallows import RankingImputer
    >>> X = [[1, 2, 3, 4]] * 30 + [[4, 3, 2, 1]] * 20
    >>> RankingImputer().fit(X).transform([[nan, nan, nan, 1]]).round()
    array([[4., 3., 2., 1.]])
    """

    def __init__(self, estimator: Any = None) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit the mixture.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank; lower is better. Equal values tie, and NaN is unranked.
        y : ignored
            Present for compatibility with scikit-learn.
        sample_weight : array-like of shape (n_samples,), optional
            Frequencies or survey weights, as the mixture's `weight_type` says.

        Returns
        -------
        self : object
            The fitted imputer.
        """
        X, estimator = collected(X), self.estimator
        if estimator is None:
            n_distinct, n_items = count_rankings(check_ranks(X), sample_weight)[0].shape
            effects: Any = "context" if n_items <= MAX_CONTEXT_ITEMS else "stage"
            size = min(5, n_distinct)
            estimator = PlackettLuceMixture(size, effects=effects, random_state=0)
        elif not hasattr(estimator, "predict_ranks"):
            raise TypeError(
                "estimator must be a mixture, which has predict_ranks; got "
                f"{type(estimator).__name__}."
            )
        self.estimator_ = clone(estimator).fit(X, sample_weight=sample_weight)
        return self

    def transform(self, X: Any) -> Array:
        """Return each item's expected rank in each row's complete ranking.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, as for `fit`.

        Returns
        -------
        ranks : ndarray of shape (n_samples, n_items)
            Expected ranks, from 1.
        """
        check_is_fitted(self)
        return self.estimator_.predict_ranks(X)

    @property
    def n_features_in_(self) -> int:
        return self.estimator_.n_features_in_

    @property
    def feature_names_in_(self) -> Array:
        return self.estimator_.feature_names_in_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
