"""What the cells of a pick say: an item, a position, a column, a code or a word."""

import re
from itertools import permutations
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._data import Notes
from .._options import typed
from .._tables.ballots import item_key
from .._tables.cells import key, parse_position
from .._tables.columns import Column, Doubt, Readings, Table
from .table import MAX_IMPOSSIBLE, Cells, Picks

# What a pick may say, other than the slot of an item.
BLANK, TIE, UNKNOWN = -1, -2, -3
_TIE = re.compile(r"(tie|tied|draw|equal|same|both|neither|no preference)\b")
# With such a word, "most" may be the worst.
NEGATIVE = (
    r"\b(dis(like|ag|sat|tr)|un(like|imp|fav|app|att)|annoy|hate|irritat|bad|frustrat)"
)
_MAX_CODES = 3


def words_of(column: Column) -> list[str]:
    """Cut "notChosen", "model_a" or "item1" into words and numbers."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.label)
    return re.findall(r"[^\W\d_]+|\d+", key(spaced))


def says_rank(column: Column) -> bool:
    """Tell whether a header names a place in a ranking, as "Rank 1" does."""
    return (found := parse_position(column.label)) is not None and found[2]


class Said(NamedTuple):
    """Tasks, what they showed, and the cells of their picks.

    Attributes
    ----------
    rows : ndarray of shape (n_tasks,)
    shown : Cells of shape (n_tasks, n_slots)
    picks : Cells of shape (n_tasks, 2)
        The best and the worst.
    pick_columns : list of Column
    slot_columns : list of Column
        The column of each slot, where there is one.
    """

    rows: Array
    shown: Cells
    picks: Cells
    pick_columns: list[Column]
    slot_columns: list[Column]

    @property
    def is_pair(self) -> bool:
        return self.shown.codes.shape[1] == 2 and not self.picks.codes.any(axis=0).all()


def ways_to_read(table: Table, said: Said) -> dict[str, Array]:
    """Return each pick's slot under every reading that the options leave open."""
    options, width = table.options, said.shown.codes.shape[1]
    by_slot: dict[str, dict[str, int]] = {}
    if options.codes:
        by_slot["codes"] = {
            item_key(str(code)): slot for slot, code in enumerate(options.codes)
        }
    elif options.picks != "items":
        by_slot["columns"] = _column_names(said)
        if not said.is_pair or options.picks == "positions":
            first = 0 if _counts_from_zero(said) else 1
            by_slot["positions"] = {str(first + slot): slot for slot in range(width)}
            by_slot["letters"] = dict(zip(ascii_lowercase, range(width), strict=False))
    ways = {name: said.picks.look_up(slots, UNKNOWN) for name, slots in by_slot.items()}
    if options.picks != "positions" and not options.codes:
        ways = {"items": _as_items(table, said)} | ways
    is_tie = said.picks.map(lambda text: width == 2 and bool(_TIE.match(key(text))))
    for slots in ways.values():
        slots[(slots == UNKNOWN) & is_tie] = TIE
        slots[said.picks.codes == 0] = BLANK
    return ways


def _counts_from_zero(said: Said) -> bool:
    """Tell whether positions run from 0. As both picks of a task, 0 means "none"."""
    n_slots, values = said.shown.codes.shape[1], set(map(item_key, said.picks.values()))
    spans_slots = {"0", str(n_slots - 1)} <= values <= set(map(str, range(n_slots)))
    return spans_slots and not said.picks.look_up({"0": 1}, 0).all(axis=1).any()


def _as_items(table: Table, said: Said) -> Array:
    id_of: dict[str, int] = {}
    shown = said.shown.ids(id_of)
    for number, name in enumerate(table.options.item_names or (), start=1):
        if str(number) in id_of:
            id_of.setdefault(item_key(name), id_of[str(number)])
    matches = said.picks.look_up(id_of, -1)[..., None] == shown[:, None]
    return np.where(matches.any(axis=2), matches.argmax(axis=2), UNKNOWN)


