"""The files beside the answers: what each task showed, and the items' names."""

import csv
import re
from collections.abc import Sequence

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._tables.ballots import item_key
from .._tables.cells import clean, key
from .._tables.columns import Column, Table
from .picks import words_of
from .table import Cells, listed_items

VERSION = r"vers(ion)?\b|^(block|questionnaire)( (id|no|number))?$"
TASK = (
    r"^((choice|maxdiff) ?)?(task|ques(tion)?|q|set|trial|round|screen|pair|comparison)"
    r"( ?(id|no|num|number))?$"
)
_NOT_AN_ITEM = (
    r"^(unnamed 0|index|row|position|pos|slot|order|concept|notes?|comments?)$"
)
_HEADING = re.compile(
    r"((item|attribute) ?)?(item|name|label|text|statement|option|x|0)s?"
)
_NUMBERED = re.compile(r'"?(\d+)(?:\.0)?"?\s*[,;\t|.:)]\s*(.+)')


def slot_groups(columns: list[Column]) -> list[list[Column]]:
    """Return runs such as Item1, Item2... or variety_a, variety_b..., longest first."""
    groups: dict[tuple[str, ...], list[tuple[tuple[int, str], Column]]] = {}
    for column in columns:
        words = words_of(column)
        for place, word in reversed(list(enumerate(words))):
            if word.isdecimal() or len(word) == 1:
                stem = *words[:place], "*", *words[place + 1 :]
                groups.setdefault(stem, []).append(((len(word), word), column))
                break
    runs = [sorted(group, key=lambda pair: pair[0]) for group in groups.values()]
    return sorted(
        ([c for _, c in run] for run in runs if len(run) > 1), key=len, reverse=True
    )


class Design:
    """A table with a row for each task, or for each item of one, perhaps by version."""

    def __init__(self, table: Table) -> None:
        columns = [column for column in table.columns if column.answers]
        table.refuse_faults(columns)
        self._table = table
        self._version = next((c for c in columns if c.is_named(VERSION)), None)
        self._task = next((c for c in columns if c.is_named(TASK)), None)
        self._others = [c for c in columns if c not in (self._version, self._task)]
        self._slots, self._items = _items_of_design(self._others)
        first = self._slots[0]
        counts_up = len(table.rows) > 3 and (np.diff(first.numbers) == 1).all()
        if counts_up and not first.label:
            raise ValueError(
                "The design has no header, and its first column may number the tasks. "
                "Add a header, such as Set,Item1,Item2,Item3."
            )

    def shown(
        self, table: Table, rows: Array, tasks: Cells, name: str
    ) -> tuple[Cells, dict[str, Array]]:
        """Look up tasks, given each one's row in `table` and its number, (n_tasks,).

        Return their items, shape (n_tasks, n_slots), and those that cannot be found.
        """
        own_column, their_column = self._version_columns(table, name)
        id_of: dict[str, int] = {}
        own, theirs = (
            Cells.of([column]).ids(id_of)[:, 0]
            if column
            else np.zeros(len(one.rows), int)
            for column, one in ((own_column, self._table), (their_column, table))
        )
        own_tasks, their_tasks = self._task_ids(own, tasks)
        lists: dict[tuple[int, int], list[str]] = {}
        for *place, codes in zip(
            own.tolist(), own_tasks.tolist(), self._items.codes, strict=True
        ):
            if (task := (place[0], place[1])) in lists and len(codes) > 1:
                raise ValueError(
                    "The design has more than one row for a task. If it has versions, "
                    "their column must be named 'Version'."
                )
            lists.setdefault(task, []).extend(self._items.texts[code] for code in codes)
        for items in lists.values():
            keys = [item_key(item) for item in items if item]
            if len(set(keys)) < max(len(keys), 2):
                raise ValueError(
                    f"The design shows {listed(items)} in one task, which needs two or "
                    "more different items. Its header should be like "
                    "Version,Set,Item1,Item2,Item3."
                )
        index = np.zeros(
            (len(id_of) + 1, max(own_tasks.max(), their_tasks.max()) + 1), np.int32
        )
        index[tuple(np.transpose(list(lists)))] = np.arange(1, len(lists) + 1)
        found, has_version = (
            index[theirs[rows], their_tasks],
            np.isin(theirs[rows], own),
        )
        faults = {
            "a version that is missing from the design": ~has_version,
            "a number that is missing from the design": has_version & (found == 0),
        }
        return Cells.of_lists([[], *lists.values()]).at(found), faults

    def _version_columns(
        self, table: Table, name: str
    ) -> tuple[Column | None, Column | None]:
        """Return the design's column and the answers' that say which rows apply."""
        if self._version is None:
            spare = (c for c in self._others if c.label and c not in self._slots)
            # A design for each person has their id.
            pairs = (
                (c, table.find(c.label)) for c in spare if not c.is_named(_NOT_AN_ITEM)
            )
            return next((pair for pair in pairs if pair[1]), (None, None))
        named = [c for c in table.columns if c.is_named(VERSION)]
        choices = (
            [
                c
                for c in named
                if name and key(name) in re.split(r"version_|_version", key(c.label))
            ]
            or [c for c in table.columns if key(c.label) == key(self._version.label)]
            or named
        )
        if len(choices) == 1:
            return self._version, choices[0]
        if len(self._version.answers) == 1 and not choices:
            return None, None
        raise ValueError(
            f"The design has versions, so one column of the answers must say who got "
            f"which. Name it {self._version.label!r}, as the design does."
        )

    def _task_ids(self, versions: Array, tasks: Cells) -> tuple[Array, Array]:
        """Number the design's tasks and the answers' alike: by name, or in turn."""
        id_of: dict[str, int] = {}
        names = sorted(
            map(item_key, tasks.values()), key=lambda name: (len(name), name)
        )
        if self._task is not None:
            own = Cells.of([self._task])
            own = own._replace(texts=[_number_in(text) for text in own.texts])
            tasks = tasks._replace(texts=[_number_in(text) for text in tasks.texts])
            return own.ids(id_of)[:, 0], tasks.ids(id_of)
        sizes = np.bincount(versions)
        if (sizes[sizes > 0] != len(names)).any():
            raise ValueError(
                f"The answers have {len(names)} tasks, but the design has "
                f"{sizes.max()} "
                "rows. Give it a row for each task, or columns named Version and Set."
            )
        turns = np.empty(len(versions), dtype=int)
        turns[versions.argsort(kind="stable")] = np.arange(len(versions)) % len(names)
        theirs = tasks.look_up(
            {name: turn for turn, name in enumerate(names)}, len(names)
        )
        return turns, theirs


