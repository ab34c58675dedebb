"""What a single cell says: a rank, a position, a name or nothing."""

import json
import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np

from ..._rankings.frames import is_missing
from .._data import name_key

NO_ANSWER = frozenset(
    ["", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "-99"]
)
BALLOT_MARKS = frozenset(
    [
        "undervote",
        "overvote",
        "under vote",
        "over vote",
        "skipped",
        "$undervote",
        "$overvote",
    ]
)

SPREADSHEET_ERRORS = frozenset(
    f"#{name}"
    for name in (
        "REF!",
        "VALUE!",
        "DIV/0!",
        "NAME?",
        "NUM!",
        "NULL!",
        "SPILL!",
        "CALC!",
        "ERROR!",
    )
)

_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth "
    "thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth "
    "twentieth"
)
_ORDINAL_VALUES = {word: value for value, word in enumerate(_ORDINALS.split(), start=1)}
_ORDINAL = rf"\d{{1,4}} ?(?:st|nd|rd|th)|{'|'.join(_ORDINAL_VALUES)}"
_RANK_WORD = (
    r"(?:rank(?:ing|ed)?|choice|pref(?:erence)?|position|pos|place|pick|priority)"
)
# SPSS and Stata write 0.88 as ".88". In "Rank.1", the point is no part of a number.
_NUMBER = r"[+-]?(?:\d{1,15}(?:[.,]\d*)?|(?<![a-z])[.,]\d+)(?:e[+-]?0?\d{1,2})?"
PLAIN_NUMBER = r"-?[0-9]{1,15}(?:\.[0-9]+)?"
_PLAIN = re.compile(PLAIN_NUMBER)
_RANK = re.compile(
    rf"(?:{_RANK_WORD} ?)?[#']?(?P<value>{_ORDINAL}|{_NUMBER})(?: {_RANK_WORD})?"
    r"(?: ?\(\D*\)| ?[-\u2013:=] \D+)?"
)
_LONE_ORDINAL = re.compile(rf"(?<![a-z\d])({_ORDINAL})(?![a-z])")
# From the surest way to name a position in a header to the loosest.
_POSITIONS = [
    re.compile(rf"(?<![a-z\d])({_ORDINAL})[\W_]*{_RANK_WORD}"),
    re.compile(rf"(?<![a-z]){_RANK_WORD}[\W_]*(\d{{1,4}})(?!\d)"),
    _LONE_ORDINAL,
    re.compile(r"(?<!\d)(\d{1,4})\W*$"),
]
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


_NESTED = (list, tuple, set, frozenset, np.ndarray)


def as_text(value: Any) -> str:
    """Write a cell of a frame or a workbook as a CSV file would have it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    if isinstance(value, _NESTED):
        return json.dumps(_as_lists(value), ensure_ascii=False)
    return "" if is_missing(value) else str(value)


def _as_lists(value: Any) -> Any:
    return list(map(_as_lists, value)) if isinstance(value, _NESTED) else as_text(value)


def clean(text: str) -> str:
    """Return a name as it will be shown."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    return name_key(text.translate(_INVISIBLE))


@lru_cache(maxsize=4096)
def parse_rank(text: str) -> float | None:
    """Read 1, 1.0, 1st, First, "Rank 1" or "1 (best)"; return None for other text."""
    if _PLAIN.fullmatch(text):  # by far the commonest, and many times quicker
        return float(text)
    match = _RANK.fullmatch(key(text))
    return _value(match["value"]) if match else None


def is_plain_number(text: str) -> bool:
    return re.fullmatch(_NUMBER, text) is not None


def _value(text: str) -> float:
    return float(_ORDINAL_VALUES.get(text) or text.rstrip("stndrh ").replace(",", "."))


def ordinal_in(text: str) -> int | None:
    """Return 2 for "2nd concern" or "Second best", and None if there is no ordinal."""
    match = _LONE_ORDINAL.search(key(text))
    return int(_value(match[1])) if match else None


def parse_position(label: str) -> tuple[int, str, bool] | None:
    """Return the position in a header, the rest of it, and whether it says "rank"."""
    # Cast vote records end each header with a serial number of its own.
    text = re.sub(r"(?<=\d) ?\(\d+\)$|(?<=[a-z]) \(\d+\)$", "", key(label))
    for sureness, pattern in enumerate(_POSITIONS):
        if match := pattern.search(text):
            rest = text[: match.start(1)] + text[match.end(1) :]
            return int(_value(match[1])), re.sub(r"[\W_]+", "", rest), sureness < 2
    return None


def parse_mark(label: str) -> tuple[str, str, int] | None:
    """Return the contest, candidate and rank in a Clear Ballot or Dominion header."""
    if match := re.fullmatch(
        r"(?i)Choice_\d+_\d+:(.+?):(\d{1,3}):[^:]*:(.+):[^:]*", label
    ):
        return match[1], match[3], int(match[2])
    if match := re.fullmatch(r"(.+?) ?\((\d{1,3})\)", label):
        return "", match[1], int(match[2])
    return None
