"""The one table under every shape: a task, an item shown, and whether it was picked."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ..._types import Array
from ..._wording import counted
from .._data import Notes
from .._tables.ballots import Mentions, item_key, ranks_from_mentions
from .._tables.cells import key
from .._tables.columns import Column, Table, TableRanks
from .._tables.list_cells import list_entries

# Past this share of impossible tasks, the reading is at fault, and not the people.
MAX_IMPOSSIBLE = 0.05
_N_ROWS_NAMED = 5


class Cells(NamedTuple):
    """An array of texts, as codes of any shape. The first text is the blank, ""."""

    texts: list[str]
    codes: Array

    @classmethod
    def of_lists(cls, lists: Sequence[Sequence[str]]) -> Self:
        """Return shape (len(lists), the longest), padded with blanks."""
        code_of = {"": 0}
        codes = np.zeros((len(lists), max([1, *map(len, lists)])), dtype=np.int32)
        for row, texts in zip(codes, lists, strict=True):
            row[: len(texts)] = [code_of.setdefault(t, len(code_of)) for t in texts]
        return cls(list(code_of), codes)

    @classmethod
    def of(cls, columns: Iterable[Column]) -> Self:
        """Return shape (n_rows, n_columns). Whatever means "no answer" is blank."""
        code_of, codes = {"": 0}, []
        for column in columns:
            texts = (
                "" if key(text) in column.blanks else text for text in column.texts
            )
            own = [code_of.setdefault(text, len(code_of)) for text in texts]
            codes.append(np.array(own, dtype=np.int32)[column.codes])
        return cls(list(code_of), np.column_stack(codes))

    @classmethod
    def of_items(cls, columns: Sequence[Column]) -> Self:
        """Like `of`, but one column by itself holds lists."""
        cells = cls.of(columns)
        if len(columns) > 1:
            return cells
        return cls.of_lists(list(map(listed_items, cells.texts))).at(cells.codes[:, 0])

    @classmethod
    def stack(cls, parts: Sequence["Cells"]) -> Self:
        """Turn parts of shape (n_rows, width) into (n_rows * n_parts, the widest)."""
        code_of, width = {"": 0}, max(part.codes.shape[1] for part in parts)
        codes = np.zeros((len(parts[0].codes), len(parts), width), dtype=np.int32)
        for index, part in enumerate(parts):
            own = part.map(lambda text: code_of.setdefault(text, len(code_of)))
            codes[:, index, : own.shape[1]] = own
        return cls(list(code_of), codes.reshape(-1, width))

    def look_up(self, values: dict[str, int], default: int) -> Array:
        """Map the cells by their keys, in which case and spacing play no part."""
        return self.map(lambda text: values.get(item_key(text), default))

    def at(self, index: Any) -> Self:
        return self._replace(codes=self.codes[index])

    def map(self, function: Callable[[str], Any]) -> Array:
        return np.array([function(text) for text in self.texts])[self.codes]

    def ids(self, id_of: dict[str, int]) -> Array:
        """Number the cells, whatever their case or spacing. A blank is 0."""
        id_of.setdefault("", 0)
        return self.map(lambda text: id_of.setdefault(item_key(text), len(id_of)))

    def values(self) -> list[str]:
        """Return the texts that occur, the commonest first, in one spelling each."""
        counts = np.bincount(self.codes.ravel(), minlength=len(self.texts))
        used = [
            code for code in np.argsort(-counts, kind="stable") if code and counts[code]
        ]
        by_key = {item_key(self.texts[code]): self.texts[code] for code in used[::-1]}
        return list(by_key.values())[::-1]


def listed_items(text: str) -> list[str]:
    is_spaced = all(map(str.isdecimal, text.split()))
    return text.split() if is_spaced else list_entries(text)


class Picks(NamedTuple):
    """An entry for each item shown in each task.

    Attributes
    ----------
    rows : ndarray of shape (n_tasks,)
        Each task's row in the table; its first, if it has several.
    tasks, is_best, is_worst : ndarray of shape (n_entries,)
    items : Cells of shape (n_entries,)
    faults : dict of str to ndarray of shape (n_tasks,)
        Ways to be impossible that only the shape can see, as in "a task has ...".
    advice : str
        The likely cause, if too many tasks are impossible.
    is_tied : ndarray of shape (n_tasks,) or False
    """

    rows: Array
    tasks: Array
    items: Cells
    is_best: Array
    is_worst: Array
    faults: dict[str, Array]
    advice: str
    is_tied: Array | bool = False

    @classmethod
    def of_slots(
        cls, rows: Array, shown: Cells, is_best: Array, is_worst: Array, *rest: Any
    ) -> Self:
        """Take arrays of shape (n_tasks, n_slots), in which some slots are empty."""
        tasks, slots = cells = np.nonzero((shown.codes > 0) | is_best | is_worst)
        return cls(
            rows,
            tasks,
            shown.at((tasks, slots)),
            is_best[cells],
            is_worst[cells],
            *rest,
        )


def to_ranks(table: Table, picks: Picks, notes: Notes) -> tuple[TableRanks, Array]:
    """Check the tasks. Return the ranks of the usable ones, and which they are."""
    n_tasks, tasks = len(picks.rows), picks.tasks
    ids = picks.items.ids({})
    n_best, n_worst = (
        np.bincount(tasks, is_one, n_tasks)
        for is_one in (picks.is_best, picks.is_worst)
    )
    best, worst = (
        np.bincount(tasks, ids * is_one, n_tasks)
        for is_one in (picks.is_best, picks.is_worst)
    )
    is_unshown = (ids == 0) & (picks.is_best | picks.is_worst)
    faults = picks.faults | {
        "a pick with no item": np.bincount(tasks, is_unshown, n_tasks) > 0,
        "one item as both the best and the worst": (n_best == 1)
        & (n_worst == 1)
        & (best == worst),
    }
    if not table.options.is_explicit:  # with the layout and columns named, they tie
        faults["more than one best or worst"] = np.maximum(n_best, n_worst) > 1
    is_impossible = np.any(list(faults.values()), axis=0)
    is_answered = (n_best + n_worst > 0) | picks.is_tied | is_impossible
    _report(table, picks, faults, int(is_answered.sum()), notes)
    if n_blank := n_tasks - int(is_answered.sum()):
        notes.add(f"Skipped {counted(n_blank, 'unanswered task')}.")
    is_kept = is_answered & ~is_impossible
    if n_ties := np.count_nonzero(is_kept & picks.is_tied):
        notes.add(
            f"{counted(int(n_ties), 'tied pair')} told us nothing about the order."
        )

    places = np.where(is_kept[tasks], picks.is_worst - 1.0 * picks.is_best, np.nan)
    named = ~is_impossible[tasks]
    mentions = Mentions(
        picks.items.texts, picks.items.codes[named], tasks[named], places[named]
    )
    X, names = ranks_from_mentions(mentions, n_tasks, table, notes)
    kept = slice(None) if is_kept.all() else is_kept
    return TableRanks(X[kept], names, picks.rows[kept]), is_kept


def _report(
    table: Table, picks: Picks, faults: dict[str, Array], n_answered: int, notes: Notes
) -> None:
    """Warn of a few impossible tasks, by their rows, and refuse many."""
    is_named, sentences = np.zeros(len(picks.rows), dtype=bool), []
    for fault, holds in faults.items():
        if (own := holds & ~is_named).any():
            rows = np.unique(picks.rows[own])
            places = ", ".join(
                table.grid.place(row) for row in table.rows[rows[:_N_ROWS_NAMED]]
            )
            more = " and others" if len(rows) > _N_ROWS_NAMED else ""
            sentences.append(
                f"{counted(int(own.sum()), 'task')} with {fault}, at {places}{more}"
            )
            is_named |= own
    if is_named.sum() > MAX_IMPOSSIBLE * n_answered:
        opening = (
            f"{is_named.sum():,} of the {n_answered:,} answered tasks are impossible"
        )
        table.doubt(notes, f"{opening}: {'; '.join(sentences)}. {picks.advice}")
    for sentence in sentences:
        notes.add(f"Skipped {sentence}.", is_loss=True)