def _items_of_design(columns: list[Column]) -> tuple[list[Column], Cells]:
    """Return the columns that hold the items shown, and their cells.

    Numbered slots are the surest sign, then one column of lists, then one named "Item".
    """
    possible = [column for column in columns if not column.is_named(_NOT_AN_ITEM)]
    possible = [column for column in possible if column.label] or possible
    if not possible:
        raise ValueError("The design has no column of items.")
    lists = [
        column
        for column in possible
        if all(len(listed_items(text)) > 1 for text in column.answers)
    ]
    named = [column for column in possible if column.is_named("^item")]
    lone = [found for found in (lists, named) if len(found) == 1]
    slots = [*slot_groups(possible), *lone, possible][0]
    return slots, Cells.of_items(slots) if slots == lists else Cells.of(slots)


def _number_in(text: str) -> str:
    """Return "3" for "Q03" and for "Set 3"."""
    match = re.fullmatch(r"\D*(\d+)", item_key(text))
    return str(int(match[1])) if match else text


def names_in(lines: Sequence[str]) -> tuple[str, ...]:
    """Read a name on each line, perhaps after its number and under a heading."""
    lines = [line.strip().strip(",;\t") for line in lines]
    lines = [line for line in lines if line and not re.match(r"(?i)sep=.?$", line)]
    numbered = {
        int(match[1]): match[2]
        for line in lines
        if (match := _NUMBERED.fullmatch(line))
    }
    if len(numbered) >= max(2, len(lines) - 2) and sorted(numbered) == list(
        range(1, len(numbered) + 1)
    ):
        lines = [numbered[number] for number in sorted(numbered)]
    if lines and all(re.match(r'[^"]*?(\t|[,;]\S)', line) for line in lines):
        raise ValueError(
            f"item_names has several columns, as in {lines[0]!r}. Keep just the names, "
            "perhaps after their numbers."
        )
    names = [
        clean(next(csv.reader([line]))[0] if line[0] == line[-1] == '"' else line)
        for line in lines
    ]
    has_heading = bool(names) and _HEADING.fullmatch(key(names[0]).replace("_", " "))
    return tuple(names[1:] if has_heading else names)


def named(numbers: list[str], names: Sequence[str], is_from_file: bool) -> list[str]:
    """Return the names of items that are numbered from 1."""
    if odd := [text for text in numbers if not text.isdecimal() or int(text) == 0]:
        raise ValueError(
            f"item_names is for items numbered from 1, but these have {listed(odd, 3)}."
        )
    largest = max(map(int, numbers))
    # One line too many may be a heading, which would shift every name.
    if largest > len(names) or (is_from_file and largest < len(names)):
        raise ValueError(
            f"item_names has {len(names)} names, from {names[0]!r} to "
            f"{names[-1]!r}, but "
            f"the items are numbered up to {largest}. It needs one for each, and no "
            "heading."
        )
    return [names[int(number) - 1] for number in numbers]
