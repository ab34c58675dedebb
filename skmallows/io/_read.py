"""One entry point for every file format."""

import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pyarrow as pa

from .._parameters import (
    check_choice,
    check_flag,
    check_integer,
    check_ordered,
    require,
)
from .._rankings.frames import is_frame
from .._wording import counted, listed
from ._blt import looks_like_blt, read_blt
from ._data import TASK_LAYOUTS, Notes, RankingData, name_key
from ._options import Options
from ._order import looks_like_order, read_order
from ._preflib import TYPES, looks_like_preflib, read_preflib
from ._questions.choose import choose
from ._questions.find import LAYOUTS, find_questions
from ._questions.hints import naming_true_cause, offering_readings
from ._source import is_workbook, read_bytes, refuse_other_text
from ._tables.build import arranged, build_table, named_to_drop
from ._tables.columns import Table
from ._tables.delimited import read_delimited
from ._tables.frame import read_frame
from ._tables.workbook import read_workbook
from ._tasks.design import Design, named, names_in
from ._text import decode, numbered_lines

_HEAD = 20_000


def read_rankings(
    path: Any,
    *,
    layout: str = "auto",
    columns: str | Sequence[str | int] | None = None,
    question: int | None = None,
    transpose: bool = False,
    higher_is_better: bool = False,
    drop: str | int | Sequence[str | int] | None = None,
    sheet: str | None = None,
    count_column: str | None = "auto",
    missing: Sequence[str] = (),
    encoding: str | None = None,
    delimiter: str | None = None,
    first_row: int | None = None,
    person: str | int | None = None,
    shown: str | int | Sequence[str | int] | None = None,
    best: str | int | None = None,
    worst: str | int | None = None,
    design: Any = None,
    picks: str = "auto",
    codes: Sequence[Any] | None = None,
    item_names: Any = None,
) -> RankingData:
    """Read rankings from a data frame, or a CSV, xlsx, PrefLib, BLT or .order file.

    What the reader skipped or repaired is counted in the result's `notes`. If it left
    out content, such as an overvote, it also warns.

    Parameters
    ----------
    path : str, path, or pandas, polars or pyarrow data frame
        A file may be gzipped. "-" is standard input.
    layout : str, default="auto"
        How a table holds its rankings. "auto" raises an error unless that is clear.

        - "ranks": a column for each item, holding its rank.
        - "orderings": a column for each position, holding an item.
        - "lists": one cell, such as ``A > B > C``.
        - "long": a row for each ranking and item.
        - "marks": a 0/1 column for each item and rank.
        - "pairs": a winner and a loser; or two items, and a winner that names one of
          them, its column, or a tie.
        - "best-worst": MaxDiff, with a row for each person, task or item shown.
    columns : str or sequence of str or int, optional
        The name of a ranking question, or part of it; or the columns themselves, by
        name or by index from 0. For "long", the last two are the item and its rank,
        and those before them identify one ranking; "best-worst" has a best and a worst
        flag, or one column of 1 and -1, in place of the rank. With `layout` and
        `columns` both given, any doubt about the table is only a warning.
    question : int, optional
        One of several ranking questions, from 1, as ``skmallows inspect`` numbers them.
    transpose : bool, default=False
        Whether the table has a row per item and a column per person.
    higher_is_better : bool, default=False
        Whether the numbers are scores. They are then turned into ranks.
    drop : str, int or sequence of them, optional
        Columns to leave out, before any transposing, by name or by index from 0.
    sheet : str, optional
        The worksheet to read. The default is the one that holds rankings.
    count_column : str or None, default="auto"
        The column that says how many people gave each row. "auto" takes one named
        "count", "frequency" or "votes".
    missing : sequence of str, default=()
        More cell values that mean "not ranked", such as "0" or "Not seen".
    encoding : str, optional
        The default tells UTF-8, UTF-16 and Windows-1252 apart.
    delimiter : str, optional
        The character between the cells of a text file. The default finds a comma, a
        semicolon, a tab, a bar or spaces.
    first_row : int, optional
        The row of a file in which the answers begin, from 1, as a spreadsheet numbers
        it. The header is above it.
    person : str or int, optional
        The column that says who gave each ranking, for `RankingData.by_person`.
    shown : str, int or sequence of them, optional
        For MaxDiff and pairs: the columns that hold the items shown, or one column of
        lists. With a row for each item shown, it is that column, and `columns` may
        name those that identify a task.
    best, worst : str or int, optional
        The column of each pick; either may be absent. With a row for each person, "*"
        stands for the task, as in "B*", here and in `shown`.
    design : str, path or data frame, optional
        A table that lists the items shown, with a row for each task and perhaps each
        version, as in ``Version,Set,Item1,Item2,Item3``.
    picks : {"auto", "items", "positions"}, default="auto"
        Whether a pick is an item, or its position among those shown. "auto" takes the
        one that fits, and asks if both do.
    codes : pair, optional
        The two values that mean the best and the worst, where a cell holds either. In
        a pair's `best` column, those that mean that the first and the second item won.
    item_names : sequence of str, or path, optional
        Names for items that are numbered from 1. A file has one on each line.

    Returns
    -------
    data : RankingData
        With `X`, `sample_weight`, `item_names` and `attributes`.

    See Also
    --------
    RankingData : The result.
    write_preflib : Writes rankings to a file.

    Examples
    --------
    >>> import pandas as pd
    >>> from skmallows.io import read_rankings
    >>> table = pd.DataFrame({"Drinks": ["milk > tea > cola", "tea > milk > cola"]})
    >>> data = read_rankings(table)
    >>> data.item_names, data.X.astype(int).tolist()
    (['cola', 'milk', 'tea'], [[3, 1, 2], [3, 2, 1]])
    """
    values = [missing] if isinstance(missing, str) else missing
    marks = tuple(map(str, values))
    options = Options(
        layout=layout,
        columns=columns,
        question=question,
        count_column=count_column,
        missing=marks,
        transpose=transpose,
        higher_is_better=higher_is_better,
        delimiter=delimiter,
        first_row=first_row,
        person=person,
        shown=shown,
        best=best,
        worst=worst,
        design=design,
        item_names=item_names,
        picks=picks,
        codes=codes,
        drop=_as_tuple(drop),
    )
    data, losses = read_with_options(path, options, sheet, encoding)
    if losses:
        warnings.warn(losses, UserWarning, stacklevel=2)
    return data


