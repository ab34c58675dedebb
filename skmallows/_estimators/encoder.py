"""Lists of item names to ranks, and back."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._parameters import check_choice, check_ordered, require
from .._rankings.checks import check_n_items, check_ranks
from .._rankings.frames import as_rows, column_names, in_order_of, is_missing
from .._types import Array

_TIES = (set, frozenset, tuple, list, np.ndarray)


class RankingEncoder(TransformerMixin, BaseEstimator):
    """Turn lists of item names, best first, into a matrix of ranks.

    A list may leave items out, which gives NaN. A set, tuple or list inside it is a
    tie. None, NaN and "" are padding.

    Parameters
    ----------
    items : sequence, optional
        The columns, in order. The default is every name seen in `fit`, sorted.
    handle_unknown : {"error", "ignore"}, default="error"
        What to do with a name that is not among the items.

    Attributes
    ----------
    items_ : ndarray of shape (n_items,)
        The item of each column.

    See Also
    --------
    ranks_from_orderings : The same for column indices.
    skmallows.io.read_rankings : Reads lists of names from a file.

    Examples
    --------
    >>> encoder = RankingEncoder()
    >>> encoder.fit_transform([["tea", "coffee", "milk"], ["milk"]])
    array([[ 2.,  3.,  1.],
           [nan,  1., nan]])
    >>> encoder.inverse_transform([[1, 2, 2]])
    [['coffee', ('milk', 'tea')]]
    """

    def __init__(
        self,
        items: Sequence[Any] | None = None,
        *,
        handle_unknown: Literal["error", "ignore"] = "error",
    ) -> None:
        self.items = items
        self.handle_unknown = handle_unknown

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the items.

        Parameters
        ----------
        X : sequence of lists
            Each respondent's item names, best first.
        y : ignored
            Present for compatibility with scikit-learn.

        Returns
        -------
        self : object
            The fitted encoder.
        """
        check_choice("handle_unknown", self.handle_unknown, ("error", "ignore"))
        if self.items is None:
            seen = {name for row in _rankings(X) for group in row for name in group}
            items = sorted(seen, key=lambda name: (isinstance(name, str), name))
            if not items:
                raise ValueError("X names no item.")
        else:
            check_ordered("items", self.items)
            items = list(self.items)
            holds = (
                not isinstance(self.items, str) and len(set(items)) == len(items) > 0
            )
            require(holds, "items", "a sequence of distinct names", self.items)
        check_n_items(len(items))
        self.items_ = np.array(items, dtype=object)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Learn the items, and return the ranks.

        Parameters
        ----------
        X : sequence or iterator of lists
            Each respondent's item names, best first.
        y : ignored
            Present for compatibility with scikit-learn.

        Returns
        -------
        ranks : ndarray of shape (n_samples, n_items)
            Ranks from 1, with NaN for an item that a list leaves out.
        """
        rows = list(X) if isinstance(X, Iterator) else X
        return self.fit(rows).transform(rows)

    def transform(self, X: Any) -> Array:
        """Turn lists of names into ranks.

        Parameters
        ----------
        X : sequence of lists
            Each respondent's item names, best first.

        Returns
        -------
        ranks : ndarray of shape (n_samples, n_items)
            Ranks from 1, with NaN for an item that a list leaves out.
        """
        check_is_fitted(self)
        columns = {name: column for column, name in enumerate(self.items_)}
        rankings = list(_rankings(X))
        if not rankings and isinstance(X, Iterator):
            raise ValueError("X is an iterator with no rows left. Pass a list instead.")
        ranks = np.full((len(rankings), len(columns)), np.nan)
        for row, groups in enumerate(rankings):
            rank = 1
            for group in groups:
                unknown = [name for name in group if name not in columns]
                if unknown and self.handle_unknown == "error":
                    raise ValueError(
                        f"Row {row} has the unknown item {unknown[0]!r}. List it in "
                        "`items`, or set handle_unknown='ignore'."
                    )
                for name in group:
                    if name in columns:
                        ranks[row, columns[name]] = rank
                rank += len(group) - len(unknown)
        return ranks

    def inverse_transform(self, X: Any) -> list[list[Any]]:
        """Turn ranks into lists of names.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, with NaN if it is unranked.

        Returns
        -------
        rankings : list of lists
            Each row's names, best first, with a tuple for each tie.
        """
        check_is_fitted(self)
        ranks = check_ranks(X)
        if ranks.shape[1] != len(self.items_):
            raise ValueError(
                f"X has {ranks.shape[1]} columns, but the encoder has "
                f"{len(self.items_)} items."
            )
        ranks = in_order_of(list(self.items_), ranks, column_names(X))
        return [self._names_in_order(row) for row in ranks]

    def _names_in_order(self, row: Array) -> list[Any]:
        ranked = row.argsort(kind="stable")[: np.count_nonzero(~np.isnan(row))]
        groups = [self.items_[list(tie)] for _, tie in groupby(ranked, row.__getitem__)]
        return [group[0] if len(group) == 1 else tuple(group) for group in groups]

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns that `transform` gives.

        Parameters
        ----------
        input_features : ignored
            Present for compatibility with scikit-learn.

        Returns
        -------
        names : ndarray of shape (n_items,)
            The item names, as strings.
        """
        check_is_fitted(self)
        return np.array([str(name) for name in self.items_], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.input_tags.allow_nan = True
        return tags


def _rankings(X: Any) -> Iterator[list[list[Any]]]:
    """Yield each row as its groups of tied names, best first."""
    for number, row in enumerate(as_rows(X)):
        unordered = isinstance(row, str | bytes | set | frozenset | Mapping)
        if unordered or not np.iterable(row):
            raise ValueError(
                f"Each row must be a list of item names, best first; row {number} is "
                f"{row!r}."
            )
        entries = (entry if isinstance(entry, _TIES) else [entry] for entry in row)
        groups = [
            [_plain(name) for name in tie if not is_missing(name) and name != ""]
            for tie in entries
        ]
        seen = set()
        for name in (name for group in groups for name in group):
            if name in seen:
                raise ValueError(f"Item {name!r} is repeated in row {number}.")
            seen.add(name)
        yield groups


def _plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.generic) else name