def _column_names(said: Said) -> dict[str, int]:
    """Return "model_a" and "a" for the column model_a, beside model_b."""
    names = [{key(column.label), *words_of(column)} for column in said.slot_columns]
    slots = {
        name: slot
        for slot, own in enumerate(names)
        for name in own
        if sum(name in others for others in names) == 1
    }
    # Under "player0_won", a 1 means yes. Among more items, a number is a position.
    is_flag = any(word in slots for c in said.pick_columns for word in words_of(c))
    if is_flag or not said.is_pair:
        return {name: slot for name, slot in slots.items() if not name.isdecimal()}
    return slots


def share_read(slots: Array) -> float:
    """Return the share of the answered tasks in which every pick is understood."""
    n_answered = (slots != BLANK).any(axis=1).sum()
    return (
        float(1 - (slots == UNKNOWN).any(axis=1).sum() / n_answered)
        if n_answered
        else 0.0
    )


def lists_only_others(said: Said, as_items: Array | None) -> bool:
    """Tell whether the slots leave out the two items that were picked."""
    known = set(map(item_key, said.shown.values()))
    n_known = sum(item_key(text) in known for text in said.picks.values())
    return (
        as_items is not None
        and not (as_items >= 0).any()
        and bool(said.picks.codes.any(axis=0).all())
        and 2 * n_known >= len(said.picks.values())
    )


def read_picks(
    table: Table, said: Said, faults: dict[str, Array], notes: Notes
) -> Picks:
    """Read the picks in the way that makes sense of the most tasks.

    `faults` marks the tasks whose items shown are unknown, under each cause.
    """
    is_known = ~np.any([np.zeros(len(said.rows), bool), *faults.values()], axis=0)
    ways, shown = ways_to_read(table, said), said.shown
    omits_picks = table.options.design is None and lists_only_others(
        said, ways.get("items")
    )
    if omits_picks:
        ways["items"] = np.where(said.picks.codes > 0, [0, 1], BLANK)
    way = _best_way(table, said, ways, is_known, notes)
    if way == "items" and omits_picks:
        # The two picks take the first two slots.
        both = Cells.stack([said.picks, said.shown])
        shown = both._replace(codes=both.codes.reshape(len(said.rows), -1))
    if way != "items" and not said.is_pair:
        notes.add("Read the picks as positions among the items shown.")

    slots, every_slot = ways[way], np.arange(shown.codes.shape[1])
    is_best, is_worst = (one[:, None] == every_slot for one in slots.T)
    is_answered, is_unread = (slots != BLANK).any(axis=1), slots == UNKNOWN
    faults = {fault: holds & is_answered for fault, holds in faults.items()}
    faults["a pick that was not shown"] = is_unread.any(axis=1)
    if said.is_pair:
        left, right = shown.ids({}).T
        faults["one item on both sides"] = (left == right) & (left > 0) & is_answered
    advice = _advice(table, said.picks.at(is_unread & is_known[:, None]).values(), said)
    is_tie = (slots == TIE).any(axis=1)
    return Picks.of_slots(said.rows, shown, is_best, is_worst, faults, advice, is_tie)


def _best_way(
    table: Table, said: Said, ways: dict[str, Array], is_known: Array, notes: Notes
) -> str:
    """Name the way that reads the most picks. Ask if two do well, or if none does."""
    shares = {way: share_read(slots[is_known]) for way, slots in ways.items()}
    best = max(shares, key=shares.__getitem__)
    good = [way for way in ways if shares[way] >= 1 - MAX_IMPOSSIBLE]
    rivals = [way for way in good if (ways[way] != ways[best])[is_known].any()]
    if rivals and "items" in (best, *rivals):
        doubt = "The picks could be items, or positions among those shown."
        readings = {
            f"they are {kind}": {"picks": kind} for kind in ("items", "positions")
        }
        table.doubt(notes, doubt, readings)
    if said.is_pair and not good and shares.get("items", 1) < 0.5:
        _ask_who_won(table, said, ways[best])
    return best


