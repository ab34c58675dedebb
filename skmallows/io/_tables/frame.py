"""A data frame to a table, so that it goes through the same layouts as a file."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..._rankings.frames import frame_columns, is_missing, is_pandas
from .._limits import check_n_cells
from .._options import Options
from .build import build_table
from .columns import Table
from .grid import Grid
from .header import Header

_NESTED = (list, tuple, set, frozenset, np.ndarray)


def read_frame(frame: Any, options: Options) -> Table:
    columns = _index_columns(frame) + frame_columns(frame)
    check_n_cells(len(columns[0][1]) if columns else 0, len(columns))
    rows = zip(*(map(_as_text, values) for _, values in columns), strict=True)
    grid = Grid.collect(enumerate(rows))
    grid = replace(grid, numbers=grid.lines, unit="row")
    table = build_table(grid, options, _header([name for name, _ in columns]))
    return replace(table, values=[values[grid.lines] for _, values in columns])


def _index_columns(frame: Any) -> list[tuple[Any, Any]]:
    """A pandas index is data too, unless it only numbers the rows."""
    index = frame.index if is_pandas(frame) else None
    if index is None or (index.names == [None] and index.dtype.kind in "iu"):
        return []
    levels = index.to_frame(index=False)
    return [
        (name or "", values)
        for name, (_, values) in zip(index.names, frame_columns(levels), strict=True)
    ]


def _header(names: list[Any]) -> Header:
    """Two levels of column names are a question and its items."""
    if not any(isinstance(name, tuple) and len(name) > 1 for name in names):
        return Header(0, list(map(str, names)))
    levels = [name if isinstance(name, tuple) else (name, name) for name in names]
    return Header(
        0, [str(n[-1]) for n in levels], questions=[str(n[-2]) for n in levels]
    )


def _as_text(value: Any) -> str:
    if isinstance(value, _NESTED):
        return json.dumps(_as_lists(value), ensure_ascii=False)
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    return "" if is_missing(value) else str(value)


def _as_lists(value: Any) -> Any:
    return (
        list(map(_as_lists, value)) if isinstance(value, _NESTED) else _as_text(value)
    )
