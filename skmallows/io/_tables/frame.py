"""A data frame to a table, so that it goes through the same layouts as a file."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..._rankings.frames import frame_columns, is_missing, is_pandas
from .._limits import check_n_cells
from .._options import Options
from .build import blanks_of, build_table, sample_rows
from .columns import Table
from .grid import Grid
from .header import Header, find_header

_NESTED = (list, tuple, set, frozenset, np.ndarray)


def read_frame(frame: Any, options: Options) -> Table:
    columns = _index_columns(frame) + frame_columns(frame)
    check_n_cells(len(columns[0][1]) if columns else 0, len(columns))
    rows = zip(*(map(_as_text, values) for _, values in columns), strict=True)
    grid = Grid.collect(enumerate(rows))
    grid = replace(grid, numbers=grid.lines, unit="row")
    names = [name for name, _ in columns]
    header = _qualtrics_header(names, grid, options) or _header(names)
    table = build_table(grid, options, header)
    frame_rows = grid.lines[table.rows]
    return replace(table, values=[values[frame_rows] for _, values in columns])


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


def _qualtrics_header(names: list[Any], grid: Grid, options: Options) -> Header | None:
    """Find a Qualtrics header, whose later rows a frame holds as if they were data."""
    levels = [name if isinstance(name, tuple) else (name,) for name in names]
    if len(set(map(len, levels))) != 1 or not len(grid):
        return None
    above = [list(map(str, level)) for level in zip(*levels, strict=True)]
    header = find_header(above + sample_rows(grid), blanks_of(options))
    # Codes are all different, unlike the questions in two levels of column names.
    if header.codes is None or len(set(above[0])) < len(names):
        return None
    return header._replace(end=max(0, header.end - len(above)))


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
