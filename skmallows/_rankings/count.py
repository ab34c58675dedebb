"""Count distinct rankings in data that need not fit in memory."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from .._types import Array
from .canonical import public_ranks
from .checks import check_counts, check_n_items, check_ranks
from .frames import collected, column_names, is_frame, is_pandas
from .merge import Tally, decode, merge_tallies, tally_rows

_TALLIES_PER_MERGE = 8


def count_rankings(X: Any, sample_weight: Any = None) -> tuple[Any, Array]:
    """Reduce rankings to distinct rows and their counts.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_items), iterable of such chunks, or Dask array
        Chunks, or a Dask frame's partitions, are read one at a time. A Dask array is
        counted on its workers.
    sample_weight : array-like of shape (n_rows,), optional
        A count for each row of an array that is not chunked.

    Returns
    -------
    rows : ndarray or pandas DataFrame of shape (n_distinct, n_items)
        Ranks from 1. Ties and NaN are kept, and so are pandas column names.
    counts : ndarray of shape (n_distinct,)
        Integers, or floats if `sample_weight` was given. Ready for
        ``fit(rows, sample_weight=counts)``.

    See Also
    --------
    MallowsMixture : Takes the counts as `sample_weight`.

    Examples
    --------
    >>> count_rankings([[2, 1], [0.9, 0.4], [1, 2]])
    (array([[2, 1],
           [1, 2]]), array([2, 1]))
    """
    if hasattr(type(X), "divisions"):
        X = iter(X.partitions)
    is_dask = hasattr(X, "to_delayed")
    if not is_dask and _is_matrix(X):
        first, ranks = X, check_ranks(X)
        n_items = ranks.shape[1]
        tally = tally_rows(ranks, check_counts(sample_weight, len(ranks)), "unseen")
    elif sample_weight is not None:
        raise ValueError("sample_weight cannot be used with chunks or a Dask array.")
    elif is_dask:
        first, tally = None, _tally_on_workers(X)
        n_items = X.shape[1]
    else:
        chunks = _filled_chunks(X)
        first = next(chunks, None)
        if first is None:
            raise ValueError("X holds no rankings: it has no chunk with a row.")
        n_items = _checked_chunk(*first).shape[1]
        tally = merge_tallies(_tally_chunks(chain([first], chunks), n_items))
        first = first[1]

    rows: Any = public_ranks(decode(tally.keys, n_items))
    if is_pandas(first):
        rows = type(first)(rows, columns=first.columns)
    return rows, tally.counts.astype(np.int64 if sample_weight is None else np.float64)


def _is_matrix(X: Any) -> bool:
    if isinstance(X, list | tuple):
        return not any(is_frame(row) or np.ndim(row) > 1 for row in X[:1])
    return hasattr(X, "shape") or is_frame(X)


def _filled_chunks(chunks: Iterable[Any]) -> Iterator[tuple[int, Any]]:
    numbered = enumerate(map(collected, chunks))
    return ((number, chunk) for number, chunk in numbered if len(chunk))


def _checked_chunk(number: int, chunk: Any) -> Array:
    try:
        return check_ranks(chunk)
    except ValueError as error:
        raise ValueError(f"In chunk {number}: {error}") from error


def _tally_chunks(chunks: Iterable[tuple[int, Any]], n_items: int) -> Iterator[Tally]:
    names: list[Any] = []
    for number, chunk in chunks:
        ranks = _checked_chunk(number, chunk)
        if ranks.shape[1] != n_items:
            raise ValueError(
                f"Chunk {number} has {ranks.shape[1]} columns, but the first has "
                f"{n_items}."
            )
        own_names = column_names(chunk) or names
        names = names or own_names
        if own_names != names:
            raise ValueError(
                f"Chunk {number} has the columns {own_names}; the first has {names}."
            )
        yield tally_rows(ranks, None, "unseen")


def _tally_block(number: int, block: Array) -> list[Tally]:
    return list(_tally_chunks([(number, block)], block.shape[1])) if len(block) else []


def _merge_groups(groups: list[list[Tally]]) -> list[Tally]:
    tallies = list(chain.from_iterable(groups))
    return [merge_tallies(tallies)] if tallies else []


def _tally_on_workers(X: Any) -> Tally:
    from dask import delayed

    if X.ndim != 2 or not hasattr(X, "rechunk"):
        raise ValueError(
            f"X must be a Dask array of shape (n_rows, n_items); got {type(X).__name__}"
            f" with {X.ndim} dimensions."
        )
    check_n_items(X.shape[1])
    blocks = (X.rechunk({1: -1}) if X.numblocks[1] > 1 else X).to_delayed().ravel()
    tasks = [delayed(_tally_block)(*numbered) for numbered in enumerate(blocks)]
    while len(tasks) > 1:
        tasks = [
            delayed(_merge_groups)(tasks[start : start + _TALLIES_PER_MERGE])
            for start in range(0, len(tasks), _TALLIES_PER_MERGE)
        ]
    tallies = tasks[0].compute()
    if not tallies:
        raise ValueError("X holds no rankings: it has no chunk with a row.")
    return tallies[0]
