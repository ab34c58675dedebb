"""From mentions of items by name to ranks, by the rules for ballots."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._execution import row_blocks
from ..._rankings.canonical import canonical_ranks, public_ranks
from ..._types import Array
from ..._wording import listed
from .._data import Notes, empty_ranks
from .cells import clean, is_plain_number, key
from .columns import ENOUGH_ROWS, Table

_SEVERAL = re.compile(r"[|/;=]")


class Mentions(NamedTuple):
    """Who put which text in which place. A place of NaN names an item, unranked."""

    texts: Sequence[str]
    codes: Array
    people: Array
    places: Array


def ranks_from_mentions(
    mentions: Mentions, n_people: int, table: Table, notes: Notes
) -> tuple[Array, list[str]]:
    """Return ranks, closed up over what is skipped, and item names, sorted."""
    (texts, codes, people, places), blanks = mentions, table.columns[0].blanks
    uses = np.bincount(codes, minlength=len(texts))
    codes = (np.cumsum(uses > 0, dtype=np.int32) - 1)[codes]
    tally = [(text, n) for text, n in zip(texts, uses.tolist(), strict=True) if n]
    keys = [item_key(text) for text, _ in tally]

    def report(rule: str, applies: Sequence[bool], is_loss: bool = False) -> None:
        notes.add_cells(
            rule, people[np.array(applies, dtype=bool)[codes]], is_loss=is_loss
        )

    several = _marks_of_several(set(keys) - blanks)
    for mark in sorted(blanks.intersection(keys)):
        rule = f"Skipped {mark!r}" if mark else "Skipped blanks"
        report(rule, [one == mark for one in keys], is_loss="over" in mark)
    report(
        "Skipped overvotes that name several items", [k in several for k in keys], True
    )

    spellings: dict[str, Counter[str]] = {}
    for (text, n_uses), item in zip(tally, keys, strict=True):
        if item not in blanks and item not in several:
            shown = item if is_plain_number(text) else clean(text)
            spellings.setdefault(item, Counter())[shown] += n_uses
    names = {
        item: _usual_spelling(spellings[item])
        for item in sorted(spellings, key=_natural)
    }
    respelled = [
        names.get(item, text) != text
        for (text, _), item in zip(tally, keys, strict=True)
    ]
    report("Matched names that differ in case or spacing", respelled)

    _note_look_alikes(list(names.values()), notes)

    X = empty_ranks(n_people, len(names))
    column_of = {item: column for column, item in enumerate(names)}
    items = np.array([column_of.get(item, -1) for item in keys], dtype=np.int16)[codes]
    kept = np.flatnonzero((items >= 0) & ~np.isnan(places))
    np.fmin.at(X, (people[kept], items[kept]), places[kept])
    n_entries = np.bincount(people[kept], minlength=n_people)
    n_repeats = n_entries - (~np.isnan(X)).sum(axis=1)
    repeats = np.repeat(np.arange(n_people), n_repeats)
    if n_people >= ENOUGH_ROWS and 2 * len(repeats) > len(kept):
        table.doubt(
            notes,
            "This may be no ranking: most cells repeat another in their row, such as "
            f"{listed(list(names.values()), 4)}.",
        )
    elif "0" in names and np.bincount(people[items == column_of["0"]]).max() > 1:
        doubt = "Some rows name the item '0' more than once, as if it meant none."
        table.doubt(
            notes, doubt, {"it does": {"missing": [*table.options.missing, "0"]}}
        )
    notes.add_cells(
        "Kept only the first mention of a repeated item", repeats, is_loss=True
    )
    close_up(X)
    return X, list(names.values())


def item_key(text: str) -> str:
    """Return what identifies an item, however a program has retyped it.

    Ids that a spreadsheet turned into 7.0 or 7E+00 are still 7, and a dash that a word
    processor lengthened is still a hyphen.
    """
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0[0-3]", text):
        return f"{float(text):g}"
    return re.sub(r"^(\d+)[.,]0+$", r"\1", key(text).replace(" \u2013 ", " - "))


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


def close_up(X: Array) -> None:
    """Turn each row's values into ranks from 1, in place; equal values tie."""
    if not X.size:
        return
    for rows in row_blocks(*X.shape):
        X[rows] = public_ranks(canonical_ranks(X[rows], "unseen"))
