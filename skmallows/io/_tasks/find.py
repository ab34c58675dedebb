"""Find tasks by the names in a header. Values only confirm what the names say."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..._wording import listed
from .._tables.ballots import item_key
from .._tables.cells import parse_position
from .._tables.columns import Column, Doubt, Question, Readings, Table, asking
from .._tables.conventions import STRICT, sample_values, weigh
from .._tables.long import in_order_of_appearance
from .._tables.unreadable import is_signed_scale
from .design import slot_groups
from .grids import find_grids
from .picks import (
    BLANK,
    NEGATIVE,
    lists_only_others,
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
    said_in_rows,
    task_keys,
)
from .table import listed_items

_WINNING, _LOSING = (
    ("winner", "winning", "won", "better"),
    ("loser", "losing", "lost", "worse", "rejected"),
)
_CHOSEN = ("chosen", "selected", "preferred", "picked")
_SIDE_WORDS = {"name", "item", "model", "team", "player", "id"}
_VERDICT = r"\b(winner|won|chosen|choice|preferred|preference|selected|better|vote)\b"
_LOSS = r"\b(least|less|not|loser|lost|worse|worst|rejected)\b"
# These may name the winner or the loser.
_OUTCOME = r"^(result|outcome|response|answer|label|y)$|\bwins?\b"
_TWINS = [
    ("1", "2"),
    ("0", "1"),
    ("a", "b"),
    ("left", "right"),
    ("first", "second"),
    ("home", "away"),
]
_ITEM = (
    r"^(item|alt|alternative|option|candidate|object|product|attribute|statement|"
    r"feature|brand)( (name|label|text))?$"
)
_PICK_WORDS = [("best", "worst"), ("most", "least"), ("b", "w")]
_ROWS_JUDGED, _MAX_SIDES, _MAX_VERDICTS = 200, 40, 6


def find_pairs(table: Table) -> Iterator[Question]:
    filled = [column for column in table.columns if len(column.answers) > 1]
    if named := _winners_and_losers(table):
        yield from (by_task(table, [], *pair) for pair in named)
        return
    verdicts = [
        c
        for c in filled
        if c.is_named(f"{_VERDICT}|{_OUTCOME}") and not _is_position(c)
    ]
    # Many columns headed like "Preference for tea" are items.
    if len(verdicts) > _MAX_VERDICTS:
        return
    for verdict in verdicts:
        near = sorted(filled, key=lambda column: abs(column.index - verdict.index))
        others = sorted(near[1:_MAX_SIDES], key=lambda column: column.index)
        for sides in map(list, combinations(others, 2)):
            if _are_sides(*sides) and (
                question := _pair(table, sides, verdict, others)
            ):
                yield question


def _is_position(column: Column) -> bool:
    return parse_position(column.label) is not None and not column.is_named(
        r"\b(won|wins?)$"
    )


def _says_rank(column: Column) -> bool:
    return (found := parse_position(column.label)) is not None and found[2]


def _winners_and_losers(table: Table) -> list[tuple[Column, Column]]:
    """Return pairs such as winner_name and loser_name, or chosen and notChosen."""
    by_words = {" ".join(words_of(column)): column for column in table.columns}
    pairs = {}
    for name, winner in by_words.items():
        for word in set(name.split()) & {*_WINNING, *_CHOSEN}:
            denials = [form + word for form in ("not ", "not", "non ", "non", "un")]
            for opposite in *_LOSING, *denials:
                loser = by_words.get(re.sub(rf"\b{word}\b", opposite, name))
                # In a few rows, nobody may have both won and lost.
                if loser and (
                    _are_sides(winner, loser)
                    or (name == "winner" and loser.answers and not loser.holds_numbers)
                ):
                    pairs[winner, loser] = set(name.split()) - {word} <= _SIDE_WORDS
    # Beside the names may stand their scores, or their countries.
    texts = [pair for pair in pairs if not pair[0].holds_numbers]
    plain = [pair for pair, is_plain in pairs.items() if is_plain]
    return [pair for pair in plain if pair in texts] or plain or texts


def _are_sides(first: Column, second: Column) -> bool:
    """Two sides draw on the same items, and do not show one item twice."""
    if set(map(item_key, first.answers)).isdisjoint(map(item_key, second.answers)):
        return False
    texts = [column.texts[column.codes[:_ROWS_JUDGED]] for column in (first, second)]
    is_pair = (texts[0] != texts[1]) & (texts[0] != "") & (texts[1] != "")
    return len(first.answers | second.answers) > 2 and is_pair.mean() > 0.9


def _are_twins(sides: list[Column], columns: list[Column]) -> bool:
    """Tell whether the headers are like item1 and item2, with no item3."""
    own, other = map(words_of, sides)
    differences = [pair for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
    is_run = any(sides[0] in run and len(run) > 2 for run in slot_groups(columns))
    is_twin = len(differences) == 1 and (
        differences[0] in _TWINS or differences[0][::-1] in _TWINS
    )
    return len(own) == len(other) and is_twin and not is_run


def _pair(
    table: Table, sides: list[Column], verdict: Column, columns: list[Column]
) -> Question | None:
    """Read a verdict that names an item or its column, or between twins, a code."""
    # A code speaks of item1 and item2, wherever their columns stand.
    if any(pair[::-1] in _TWINS for pair in zip(*map(words_of, sides), strict=False)):
        sides = sides[::-1]
    picks = (None, verdict) if verdict.is_named(_LOSS) else (verdict, None)
    said = said_in_rows(table, sides, *picks)
    is_read = any(
        share_read(slots[:_ROWS_JUDGED]) > 0.9
        and {0, 1} <= set(slots[:_ROWS_JUDGED].flat)
        for slots in ways_to_read(table, said).values()
    )
    question = by_task(table, sides, *picks)
    if is_read and verdict.is_named(_VERDICT):
        return question
    # A first and a second choice may stand beside "Did you vote?".
    is_about_them = len(words_of(verdict)) <= 3 and (
        not _says_rank(sides[0]) or verdict.is_named("win|won|chosen|selected")
    )
    if not (
        is_about_them
        and _are_twins(sides, columns)
        and (is_read or len(verdict.answers) <= 4)
    ):
        return None
    if is_read and not table.options.codes:
        shown, name = table.names_of(sides), table.names_of([verdict])[0]
        readings: Readings = {
            f"it names the {side}": {"shown": shown, role: name}
            for side, role in (("winner", "best"), ("loser", "worst"))
        }
        return _asking(
            question,
            Doubt(
                table,
                f"It is not clear what {verdict.title!r} says of each pair.",
                readings,
            ),
        )
    return question._replace(is_weak=True)


def _asking(question: Question, doubt: Doubt) -> Question:
    """Return tasks that are in doubt, and that give way to any other question."""
    return asking(question, doubt)._replace(is_weak=True)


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
            yield _asking(
                question,
                Doubt(table, "It is not clear which column holds the items.", readings),
            )
        elif is_clear or table.options.layout == "best-worst":
            yield question
        else:
            yield question._replace(
                doubt=_which_is_best(table, [*keys, items[0]], marks)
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
    size = np.bincount(in_order_of_appearance(keys, rows)[0]).max()
    distinct: list[Column] = []
    for column in sorted(
        columns, key=lambda c: (c.holds_numbers, not c.is_named(_ITEM))
    ):
        n_values = len(column.texts)
        # An item's number says no more than its name.
        if not any(
            len(in_order_of_appearance([c, column], rows)[1])
            == len(c.texts)
            == n_values
            for c in distinct
        ):
            distinct.append(column)
    # A position on the screen has no more values than a task has items.
    varied = [c for c in distinct if len(c.texts) > size]
    has_name = any(not c.holds_numbers or c.is_named(_ITEM) for c in varied)
    distinct = [
        c
        for c in distinct
        if c in varied or not (has_name or (varied and c.holds_numbers))
    ]
    texts = [c for c in distinct if not c.holds_numbers]
    named = [c for c in distinct if c.is_named(r"^item( name| label| text)?$")]
    return (
        named
        or [c for c in texts or distinct if c.is_named(_ITEM)]
        or texts
        or distinct
    )


def _which_is_best(table: Table, roles: list[Column], marks: list[Column]) -> Doubt:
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
    by_form: dict[tuple[str, ...], dict[str, Column]] = {}
    for column in table.columns:
        words = words_of(column)
        for place in [n for n, word in enumerate(words) if word.isdecimal()][-1:]:
            form = *words[:place], "*", *words[place + 1 :]
            by_form.setdefault(form, {})[str(int(words[place]))] = column
    is_sawtooth = any(c.is_named("^sys (respnum|mxdversion)") for c in table.columns)
    for form, bests in by_form.items():
        for top, bottom in (words for words in _PICK_WORDS if words[0] in form):
            place = len(form) - 1 - form[::-1].index(top)
            worsts = by_form.get((*form[:place], bottom, *form[place + 1 :]), {})
            # An exercise may itself be named "Best", as in Best_1_b.
            is_best_only = is_sawtooth and top == "b" and form[-2:] == ("*", "b")
            columns = [*bests.values(), *worsts.values()]
            if len(bests) < 2 or not (bests.keys() == worsts.keys() or is_best_only):
                continue
            if weigh(sample_values(columns)).shares[STRICT] > 0.9:
                continue  # items that happen to be called B1 and W1
            tasks = sorted(bests | worsts, key=int)
            name = (
                re.sub(r"(?i)_\d+_b$", "", columns[0].label)
                if form[-2:] == ("*", "b")
                else ""
            )
            yield by_person(
                table,
                name,
                {task: (bests.get(task), worsts.get(task)) for task in tasks},
                {},
            )


def _rows_of_tasks(table: Table) -> Iterator[Question]:
    """Find a best and a worst, beside Item1, Item2... or a list that holds them."""
    filled = [column for column in table.columns if column.answers]
    for best, worst, _ in _pick_columns(filled):
        others = [c for c in filled if c not in (best, worst)]
        lists = [
            [c]
            for c in others
            if all(len(listed_items(text)) > 1 for text in c.answers)
        ]
        groups = (
            [] if table.options.design else [*slot_groups(others), *lists][:_MAX_SIDES]
        )
        fits = {
            index: _fit(table, shown, best, worst) for index, shown in enumerate(groups)
        }
        if not (table.options.design or max(fits.values(), default=0) >= 0.5):
            continue
        shown = groups[max(fits, key=fits.__getitem__)] if groups else []
        question = by_task(table, shown, best, worst)
        if re.search(NEGATIVE, " ".join(words_of(best))):
            names = table.names_of([best, worst])
            roles = {"shown": table.names_of(shown)} if shown else {}
            readings: Readings = {
                f"{top!r} is the best": roles | {"best": top, "worst": bottom}
                for top, bottom in (names, names[::-1])
            }
            question = _asking(
                question,
                Doubt(
                    table,
                    f"It is not clear which of {listed(names)} is the best.",
                    readings,
                ),
            )
        yield question


def _fit(table: Table, shown: list[Column], best: Column, worst: Column) -> float:
    """Score columns as the items shown: above all, picks that are among them."""
    said = said_in_rows(table, shown, best, worst)
    ids = np.sort(said.shown.ids({}), axis=1)
    has_repeat = ((ids[:, 1:] == ids[:, :-1]) & (ids[:, 1:] > 0)).any(axis=1)
    are_ranks = shown[0].holds_numbers and ids.max() <= ids.shape[1] and len(shown) > 1
    if has_repeat.mean() > 0.1 or are_ranks or ids.shape[1] < 2:
        return 0
    ways = ways_to_read(table, said)
    if lists_only_others(said, ways.get("items")):
        return 1
    # In a ranking, the best is simply the first.
    firsts = [slots[slots[:, 0] != BLANK, 0] == 0 for slots in ways.values()]
    if any(one.mean() > 0.9 for one in firsts if len(one)) and (
        len(shown) == 1 or _says_rank(shown[0])
    ):
        return 0
    return max(
        share_read(slots) + 0.01 * (name == "items") for name, slots in ways.items()
    )
