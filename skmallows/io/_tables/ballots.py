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
    items, names = _items_mentioned(mentions, table.columns[0].blanks, notes)
    people, places = mentions.people, mentions.places
    X = empty_ranks(n_people, len(names))
    kept = np.flatnonzero((items >= 0) & ~np.isnan(places))
    np.fmin.at(X, (people[kept], items[kept]), places[kept])

    n_entries = np.bincount(people[kept], minlength=n_people)
    n_repeats = n_entries - (~np.isnan(X)).sum(axis=1)
    repeats = np.repeat(np.arange(n_people), n_repeats)
    keys = list(map(item_key, names))
    if n_people >= ENOUGH_ROWS and 2 * len(repeats) > len(kept):
        table.doubt(
            notes,
            "This may be no ranking: most cells repeat another in their row, such as "
            f"{listed(names, 4)}.",
        )
    elif "0" in keys and np.bincount(people[items == keys.index("0")]).max() > 1:
        doubt = "Some rows name the item '0' more than once, as if it meant none."
        readings = {"it does": {"missing": [*table.options.missing, "0"]}}
        table.doubt(notes, doubt, readings)
    rule = "Kept only the first mention of a repeated item"
    notes.add_cells(rule, repeats, is_loss=True)
    close_up(X)
    return X, names


def _items_mentioned(
    mentions: Mentions, blanks: frozenset[str], notes: Notes
) -> tuple[Array, list[str]]:
    """Return the item of each mention, or -1 if it is skipped, and the items' names."""
    uses = np.bincount(mentions.codes, minlength=len(mentions.texts))
    [used] = uses.nonzero()
    texts = [mentions.texts[code] for code in used.tolist()]
    keys = list(map(item_key, texts))
    text_of_mention = (np.cumsum(uses > 0, dtype=np.int32) - 1)[mentions.codes]

    def note(rule: str, applies: Sequence[bool], is_loss: bool = False) -> None:
        """Note a rule for the people who wrote the texts to which it applies."""
        is_affected = np.array(applies, dtype=bool)[text_of_mention]
        notes.add_cells(rule, mentions.people[is_affected], is_loss=is_loss)

    for mark in sorted(blanks.intersection(keys)):
        rule = f"Skipped {mark!r}" if mark else "Skipped blanks"
        note(rule, [one == mark for one in keys], is_loss="over" in mark)
    several = _marks_of_several(set(keys) - blanks)
    rule = "Skipped overvotes that name several items"
    note(rule, [one in several for one in keys], is_loss=True)

    spellings: dict[str, Counter[str]] = {}
    for text, item, n_uses in zip(texts, keys, uses[used].tolist(), strict=True):
        if item not in blanks and item not in several:
            shown = item if is_plain_number(text) else clean(text)
            spellings.setdefault(item, Counter())[shown] += n_uses
    names = {
        item: _usual_spelling(spellings[item])
        for item in sorted(spellings, key=_natural)
    }
    is_respelled = [
        names.get(item, text) != text for text, item in zip(texts, keys, strict=True)
    ]
    note("Matched names that differ in case or spacing", is_respelled)
    _note_look_alikes(list(names.values()), notes)

    column_of = {item: column for column, item in enumerate(names)}
    item_of_text = np.array([column_of.get(item, -1) for item in keys], dtype=np.int16)
    return item_of_text[text_of_mention], list(names.values())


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
