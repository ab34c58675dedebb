"""Find best-worst tasks by the names in a header. Values only confirm the names."""

import re
from collections.abc import Iterator

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._tables.ballots import item_key
from .._tables.columns import Column, Doubt, Question, Readings, Table
from .._tables.conventions import STRICT, sample_values, weigh
from .._tables.long import in_order_of_appearance
from .._tables.unreadable import is_signed_scale
from .design import slot_groups
from .grids import find_grids
from .picks import (
    BLANK,
    NEGATIVE,
    lists_only_others,
    says_rank,
    share_read,
    ways_to_read,
    words_of,
)
from .shapes import (
    FLAGS,
    SIGNS,
    by_item,
    by_person,
    by_task,
    holds_only,
    in_doubt,
    said_in_rows,
    task_keys,
)
from .table import listed_items

_ITEM = (
    r"^(item|alt|alternative|option|candidate|object|product|attribute|statement|"
    r"feature|brand)( (name|label|text))?$"
)
_PLAINLY_ITEM = r"^item( name| label| text)?$"
_PICK_WORDS = [("best", "worst"), ("most", "least"), ("b", "w")]
_MAX_SLOT_GROUPS = 40


def find_best_worst(table: Table) -> Iterator[Question]:
    # One column of a grid would pass for the marks of a row for each item.
    if not (grids := list(find_grids(table))):
        yield from _rows_of_items(table)
    # These give way to a ranking question in the same survey.
    for question in *grids, *_rows_of_people(table), *_rows_of_tasks(table):
        yield question._replace(is_weak=True)


def _pick_columns(columns: list[Column]) -> Iterator[tuple[Column, Column, str]]:
    for words in _PICK_WORDS[:2]:
        bests, worsts = ([c for c in columns if word in words_of(c)] for word in words)
        if len(bests) == len(worsts) == 1 and bests != worsts:
            yield bests[0], worsts[0], words[0]


def _rows_of_items(table: Table) -> Iterator[Question]:
    flags = [c for c in table.columns if c.answers and holds_only(c, FLAGS)]
    choices = [
        ([best, worst], word == "best") for best, worst, word in _pick_columns(flags)
    ]
    for column in (c for c in table.columns if holds_only(c, SIGNS)):
        has_both = {1, -1} <= {SIGNS[item_key(text)] for text in column.answers}
        if has_both and not _is_in_a_scale(table, column):
            choices.append(
                ([column], not column.holds_numbers or bool(table.options.codes))
            )
    for marks, is_clear in choices:
        if len(marks) == 2 and table.options.codes:
            continue
        keys, candidates = task_keys(table, marks)
        if not candidates:
            continue
        items = _likely_items(table, keys, candidates)
        question = by_item(table, keys, items[0], marks)
        if len(items) > 1:
            readings: Readings = {
                f"it is {item.title!r}": table.reading(
                    "best-worst", [*keys, item, *marks]
                )
                for item in items
            }
            yield in_doubt(
                question,
                Doubt(table, "It is not clear which column holds the items.", readings),
            )
        elif is_clear or table.options.layout == "best-worst":
            yield question
        else:
            yield question._replace(
                doubt=_which_mark_is_best(table, [*keys, items[0]], marks)
            )


def _is_in_a_scale(table: Table, column: Column) -> bool:
    """Tell whether a column is one of a numbered run scored as from -3 to +3."""
    runs = (run for run in slot_groups(table.columns) if column in run)
    return any(
        len(run) > 2
        and all(c.holds_numbers for c in run)
        and is_signed_scale(np.hstack([c.distinct_numbers for c in run]))
        for run in runs
    )


def _likely_items(
    table: Table, keys: list[Column], columns: list[Column]
) -> list[Column]:
    """Of the columns that differ within a task, keep those that may be its items."""
    rows = np.arange(len(table.rows))
    columns = _without_synonyms(columns, rows)
    # A position on the screen has no more values than a task has items.
    task_size = np.bincount(in_order_of_appearance(keys, rows)[0]).max()
    varied = [column for column in columns if len(column.texts) > task_size]
    if any(not column.holds_numbers or column.is_named(_ITEM) for column in varied):
        columns = varied
    elif varied:
        columns = [c for c in columns if c in varied or not c.holds_numbers]

    if plainly_named := [c for c in columns if c.is_named(_PLAINLY_ITEM)]:
        return plainly_named
    columns = [column for column in columns if not column.holds_numbers] or columns
    return [column for column in columns if column.is_named(_ITEM)] or columns


def _without_synonyms(columns: list[Column], rows: Array) -> list[Column]:
    """Of columns that go one to one, as an item's name and number do, keep the name."""

    def are_synonyms(first: Column, second: Column) -> bool:
        _, combinations = in_order_of_appearance([first, second], rows)
        return len(combinations) == len(first.texts) == len(second.texts)

    kept: list[Column] = []
    for column in sorted(
        columns, key=lambda c: (c.holds_numbers, not c.is_named(_ITEM))
    ):
        if not any(are_synonyms(other, column) for other in kept):
            kept.append(column)
    return kept


