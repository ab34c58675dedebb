"""A grid split into labeled columns, and the ranking questions that they may hold."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._parameters import is_integer
from ..._types import Array
from .._data import Notes
from .._options import Options
from .cells import SPREADSHEET_ERRORS, key, parse_rank
from .grid import Cells, Grid
from .header import Header

# With fewer rows than this, anything can happen.
ENOUGH_ROWS = 8
# Among more than this, a narrow run must add up as untied ranks do, and no hint lists
# columns that do not look like a ranking.
MANY_COLUMNS = 300
# A column's kind is judged by this many of its distinct values.
_VALUES_JUDGED = 300

# From what a table might mean, as in "If ...", to the options that say so.
Readings = dict[str, dict[str, Any]]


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
    cells : Cells
    blanks : set of str
        Keys of the values that mean "no answer".
    """

    index: int
    label: str
    question: str
    aliases: tuple[str, ...]
    cells: Cells
    blanks: frozenset[str]

    @property
    def texts(self) -> Array:
        """Its distinct values."""
        return self.cells.texts

    @property
    def codes(self) -> Array:
        """Each cell's index in `texts`."""
        return self.cells.codes

    @cached_property
    def uses(self) -> Array:
        """How many cells have each of `texts`."""
        return np.bincount(self.codes)

    @property
    def title(self) -> str:
        return self.label or self.question or self.by_number

    @property
    def by_number(self) -> str:
        return f"column {self.index + 1}"

    def is_named(self, pattern: str) -> bool:
        return re.search(pattern, re.sub(r"[\W_]+", " ", key(self.label))) is not None

    def cell(self, row: int) -> str:
        return str(self.cells.texts_of(self.codes[[row]])[0])

    @cached_property
    def answers(self) -> dict[str, int]:
        """How often some values occur: all, if they are few, but for "no answer"."""
        uses = self.uses[:_VALUES_JUDGED]
        tally = zip(
            self.cells.texts_of(np.arange(len(uses))), uses.tolist(), strict=True
        )
        return {text: n for text, n in tally if key(text) not in self.blanks}

    @cached_property
    def words(self) -> list[str]:
        """The answers that are not ranks."""
        return [text for text in self.answers if parse_rank(text) is None]

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether at least half of the answers, if there are any, read as ranks."""
        return 2 * sum(map(self.answers.__getitem__, self.words)) <= sum(
            self.answers.values()
        )

    @cached_property
    def distinct_numbers(self) -> Array:
        """Each of `texts` as a rank, with NaN for anything else."""
        values = self.cells.ranks()
        marks = [mark for mark in map(parse_rank, self.blanks) if mark is not None]
        values[np.isin(values, marks)] = np.nan
        return values

    @property
    def numbers(self) -> Array:
        """Each cell as a rank, with NaN for anything else."""
        return self.distinct_numbers.take(self.codes)

    def rows_of_words(self) -> Array:
        """Return the rows whose answer is not a rank."""
        unread = np.flatnonzero(np.isnan(self.distinct_numbers))
        texts = zip(unread, self.cells.texts_of(unread), strict=True)
        words = [
            c
            for c, text in texts
            if key(text) not in self.blanks and parse_rank(text) is None
        ]
        return self.rows_with(words)

    def rows_with(self, codes: Any) -> Array:
        """Return the rows that have one of these values."""
        return np.flatnonzero(np.isin(self.codes, codes) if len(codes) else ())


@dataclass(frozen=True, eq=False)
class Table:
    """Columns, and the index in `grid` of each of their rows.

    A table from a data frame also keeps each column's original `series`. One that was
    transposed keeps the `original` table.
    """

    grid: Grid
    columns: list[Column]
    rows: Array
    options: Options
    notes: Notes
    header: Header
    series: Sequence[Any] = ()
    original: "Table | None" = None

    @cached_property
    def _by_name(self) -> dict[str, list[Column]]:
        titled: dict[str, list[Column]] = {}
        known: dict[str, list[Column]] = {}
        for column in self.columns:
            titled.setdefault(key(column.title), []).append(column)
            short = column.label.rpartition(" - ")[2]
            for text in *column.aliases, short, column.by_number:
                known.setdefault(key(text), []).append(column)
        return known | titled

    def find(self, name: str | int) -> Column | None:
        """Look a column up; of several with one name, a column of numbers wins."""
        if is_integer(name):
            return next((c for c in self.columns if c.index == name), None)
        matches = self._by_name.get(key(str(name)), [])
        return max(matches, key=lambda column: column.holds_numbers, default=None)

    @cached_property
    def person(self) -> Column | None:
        """The column that the user named as who gave each ranking."""
        return None if self.options.person is None else self.find(self.options.person)

    def names_of(self, columns: list[Column]) -> list[str]:
        """Return names that `find` takes back to exactly these columns."""
        return [c.title if self.find(c.title) is c else c.by_number for c in columns]

    def doubt(
        self, notes: Notes, message: str, readings: Readings | None = None
    ) -> None:
        """Stop and ask; or only warn, if the user has said what to read."""
        if not self.options.is_explicit:
            raise Doubt(self, message, readings or {})
        notes.add(message, is_loss=True)

    def reading(
        self, layout: str, columns: list[Column], **more: Any
    ) -> dict[str, Any]:
        """Return the options that read exactly these columns."""
        return {"columns": self.names_of(columns), "layout": layout, **more}

    def is_faulty(self, text: str) -> bool:
        is_formula = self.grid.sheet is not None and text.startswith("=")
        return is_formula or text in SPREADSHEET_ERRORS

    def cell_error(self, row: int, column: Column, fault: str) -> ValueError:
        return ValueError(
            f"At {self.grid.place(self.rows[row])}, column {column.title!r} has "
            f"{column.cell(row)[:60]!r}, {fault}"
        )

    def refuse_faults(self, columns: list[Column]) -> None:
        """Stop at a spreadsheet's error value, or a formula never calculated."""
        for column in columns:
            if column.label in SPREADSHEET_ERRORS:
                raise ValueError(
                    f"The header of {column.by_number} is the error {column.label}."
                )
            suspects = column.cells.starting_with("#=")
            texts = zip(suspects, column.cells.texts_of(suspects), strict=True)
            faults = [code for code, text in texts if self.is_faulty(text)]
            if faults:
                raise self.cell_error(
                    column.rows_with(faults)[0],
                    column,
                    "which is an error or a formula with no saved value. Mend or "
                    "recalculate it in a spreadsheet, and save again.",
                )


