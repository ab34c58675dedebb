"""A grid split into labelled columns."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._parameters import is_integer
from ..._types import Array
from .._data import Notes
from .cells import key, parse_rank
from .grid import Grid


@dataclass(frozen=True, eq=False)
class Column:
    """One column's header and cells.

    Attributes
    ----------
    index : int
    label : str
        The header's own text, or "" if there is none.
    question : str
        The question that the header says it belongs to, or "".
    aliases : tuple of str
        Other header text by which a user may ask for it.
    cells : sequence of str
    blanks : set of str
        Keys of the values that mean "no answer".
    """

    index: int
    label: str
    question: str
    aliases: tuple[str, ...]
    cells: tuple[str, ...]
    blanks: frozenset[str]

    @property
    def title(self) -> str:
        return self.label or self.question or f"column {self.index + 1}"

    def is_named(self, pattern: str) -> bool:
        return re.search(pattern, re.sub(r"[\W_]+", " ", key(self.label))) is not None

    @cached_property
    def answers(self) -> dict[str, int]:
        """How often each value occurs, leaving out those that mean "no answer"."""
        tally = Counter(self.cells)
        return {text: n for text, n in tally.items() if key(text) not in self.blanks}

    @cached_property
    def _ranks_by_text(self) -> dict[str, float]:
        parsed = ((text, parse_rank(text)) for text in self.answers)
        return {text: rank for text, rank in parsed if rank is not None}

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether at least half of the answers, if there are any, read as ranks."""
        n_numbers = sum(self.answers[text] for text in self._ranks_by_text)
        return 2 * n_numbers >= sum(self.answers.values())

    @cached_property
    def numbers(self) -> Array:
        """Each cell as a rank, with NaN for anything else."""
        return np.array([self._ranks_by_text.get(text, np.nan) for text in self.cells])

    def first_text_row(self) -> int | None:
        """Return the first row whose answer is not a rank."""
        texts = self.answers.keys() - self._ranks_by_text.keys()
        rows = (row for row, text in enumerate(self.cells) if text in texts)
        return next(rows) if texts else None


@dataclass(frozen=True, eq=False)
class Table:
    """Columns, and the index in `grid` of each of their rows."""

    grid: Grid
    columns: list[Column]
    rows: list[int]
    notes: Notes

    def find(self, name: str | int) -> Column | None:
        """Look a column up; of several with one name, a column of numbers wins."""
        if is_integer(name):
            return (
                self.columns[int(name)] if 0 <= int(name) < len(self.columns) else None
            )
        matches = [
            column
            for column in self.columns
            for text in (
                column.title,
                *column.aliases,
                column.label.rpartition(" - ")[2],
            )
            if key(text) == key(str(name))
        ]
        return max(matches, key=lambda column: column.holds_numbers, default=None)

    def cell_error(self, row: int, column: Column, fault: str) -> ValueError:
        return ValueError(
            f"At {self.grid.place(self.rows[row])}, column {column.title!r} has "
            f"{column.cells[row][:60]!r}, {fault}"
        )

    def checked_numbers(self, column: Column) -> Array:
        if (row := column.first_text_row()) is not None:
            raise self.cell_error(
                row,
                column,
                "which is not a rank. If it means 'not ranked', pass it as missing= or "
                "--missing.",
            )
        return column.numbers


class Answers(NamedTuple):
    """Ranks, their items, and the table row that each came from."""

    X: Array
    item_names: list[str]
    rows: Array


class Question(NamedTuple):
    """A ranking found in a table. A doubtful one counts only if there is no other."""

    layout: str
    name: str
    columns: list[Column]
    read: Callable[[Notes], Answers]
    is_doubtful: bool = False


def span_name(columns: list[Column]) -> str:
    """Name a question that has no name by its columns."""
    return columns[0].question or f"{columns[0].title} to {columns[-1].title}"