def _which_mark_is_best(
    table: Table, roles: list[Column], marks: list[Column]
) -> Doubt:
    reading = table.reading("best-worst", [*roles, *marks])
    if len(marks) == 2:
        readings: Readings = {
            f"{marks[0].title!r} marks the best": reading,
            f"{marks[1].title!r} does": table.reading(
                "best-worst", roles + marks[::-1]
            ),
        }
    else:
        readings = {
            "1 marks the best": reading,
            "-1 does": reading | {"codes": ["-1", "1"]},
        }
    return Doubt(table, "The file seems to hold best-worst tasks.", readings)


def _rows_of_people(table: Table) -> Iterator[Question]:
    """Find Sawtooth's `<name>_<set>_b` and `_w`, or the like of B1, W1, B2, W2."""
    by_form = _columns_by_form(table)
    is_sawtooth = any(c.is_named("^sys (respnum|mxdversion)") for c in table.columns)
    for form, bests in by_form.items():
        has_sawtooth_form = form[-2:] == ("*", "b")
        for top, bottom in (words for words in _PICK_WORDS if words[0] in form):
            # An exercise may itself be named "Best", as in Best_1_b.
            place = max(place for place, word in enumerate(form) if word == top)
            worsts = by_form.get((*form[:place], bottom, *form[place + 1 :]), {})
            may_lack_worsts = is_sawtooth and has_sawtooth_form and top == "b"
            if len(bests) < 2 or not (bests.keys() == worsts.keys() or may_lack_worsts):
                continue
            columns = [*bests.values(), *worsts.values()]
            if weigh(sample_values(columns)).shares[STRICT] > 0.9:
                continue  # items that happen to be called B1 and W1
            tasks = sorted(bests | worsts, key=int)
            picks = {task: (bests.get(task), worsts.get(task)) for task in tasks}
            exercise = re.sub(r"(?i)_\d+_b$", "", columns[0].label)
            yield by_person(table, exercise if has_sawtooth_form else "", picks, {})


def _columns_by_form(table: Table) -> dict[tuple[str, ...], dict[str, Column]]:
    """Group the columns by their words, with "*" for the last number: the task's."""
    by_form: dict[tuple[str, ...], dict[str, Column]] = {}
    for column in table.columns:
        words = words_of(column)
        if places := [place for place, word in enumerate(words) if word.isdecimal()]:
            task = str(int(words[places[-1]]))
            words[places[-1]] = "*"
            by_form.setdefault(tuple(words), {})[task] = column
    return by_form


def _rows_of_tasks(table: Table) -> Iterator[Question]:
    """Find a best and a worst, beside Item1, Item2... or a list that holds them."""
    filled = [column for column in table.columns if column.answers]
    for best, worst, _ in _pick_columns(filled):
        has_design = bool(table.options.design)
        shown = [] if has_design else _items_shown(table, filled, best, worst)
        if not (shown or has_design):
            continue
        question = by_task(table, shown, best, worst)
        if re.search(NEGATIVE, " ".join(words_of(best))):
            question = in_doubt(
                question, _which_pick_is_best(table, shown, best, worst)
            )
        yield question


def _items_shown(
    table: Table, columns: list[Column], best: Column, worst: Column
) -> list[Column]:
    """Return the numbered slots, or the column of lists, that suit the picks best."""
    others = [column for column in columns if column not in (best, worst)]
    lists = [
        [column]
        for column in others
        if all(len(listed_items(text)) > 1 for text in column.answers)
    ]
    choices = [*slot_groups(others), *lists][:_MAX_SLOT_GROUPS]
    fits = [_fit(table, shown, best, worst) for shown in choices]
    return choices[np.argmax(fits)] if max(fits, default=0) >= 0.5 else []


def _which_pick_is_best(
    table: Table, shown: list[Column], most: Column, least: Column
) -> Doubt:
    """Ask, since under a header such as "Most annoying" the most is the worst."""
    names = table.names_of([most, least])
    roles = {"shown": table.names_of(shown)} if shown else {}
    readings: Readings = {
        f"{best!r} is the best": roles | {"best": best, "worst": worst}
        for best, worst in (names, names[::-1])
    }
    doubt = f"It is not clear which of {listed(names)} is the best."
    return Doubt(table, doubt, readings)


def _fit(table: Table, shown: list[Column], best: Column, worst: Column) -> float:
    """Score columns as the items shown: above all, picks that are among them."""
    said = said_in_rows(table, shown, best, worst)
    ids = np.sort(said.shown.ids({}), axis=1)
    n_slots = ids.shape[1]
    has_repeat = ((ids[:, 1:] == ids[:, :-1]) & (ids[:, 1:] > 0)).any(axis=1)
    are_ranks = len(shown) > 1 and shown[0].holds_numbers and ids.max() <= n_slots
    if has_repeat.mean() > 0.1 or are_ranks or n_slots < 2:
        return 0
    ways = ways_to_read(table, said)
    if lists_only_others(said, ways.get("items")):
        return 1
    # In a ranking, the best is simply the first.
    may_be_ranking = len(shown) == 1 or says_rank(shown[0])
    if may_be_ranking and any(map(_is_best_first, ways.values())):
        return 0
    # Of two equal readings, that by the items' names is the surer.
    return max(
        share_read(slots) + 0.01 * (name == "items") for name, slots in ways.items()
    )


def _is_best_first(slots: Array) -> bool:
    """Tell whether the best pick is nearly always in the first slot."""
    bests = slots[slots[:, 0] != BLANK, 0]
    return len(bests) > 0 and (bests == 0).mean() > 0.9