class Doubt(ValueError):
    """A question for the user, with the options for each answer to it."""

    def __init__(self, table: Table, message: str, readings: Readings) -> None:
        super().__init__(message)
        self.table, self.readings = table, readings


def both_ways(options: dict[str, Any], of: str = "") -> Readings:
    """Numbers may run either way, and a hint never guesses which."""
    return {
        f"the lowest number{of} is best": options,
        f"the highest number{of} is best": options | {"higher_is_better": True},
    }


class TableRanks(NamedTuple):
    """Ranks, their items, and the table row that each came from.

    Where a person has several rows, `people` has the person of each table row, or -1,
    and the last `n_own` of the question's columns are the answers, and not their key.
    With `is_by_person`, each table row is a person, with several of the rows of `X`.
    """

    X: Array
    item_names: list[str]
    rows: Array
    people: Array | None = None
    n_own: int = 0
    is_by_person: bool = False


class Question(NamedTuple):
    """A ranking found in a table.

    A weak one is read only if there is no other. One with a `doubt` is read only once
    the user has answered it.
    """

    layout: str
    name: str
    columns: list[Column]
    read: Callable[[Notes], TableRanks]
    is_weak: bool = False
    doubt: Doubt | None = None

    @property
    def is_sure(self) -> bool:
        return not (self.is_weak or self.doubt)


def asking(question: Question, doubt: Doubt) -> Question:
    """Return a question that cannot be read until the doubt is answered."""

    def read(notes: Notes) -> TableRanks:
        raise doubt

    return question._replace(read=read)


def span_name(columns: list[Column]) -> str:
    """Name a question that has no name by its columns."""
    return columns[0].question or f"{columns[0].title} to {columns[-1].title}"