def _advice(table: Table, unread: list[str], said: Said) -> str:
    are_numbered = all(item_key(text).isdecimal() for text in said.shown.texts[1:])
    if len(unread) == 1 and item_key(unread[0]) not in map(item_key, said.shown.texts):
        marks = typed(missing=[*table.options.missing, *unread])
        return f"If {unread[0]!r} means that nothing was picked, add {marks}."
    if (
        unread
        and are_numbered
        and not any(item_key(text).isdecimal() for text in unread)
    ):
        return (
            f"The items shown are numbers, and picks such as {listed(unread, 2)} are "
            "not. Name the items with item_names (--item-names)."
        )
    such = ""
    if unread:
        such = f"Picks such as {listed(unread, 3)} are not among the items shown. "
    if table.options.design is not None:
        return f"{such}The likely cause is the wrong design, or only a part of it."
    return (
        f"{such}Check the columns with shown, best and worst (--shown, --best, "
        "--worst)."
    )


def _ask_who_won(table: Table, said: Said, slots: Array) -> None:
    codes = sorted(text for text in said.picks.values() if not _TIE.match(key(text)))
    if not 2 <= len(codes) <= _MAX_CODES:
        return
    first = repr(said.slot_columns[0].title) if said.slot_columns else "the first item"
    row, column = (
        said.rows[(slots == UNKNOWN).any(axis=1).argmax()],
        said.pick_columns[0],
    )
    fault = f"which is neither item of its row. The codes found are {listed(codes)}"
    message = (
        f"{table.cell_error(row, column, fault)}, and give no ranking until you say "
        "what they mean."
    )
    readings = _code_readings(table, codes, f"picks {first}", "the other")
    raise Doubt(table, message, readings)


def _code_readings(table: Table, codes: list[str], first: str, second: str) -> Readings:
    readings: Readings = {}
    for pair in permutations(codes, 2):
        options = {"codes": list(pair)}
        readings[f"{pair[0]!r} {first} and {pair[1]!r} {second}"] = options
        if rest := [code for code in codes if code not in pair]:
            options["missing"] = [*table.options.missing, *rest]
    return readings


def meant_by_words(texts: list[str]) -> tuple[str, str] | None:
    """Return the texts for the best and the worst, if these say so and nothing else."""
    best, worst = (
        [text for text in texts if re.search(rf"\b({words})\b", key(text))]
        for words in ("best|most", "worst|least")
    )
    is_clear = sorted(best + worst) == sorted(texts) and max(len(best), len(worst)) == 1
    if not is_clear or any(re.search(NEGATIVE, key(text)) for text in texts):
        return None
    return "".join(best), "".join(worst)


def once_a_task(marks: Cells) -> list[str]:
    """Return the values, of shape (n_tasks, n_slots), that seldom fill two slots."""
    id_of: dict[str, int] = {}
    ids = marks.ids(id_of)
    counts = {
        text: (ids == id_of[item_key(text)]).sum(axis=1) for text in marks.values()[:8]
    }
    return sorted(
        text for text, n in counts.items() if (n > 1).sum() <= 0.3 * (n > 0).sum()
    )


def read_grid(
    table: Table, rows: Array, shown: Cells, marks: Cells, notes: Notes
) -> Picks:
    """Read slots of shape (n_tasks, n_slots), whose marks say best or worst."""
    found = marks.values()
    codes = table.options.codes or meant_by_words(found)
    if codes is None:
        message = (
            "The best and the worst are coded, and the codes found are "
            f"{listed(sorted(found))}."
        )
        pair = once_a_task(marks)[:_MAX_CODES]
        raise Doubt(
            table, message, _code_readings(table, pair, "is the best", "the worst")
        )
    best, worst = (item_key(str(code)) for code in codes)
    others = [text for text in found if item_key(text) not in (best, worst)]
    if table.options.codes and len(found) - len(others) < min(2, len(found)):
        raise ValueError(
            f"codes is {list(codes)}, but the cells hold {listed(sorted(found))}."
        )
    notes.add(
        f"Took {codes[0]!r} for the best of its task, and {codes[1]!r} for the worst."
    )
    if others:
        notes.add(f"Read {listed(others)} as not picked.", is_loss=len(others) > 1)
    sides = marks.look_up({best: 1, worst: -1, "": 0}, 0)
    advice = "The cells may not be a best and a worst, or the items shown are missing."
    return Picks.of_slots(rows, shown, sides > 0, sides < 0, {}, advice)