def _as_tuple(names: Any) -> tuple[Any, ...] | None:
    if names is None:
        return None
    return (
        (names,) if isinstance(names, str) or not np.iterable(names) else tuple(names)
    )


def read_with_options(
    path: Any, options: Options, sheet: str | None, encoding: str | None
) -> tuple[RankingData, str | None]:
    """Return the data, and a warning if any content was left out."""
    with naming_errors(path) as name:
        source, notes = Source.open(path, options, sheet, encoding), Notes()
        if source.data is None:
            found = find_questions(source.tables)
            with naming_true_cause(source.tables):
                data = choose(source.tables, found, source.options).read(notes)
            if len(found) > 1 and options.question is None and options.columns is None:
                others = counted(len(found) - 1, "less likely ranking question")
                notes.add(f"Passed over {others}; 'skmallows inspect' lists them all.")
        else:
            data, notes = source.data, source.notes
        data = source.finish(data, notes)
    return data, f"{name}: {' '.join(notes.losses)}" if notes.losses else None


@contextmanager
def naming_errors(path: Any) -> Iterator[str]:
    name = str(path) if isinstance(path, str | PathLike) else "The data frame"
    try:
        with offering_readings():
            yield name
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


@dataclass(frozen=True, eq=False)
class Source:
    """An opened file: tables to choose from, or data that have only one reading."""

    tables: list[Table]
    data: RankingData | None
    notes: Notes
    is_encoding_assumed: bool = False
    has_names_from_file: bool = False

    @property
    def options(self) -> Options:
        return self.tables[0].options

    @classmethod
    def open(
        cls, path: Any, options: Options, sheet: str | None, encoding: str | None
    ) -> "Source":
        _check_options(options)
        source = cls._open(path, _loaded(options, encoding), sheet, encoding)
        return replace(
            source, has_names_from_file=isinstance(options.item_names, str | PathLike)
        )

    @classmethod
    def _open(
        cls, path: Any, options: Options, sheet: str | None, encoding: str | None
    ) -> "Source":
        notes = Notes()
        if not isinstance(path, str | PathLike):
            if not is_frame(path):
                raise TypeError(
                    f"Expected a path or a data frame; got {type(path).__name__}."
                )
            if {sheet, encoding, options.delimiter, options.first_row} != {None}:
                raise ValueError(
                    "sheet, encoding, delimiter and first_row apply only to files."
                )
            return cls(_oriented([read_frame(path, options)]), None, notes)
        content, extension = read_bytes(path)
        if is_workbook(content):
            grids = read_workbook(content, sheet)
            return cls(
                _oriented([build_table(g, options) for g in grids if len(g)]),
                None,
                notes,
            )
        if sheet is not None:
            raise ValueError("sheet applies only to an xlsx workbook.")
        text, is_assumed = decode(content, encoding)
        del content
        if not text or text.isspace():
            raise ValueError("The file is empty.")
        if (data := _read_listed_ballots(text, extension, options, notes)) is not None:
            return cls([], data, notes, is_assumed)
        if not (options.is_explicit or options.first_row):
            refuse_other_text(text[:_HEAD])
        grid = read_delimited(text, options)
        tables = [build_table(grid, options)] if len(grid) else []
        del text
        pa.default_memory_pool().release_unused()
        return cls(_oriented(tables), None, notes, is_assumed)

    def finish(self, data: RankingData, notes: Notes) -> RankingData:
        """Drop a table's blank answers, and check that something is left."""
        if self.is_encoding_assumed:
            notes.add(
                "The file is not UTF-8, so it was read as Windows-1252; set the "
                "encoding if names look wrong.",
                is_loss=not all(map(str.isascii, data.item_names)),
            )
        ranked = np.isfinite(data.X.T, order="C")
        answered = np.asarray(ranked.any(axis=0))
        if not answered.any():
            raise ValueError("The file holds no rankings.")
        if self.data is not None:
            return data
        if names := self.options.item_names:
            data = replace(
                data, item_names=named(data.item_names, names, self.has_names_from_file)
            )
        if unused := [data.item_names[i] for i in np.flatnonzero(~ranked.any(axis=1))]:
            notes.add(f"Nobody ranked {listed(unused)}.")
        if answered.all():
            return data
        notes.add(
            f"Skipped {counted(int((~answered).sum()), 'row')} in which nothing is "
            "ranked."
        )
        return data._subset(answered)


