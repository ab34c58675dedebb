"""From mentions of items by name to ranks, by the rules for ballots."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._types import Array
from .._data import Notes, empty_ranks, listed
from .cells import clean, is_plain_number, key

_SEVERAL = re.compile(r"[|/;=]")


def ranks_from_mentions(
    texts: Sequence[str],
    people: Array,
    places: Array,
    n_people: int,
    blanks: frozenset[str],
    notes: Notes,
) -> tuple[Array, list[str]]:
    """Return ranks and item names, given who put which text in which place.

    Ranks close up over what is skipped, and items are sorted by name. A place of NaN
    names an item without ranking it.
    """
    tally = Counter(texts)
    code_of = {text: code for code, text in enumerate(tally)}
    codes = np.fromiter(map(code_of.__getitem__, texts), np.intp, len(texts))
    keys = [_item_key(text) for text in tally]

    def report(rule: str, applies: Sequence[bool], is_loss: bool = False) -> None:
        notes.add_cells(rule, people[np.take(applies, codes)], is_loss=is_loss)

    several = _marks_of_several(set(keys) - blanks)
    for mark in sorted(blanks.intersection(keys)):
        rule = f"Skipped {mark!r}" if mark else "Skipped blanks"
        report(rule, [one == mark for one in keys], is_loss=mark.startswith("over"))
    report(
        "Skipped overvotes that name several items", [k in several for k in keys], True
    )

    spellings: dict[str, Counter[str]] = {}
    for text, item in zip(tally, keys, strict=True):
        if item not in blanks and item not in several:
            shown = item if is_plain_number(text) else clean(text)
            spellings.setdefault(item, Counter())[shown] += tally[text]
    names = {
        item: _usual_spelling(spellings[item])
        for item in sorted(spellings, key=_natural)
    }
    respelt = [
        names.get(item, text) != text for text, item in zip(tally, keys, strict=True)
    ]
    report("Matched names that differ in case or spacing", respelt)

    _note_look_alikes(list(names.values()), notes)

    X = empty_ranks(n_people, len(names))
    column_of = {item: column for column, item in enumerate(names)}
    items = np.array([column_of.get(item, -1) for item in keys], dtype=np.intp)[codes]
    order = np.lexsort((places, people))
    order = order[(items[order] >= 0) & ~np.isnan(places[order])]
    is_first = np.zeros(len(order), dtype=bool)
    is_first[
        np.unique(people[order] * len(names) + items[order], return_index=True)[1]
    ] = True
    repeats = people[order[~is_first]]
    notes.add_cells(
        "Kept only the first mention of a repeated item", repeats, is_loss=True
    )
    order = order[is_first]
    X[people[order], items[order]] = _close_up(people[order], places[order])
    return X, list(names.values())


def _item_key(text: str) -> str:
    """Ids that a spreadsheet turned into 7.0 are still 7."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", key(text))


def _marks_of_several(items: set[str]) -> set[str]:
    return {
        item
        for item in filter(_SEVERAL.search, items)
        if all(part.strip() in items for part in _SEVERAL.split(item))
    }


def _note_look_alikes(names: list[str], notes: Notes) -> None:
    """Some vote records add a serial number to a name in some columns only."""
    stems = [re.sub(r" ?\(\d+\)$", "", name) for name in names]
    uses = Counter(stems)
    if alike := [
        name for name, stem in zip(names, stems, strict=True) if uses[stem] > 1
    ]:
        notes.add(
            f"Kept apart names that may be one item: {listed(alike)}.", is_loss=True
        )


def _usual_spelling(spellings: Counter[str]) -> str:
    return min(spellings, key=lambda s: (-spellings[s], s.isupper() or s.islower(), s))


def _natural(item: str) -> tuple[bool, int, str]:
    return not item.isdecimal(), len(item) * item.isdecimal(), item


def _close_up(people: Array, places: Array) -> Array:
    """Rank sorted mentions within each person; equal places tie."""
    index = np.arange(len(people))
    new_person = np.diff(people, prepend=-1) != 0
    new_place = new_person | (np.diff(places, prepend=-1) != 0)
    return (
        np.maximum.accumulate(index * new_place)
        - np.maximum.accumulate(index * new_person)
        + 1
    )
