"""A data frame to a table, so that it goes through the same layouts as a file."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ..._rankings.frames import frame_series, is_pandas, series_values
from .._limits import check_n_cells
from .._options import Options
from .build import blanks_of, build_table, sample_rows
from .cells import as_text
from .columns import Table
from .grid import Cells, Grid
from .header import Header, find_header


def read_frame(frame: Any, options: Options) -> Table:
    columns = _index_columns(frame) + frame_series(frame)
    names, series = [name for name, _ in columns], [one for _, one in columns]
    numbers = np.arange(len(series[0]) if series else 0)
    check_n_cells(len(numbers), len(series))
    widths = np.broadcast_to(len(series), len(numbers))
    grid = Grid(list(map(_cells, series)), widths, numbers, numbers, "row")
    grid = grid.without_empty_rows()
    header = _qualtrics_header(names, grid, options) or _header(names)
    return replace(build_table(grid, options, header), series=series)


def _cells(series: Any) -> Cells:
    with suppress(pa.ArrowException, OverflowError):  # a column may mix its kinds
        if series.dtype.is_integer() or series.dtype.is_float():
            return Cells.of(series.to_arrow())
        if str(series.dtype).startswith(("String", "Categorical", "Enum")):
            return Cells.of(series.to_arrow().cast(pa.string()))
    return Cells.of_texts(list(map(as_text, series_values(series))))


def _index_columns(frame: Any) -> list[tuple[Any, Any]]:
    """A pandas index is data too, unless it only numbers the rows."""
    index = frame.index if is_pandas(frame) else None
    if index is None or (index.names == [None] and index.dtype.kind in "iu"):
        return []
    levels = frame_series(index.to_frame(index=False))
    return [
        (name or "", one) for name, (_, one) in zip(index.names, levels, strict=True)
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
