"""Find pairs by the names in a header. Values only confirm what the names say."""

import re
from collections.abc import Iterator
from itertools import combinations

from .._tables.ballots import item_key
from .._tables.cells import parse_position
from .._tables.columns import Column, Doubt, Question, Readings, Table
from .design import slot_groups
from .picks import (
    says_rank,
    share_read,
    ways_to_read,
    words_of,
)
from .shapes import (
    by_task,
    in_doubt,
    said_in_rows,
)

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
        not says_rank(sides[0]) or verdict.is_named("win|won|chosen|selected")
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
        return in_doubt(
            question,
            Doubt(
                table,
                f"It is not clear what {verdict.title!r} says of each pair.",
                readings,
            ),
        )
    return question._replace(is_weak=True)
