"""The one way in for data frames and their names: pandas, polars, Arrow and others."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._types import Array, Ranks

_SEQUENCES = (list, tuple, np.ndarray)


def _wrapped(X: Any) -> Any:
    """Return X as a narwhals frame, lazy frame or series, or None if it is none."""
    if isinstance(X, (*_SEQUENCES, Mapping, str)) or X is None or _is_dask(X):
        return None
    import narwhals  # only now, to keep it out of the time that an import takes

    if hasattr(X, "to_struct_array") and not hasattr(X, "to_batches"):
        import pyarrow

        X = pyarrow.Table.from_batches([X])  # narwhals does not know a RecordBatch
    if is_pandas(X) and X.ndim == 2:
        X = X.set_axis(range(X.shape[1]), axis=1)  # pandas alone allows a name twice
    wrapped = narwhals.from_native(X, pass_through=True, allow_series=True)
    kinds = narwhals.DataFrame | narwhals.LazyFrame | narwhals.Series
    return wrapped if isinstance(wrapped, kinds) else None


def collected(X: Any) -> Any:
    """Compute what is lazy. Whatever reads X more than once does this first."""
    if _is_dask(X):
        return X.compute()
    wrapped = _wrapped(X)
    return wrapped.collect().to_native() if hasattr(wrapped, "collect") else X


def _is_dask(X: Any) -> bool:
    return hasattr(type(X), "to_delayed")


def is_pandas(X: Any) -> bool:
    return hasattr(X, "iloc") and not _is_dask(X)


def is_frame(X: Any) -> bool:
    return (
        hasattr(X, "columns") if _is_dask(X) else hasattr(_wrapped(X), "collect_schema")
    )


def column_names(X: Any) -> list[Any] | None:
    """Return the names of a frame's columns, or of the entries of a pandas row."""
    if is_pandas(X):
        return list(X.axes[-1])
    if _is_dask(X):
        return list(getattr(X, "columns", ())) or None
    return _wrapped(X).collect_schema().names() if is_frame(X) else None


def category_order(column: Any) -> list[Any] | None:
    """Return the categories of an ordered pandas categorical or a polars Enum."""
    dtype = getattr(column, "dtype", None)
    is_ordered = getattr(dtype, "ordered", type(dtype).__name__ == "Enum")
    return list(getattr(dtype, "categories", [])) if is_ordered else None


def series_values(series: Any) -> Array:
    """Return numbers with NaN, or objects with None."""
    if series.dtype.is_float() or (
        series.dtype.is_integer() and not series.null_count()
    ):
        return np.asarray(series.to_numpy())
    values = np.fromiter(series.to_list(), object, len(series))
    values[np.asarray(series.is_null().to_numpy(), dtype=bool)] = None
    return values


def frame_series(X: Any) -> list[tuple[Any, Any]]:
    """Return each column's name, and the column as a narwhals series."""
    X = collected(X)
    return list(zip(column_names(X) or [], _wrapped(X).iter_columns(), strict=True))


def frame_columns(X: Any) -> list[tuple[Any, Array]]:
    return [(name, series_values(series)) for name, series in frame_series(X)]


def is_missing(value: Any) -> bool:
    """Tell whether a cell is None, NaN, or pandas' NA or NaT."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def as_cells(X: Any) -> Any:
    """Return a frame or series as an array, with NaN for any missing value."""
    X = collected(X)
    if np.ma.isMaskedArray(X):
        return np.ma.filled(X.astype(float), np.nan)
    if hasattr(X, "to_pylist") and not hasattr(X, "schema"):  # an Arrow array
        X = np.fromiter(X.to_pylist(), object, len(X))
    elif (wrapped := _wrapped(X)) is not None:
        if not hasattr(wrapped, "columns"):
            X = series_values(wrapped)
        elif is_pandas(X) and all(_is_plain(dtype) for dtype in X.dtypes):
            return X.to_numpy()
        else:
            columns = [values for _, values in frame_columns(X)]
            X = np.column_stack(columns) if columns else np.empty((len(wrapped), 0))
    if isinstance(X, np.ndarray) and X.dtype == object:
        return np.where(np.vectorize(is_missing, [bool])(X), np.nan, X)
    return X


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "iuf"


def as_rows(X: Any) -> Any:
    """Like `as_cells`, but one column whose cells are sequences is those sequences."""
    cells = as_cells(X)
    if not isinstance(cells, np.ndarray) or cells.dtype != object:
        return cells
    if cells.shape[1:] in ((), (1,)) and any(
        isinstance(c, _SEQUENCES) for c in cells.flat
    ):
        return [[] if is_missing(cell) else cell for cell in cells.flat]
    return cells.tolist() if cells.ndim == 1 else cells


def in_order_of(
    wanted: list[Any] | None, ranks: Ranks, names: list[Any] | None
) -> Array:
    """Put columns called `names` in the order `wanted`, if they name the same items.

    Columns are taken as they come if either side has no names, or they share none.
    """
    order, given = [str(n) for n in wanted or []], [str(n) for n in names or []]
    is_numbered = given == [str(column) for column in range(len(given))]
    if order == given or set(order).isdisjoint(given):
        return ranks
    if sorted(order) == sorted(set(given)):
        return ranks[:, [given.index(name) for name in order]]
    if is_numbered:  # pandas' default names say nothing
        return ranks
    odd = sorted(set(order) ^ set(given)) or [max(given, key=given.count)]
    raise ValueError(
        f"The columns cannot be matched by name: {odd[0]!r} is not on both sides "
        "exactly once."
    )


def aligned(values: Any, X: Any, name: str) -> Any:
    """Put a pandas column in the order of X's index, if X has one and they differ."""
    has_index = is_pandas(X) and is_pandas(values)
    if not has_index or X.index.equals(values.index):
        return values
    if not (values.index.is_unique and X.index.isin(values.index).all()):
        raise ValueError(
            f"The index of {name} does not have each label of X's once, so their rows "
            "cannot be matched. To match them by position, pass its to_numpy()."
        )
    return values.loc[X.index]
