"""One entry point for every file format."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._parameters import check_choice
from ._data import (
    MAX_BYTES,
    FilePath,
    Notes,
    RankingData,
    check_n_bytes,
    counted,
    listed,
)
from ._order import looks_like_order, read_order
from ._preflib import TYPES, looks_like_preflib, read_preflib
from ._tables.choose import LAYOUTS, TableOptions, read_table
from ._tables.delimited import read_delimited
from ._tables.workbook import is_workbook, read_workbook
from ._text import decode, numbered_lines, refuse_garbled

_HEAD = 20_000


def read_rankings(
    path: FilePath,
    *,
    layout: str = "auto",
    columns: str | Sequence[str | int] | None = None,
    sheet: str | None = None,
    count_column: str | None = "auto",
    missing: Sequence[str] = (),
    encoding: str | None = None,
) -> RankingData:
    """Read rankings from a CSV, TSV, xlsx, PrefLib or .order file.

    What the reader skipped or repaired is counted in the result's `notes`. If it left
    out content, such as an overvote, it also warns.

    Parameters
    ----------
    path : str or path
    layout : {"auto", "ranks", "orderings", "lists", "long"}, default="auto"
        How a table holds its rankings: a column per item with its rank; a column per
        position with an item; one cell such as ``A > B > C``; or a row per person and
        item. "auto" raises an error if the file does not make it clear.
    columns : str or sequence of str or int, optional
        The name of a ranking question, or part of it; or the columns themselves, by
        name or by index from 0. For "long" they are person, item and rank.
    sheet : str, optional
        The worksheet to read. The default is the one that holds rankings.
    count_column : str or None, default="auto"
        The column that says how many people gave each row. "auto" takes one named
        "count", "frequency" or "votes".
    missing : sequence of str, default=()
        More cell values that mean "not ranked", such as "0" or "Not seen".
    encoding : str, optional
        The default follows a byte-order mark, else UTF-8, else Windows-1252.

    Returns
    -------
    data : RankingData
        With `X`, `sample_weight` and `item_names`.
    """
    check_choice("layout", layout, ("auto", *LAYOUTS))
    values = [missing] if isinstance(missing, str) else missing
    options = TableOptions(layout, columns, count_column, tuple(map(str, values)))
    notes = Notes()
    try:
        data = _read(Path(path), options, sheet, encoding, notes)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if notes.losses:
        warnings.warn(f"{path}: {' '.join(notes.losses)}", UserWarning, stacklevel=2)
    return data


def _read(
    path: Path,
    options: TableOptions,
    sheet: str | None,
    encoding: str | None,
    notes: Notes,
) -> RankingData:
    check_n_bytes(path.stat().st_size)
    with path.open("rb") as file:
        content = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    check_n_bytes(len(content))
    if is_workbook(content):
        return _finish(read_table(read_workbook(content, sheet), options, notes), notes)
    if sheet is not None:
        raise ValueError("sheet applies only to an xlsx workbook.")

    text, is_assumed = decode(content, encoding)
    if not text.strip():
        raise ValueError("The file is empty.")
    data = _read_text(text, path.suffix[1:].lower(), options, notes)
    if is_assumed:
        refuse_garbled(data.item_names)
        notes.add(
            "The file is not UTF-8, so it was read as Windows-1252; set the encoding "
            "if names look wrong.",
            is_loss=not all(map(str.isascii, data.item_names)),
        )
    return _finish(data, notes)


def _read_text(
    text: str, extension: str, options: TableOptions, notes: Notes
) -> RankingData:
    is_preflib = extension in TYPES or looks_like_preflib(text[:_HEAD])
    if not (is_preflib or extension == "order" or looks_like_order(text[:_HEAD])):
        return read_table([read_delimited(text)], options, notes)
    if options != TableOptions():
        raise ValueError(
            "layout, columns, count_column and missing apply to tables, not to PrefLib "
            "or .order files."
        )
    if not is_preflib:
        return read_order(numbered_lines(text), notes)
    data = read_preflib(numbered_lines(text), extension, notes)
    if not text.rstrip(" \t").endswith("\n") and np.isnan(data.X[-1]).any():
        notes.add(
            f"Line {data.source_rows[-1]} has no line end and may be cut short.",
            is_loss=True,
        )
    return data


def _finish(data: RankingData, notes: Notes) -> RankingData:
    """Drop a table's blank answers, and check that something is left."""
    ranked = ~np.isnan(data.X)
    answered = ranked.any(axis=1)
    if not answered.any():
        raise ValueError("The file holds no rankings.")
    if data.layout not in LAYOUTS:
        return data
    if unused := [data.item_names[i] for i in np.flatnonzero(~ranked.any(axis=0))]:
        notes.add(f"Nobody ranked {listed(unused)}.")
    if answered.all():
        return data
    n_blank = counted(int((~answered).sum()), "row")
    notes.add(f"Skipped {n_blank} in which nothing is ranked.")
    return replace(
        data,
        X=data.X[answered],
        sample_weight=data.sample_weight[answered],
        source_rows=data.source_rows[answered],
    )