def _check_options(options: Options) -> None:
    check_choice("layout", options.layout, ("auto", *LAYOUTS))
    check_choice("picks", options.picks, ("auto", "items", "positions"))
    if options.is_for_tasks:
        rule = "'auto', 'pairs' or 'best-worst' beside the options for tasks"
        require(
            options.layout in ("auto", *TASK_LAYOUTS), "layout", rule, options.layout
        )
    if options.shown is not None and options.design is not None:
        raise ValueError("shown and design both say what was shown; give one of them.")
    check_flag("transpose", options.transpose)
    check_flag("higher_is_better", options.higher_is_better)
    if (mark := options.delimiter) is not None:
        is_usable = isinstance(mark, str) and re.fullmatch(r"[\t !#-~]", mark)
        require(bool(is_usable), "delimiter", "one ASCII character, or a tab", mark)
    if options.first_row is not None:
        check_integer("first_row", options.first_row, 1)
    if options.question is not None:
        check_integer("question", options.question, 1)
        require(
            options.columns is None, "columns", "None beside question", options.columns
        )


def _loaded(options: Options, encoding: str | None) -> Options:
    """Read the design and the names, and put the codes in one form."""
    codes, design, names = options.codes, options.design, options.item_names
    check_ordered("item_names", names)
    check_ordered("codes", codes)
    if codes is not None:
        values = next(csv.reader([codes]), []) if isinstance(codes, str) else codes
        texts = (
            tuple(str(value).strip() for value in values) if np.iterable(values) else ()
        )
        require(
            len(set(texts)) == len(texts) == 2, "codes", "two different values", codes
        )
        codes = texts
    if design is not None:
        try:
            tables = Source.open(
                design, Options(), None, encoding if not is_frame(design) else None
            ).tables
            design = Design(_design_sheet(tables))
        except ValueError as error:
            raise ValueError(f"In the design: {error}") from None
    if isinstance(names, str | PathLike):
        content, _ = read_bytes(names)
        if is_workbook(content):
            grid = read_workbook(content, None)[0]
            lines = ["\t".join(grid.row(row)) for row in range(len(grid))]
        else:
            lines = decode(content, encoding)[0].split("\n")
        names = names_in(lines)
    if names is not None:
        names = tuple(map(str, names))
        holds = all(names) and len(set(map(name_key, names))) == len(names) > 1
        require(holds, "item_names", "two or more different names", listed(names))
    return options._replace(codes=codes, design=design, item_names=names)


def _design_sheet(tables: list[Table]) -> Table:
    visible = [table for table in tables if not table.grid.is_hidden]
    named = [table for table in visible if "design" in (table.grid.sheet or "").lower()]
    if len(choices := named or visible) != 1:
        raise ValueError("It must be one table. Of several sheets, name one 'Design'.")
    return choices[0]


def _oriented(tables: list[Table]) -> list[Table]:
    tables = [table for table in tables if len(table.rows)]
    if not tables:
        raise ValueError("The file holds no rows of data.")
    lookups = list(map(named_to_drop, tables))
    if not any(all(found.values()) for found in lookups):
        unknown = [str(name) for name, column in lookups[0].items() if column is None]
        titles = [column.title for column in tables[0].columns]
        known = listed(titles, 40)
        raise ValueError(
            f"drop matches no column: {listed(unknown)}. There are {known}."
        )
    return list(map(arranged, tables))


def _read_listed_ballots(
    text: str, extension: str, options: Options, notes: Notes
) -> RankingData | None:
    """Read PrefLib, .order or BLT text. Return None for any other."""
    is_preflib = extension in TYPES or looks_like_preflib(text[:_HEAD])
    is_order = extension == "order" or looks_like_order(text[:_HEAD])
    is_blt = extension == "blt" or looks_like_blt(text)
    if not (is_preflib or is_order or is_blt):
        return None
    if options not in (Options(), Options(question=1)):
        raise ValueError(
            "Options such as layout, columns and missing apply to tables, not to "
            "PrefLib, BLT or .order files, which hold one question."
        )
    if not is_preflib:
        return (read_blt if is_blt else read_order)(numbered_lines(text), notes)
    data = read_preflib(numbered_lines(text), extension, notes)
    if not text.rstrip(" \t").endswith("\n") and np.isnan(data.X[-1]).any():
        notes.add(
            f"Line {data.source_rows[-1]} has no line end and may be cut short.",
            is_loss=True,
        )
    return data
