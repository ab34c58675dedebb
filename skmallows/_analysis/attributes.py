"""What is known of each person beside their ranking: a frame, a dict or a column."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._rankings.frames import (
    aligned,
    as_cells,
    category_order,
    collected,
    column_names,
    is_frame,
    is_pandas,
)
from .._types import Array


class Attribute(NamedTuple):
    """A column's values, the order of its categories if it has one, and its kind."""

    values: Array
    order: list[Any] | None
    is_categorical: bool


def attribute_columns(
    attributes: Any, X: Any, n_rows: int | None, argument: str = "attributes"
) -> dict[Any, Attribute]:
    """Return each column by name. With no `n_rows`, they need only be equally long."""
    attributes = collected(attributes)
    if is_frame(attributes):
        named = [(name, attributes[name]) for name in column_names(attributes) or []]
    elif isinstance(attributes, Mapping):
        named = list(attributes.items())
    else:
        named = [(getattr(attributes, "name", None) or "attribute", attributes)]
    if not named or len(dict(named)) < len(named):
        raise ValueError(
            f"{argument} must have at least one column, and no name twice."
        )
    columns, source = {}, "X" if n_rows else repr(named[0][0])
    for name, column in named:
        column = aligned(column, X, repr(name))
        dtype = getattr(column, "dtype", None)
        if getattr(dtype, "kind", "") == "M":
            column = column if is_pandas(column) else np.asarray(column, "M8[us]")
        values = np.asarray(as_cells(column), dtype=object)
        n_rows = n_rows or values.size
        if values.shape != (n_rows,):
            raise ValueError(
                f"The attribute {name!r} must have one value for each of the "
                f"{n_rows:,} rows of {source}; got the shape {values.shape}."
            )
        is_categorical = str(dtype).lower().startswith(("categor", "enum"))
        columns[name] = Attribute(values, category_order(column), is_categorical)
    return columns
