"""From mentions of items by name to ranks, by the rules for ballots."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._execution import row_blocks
from ..._rankings.canonical import canonical_ranks, public_ranks
from ..._types import Array
from ..._wording import listed
from .._data import Notes, empty_ranks
from .cells import clean, is_plain_number, key
from .columns import ENOUGH_ROWS, Column, Table

_SEVERAL = re.compile(r"[|/;=]")


class Mentions(NamedTuple):
    """Who put which text in which place. A place of NaN names an item, unranked."""

    texts: Sequence[str]
    codes: Array
    people: Array
    places: Array

    @property
    def uses(self) -> Array:
        return np.bincount(self.codes, minlength=len(self.texts))

    def by_person(self, applies: Array) -> Array:
        """Count each person's mentions of the texts that are marked."""
        return np.bincount(self.people[applies[self.codes]])

    def fill(self, X: Array, item_of_text: Array) -> Array:
        """Write ranks into X, and return how many mentions each person repeated."""
        items = item_of_text[self.codes]
        kept = np.flatnonzero((items >= 0) & ~np.isnan(self.places))
        np.fmin.at(X, (self.people[kept], items[kept]), self.places[kept])
        close_up(X)
        n_entries = np.bincount(self.people[kept], minlength=len(X))
        return n_entries - np.count_nonzero(X > 0, axis=1)


class Positions(NamedTuple):
    """Like `Mentions`, where each column is a place, which is many times quicker."""

    columns: list[Column]

    @property
    def texts(self) -> list[str]:
        return [text for column in self.columns for text in column.texts]

    @property
    def uses(self) -> Array:
        return np.concatenate([column.uses for column in self.columns])

    def _by_column(self, by_text: Array) -> Iterator[tuple[Array, Array]]:
        ends = np.cumsum([len(column.texts) for column in self.columns])
        codes = (column.codes for column in self.columns)
        return zip(np.split(by_text, ends[:-1]), codes, strict=True)

    def by_person(self, applies: Array) -> Array:
        counts = np.zeros(len(self.columns[0].codes), dtype=np.int32)
        for own, codes in self._by_column(applies):
            if own.any():
                counts += own.take(codes)
        return counts

    def fill(self, X: Array, item_of_text: Array) -> Array:
        n_repeats = np.zeros(len(X), dtype=np.int32)
        places = list(self._by_column(item_of_text + 1))
        for rows in row_blocks(*X.shape):
            # A first column, which is always taken, stands for what is no item.
            ranks = np.zeros((len(X[rows]), 1 + X.shape[1]), dtype=np.int16)
            ranks[:, 0], n_ranked = 1, np.zeros(len(ranks), dtype=np.int16)
            flat, starts = ranks.ravel(), np.arange(0, ranks.size, ranks.shape[1])
            for items_of_column, codes in places:
                items = items_of_column.take(codes[rows])
                earlier = flat.take(cells := starts + items)
                n_ranked += (is_new := earlier == 0)
                flat[cells] = earlier + is_new * n_ranked
                n_repeats[rows] += (items > 0) & ~is_new
            X[rows] = np.r_[np.nan, 1 : X.shape[1] + 1].take(ranks[:, 1:])
        return n_repeats


def ranks_from_mentions(
    mentions: Mentions | Positions, n_people: int, table: Table, notes: Notes
) -> tuple[Array, list[str]]:
    """Return ranks, closed up over what is skipped, and item names, sorted."""
    items, names = _items_mentioned(mentions, table.columns[0].blanks, notes)
    X = empty_ranks(n_people, len(names))
    n_repeats = mentions.fill(X, items)
    keys = list(map(item_key, names))
    if n_people >= ENOUGH_ROWS and n_repeats.any() and n_repeats.sum() > (X > 0).sum():
        table.doubt(
            notes,
            "This may be no ranking: most cells repeat another in their row, such as "
            f"{listed(names, 4)}.",
        )
    elif "0" in keys and mentions.by_person(items == keys.index("0")).max() > 1:
        doubt = "Some rows name the item '0' more than once, as if it meant none."
        readings = {"it does": {"missing": [*table.options.missing, "0"]}}
        table.doubt(notes, doubt, readings)
    rule = "Kept only the first mention of a repeated item"
    notes.add_counts(rule, n_repeats, is_loss=True)
    return X, names


def _items_mentioned(
    mentions: Mentions | Positions, blanks: frozenset[str], notes: Notes
) -> tuple[Array, list[str]]:
    """Return the item of each text, or -1 if it is skipped, and the items' names."""
    uses, every_text = mentions.uses, mentions.texts
    [used] = uses.nonzero()
    texts = [every_text[code] for code in used.tolist()]
    keys = list(map(item_key, texts))

    def note(rule: str, applies: Sequence[bool], is_loss: bool = False) -> None:
        """Note a rule for the people who wrote the texts to which it applies."""
        is_affected = np.zeros(len(uses), dtype=bool)
        is_affected[used] = applies
        notes.add_counts(rule, mentions.by_person(is_affected), is_loss=is_loss)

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
    item_of_text = np.full(len(uses), -1, dtype=np.int32)
    item_of_text[used] = [column_of.get(item, -1) for item in keys]
    return item_of_text, list(names.values())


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
