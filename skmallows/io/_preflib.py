"""PrefLib's ordinal files, in the current format and the one before September 2022."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._execution import row_blocks
from .._rankings.checks import check_n_items
from .._types import Array
from .._wording import listed
from ._data import Notes, RankingData, empty_ranks
from ._limits import check_n_cells

TYPES = ("soc", "soi", "toc", "toi")

_ID = r"\s*+[0-9]{1,18}+\s*+"
_GROUP = rf"(?:{_ID}|\s*+\{{(?:{_ID}(?:,{_ID})*+|\s*+)\}}\s*+)"
_ORDER = rf"(?:{_GROUP}(?:,{_GROUP})*+)?"
# Braces and line ends become numbers that no id can be.
_OPEN, _CLOSE, _NEW_LINE = -1, -2, -3
_AS_NUMBERS = {
    ",": " ",
    ":": " ",
    "{": f" {_OPEN} ",
    "}": f" {_CLOSE} ",
    "\n": f" {_NEW_LINE} ",
}

Lines = list[tuple[int, str]]


class _Header(NamedTuple):
    names: dict[int, str]
    n_voters: int | None
    n_orders: int | None
    data_type: str
    separator: str
    body: Lines


def looks_like_preflib(head: str) -> bool:
    current = re.search(r"(?im)^\s*#\s*NUMBER ALTERNATIVES\s*:", head)
    old = re.match(r"\s*\d+ *\n\s*[01] *,[^\n]*[^\d\s,{}][^\n]*\n\s*[12] *,", head)
    return bool(current or old)


def read_preflib(lines: Lines, extension: str, notes: Notes) -> RankingData:
    is_current = lines[0][1].startswith("#")
    header = (_current_header if is_current else _old_header)(lines, extension)
    _check_syntax(header)
    counts, X = _counts_and_ranks(header)
    _check_totals(header, counts, last_line=lines[-1][0])
    names = distinct_names(header.names, notes)
    rows = np.array([number for number, _ in header.body])
    return RankingData(
        X, counts, names, rows, "preflib", notes.all, _weight_type="frequency"
    )


def _integer(text: str, number: int, meaning: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text.strip()):
        raise ValueError(
            f"Line {number}: {meaning} must be a whole number of up to 18 digits; got "
            f"{listed([text.strip()])}."
        )
    return int(text)


def _current_header(lines: Lines, extension: str) -> _Header:
    fields: dict[str, tuple[str, int]] = {}
    names: dict[int, str] = {}
    for number, line in (entry for entry in lines if entry[1].startswith("#")):
        key, _, value = line[1:].partition(":")
        key = " ".join(key.upper().split())
        if key.startswith("ALTERNATIVE NAME "):
            _declare(names, key.rpartition(" ")[2], value, number)
        elif value.strip():
            fields[key] = value.strip(), number

    def size(key: str) -> int | None:
        return _integer(*fields[key], key) if key in fields else None

    data_type = fields.get("DATA TYPE", (extension,))[0].lower()
    if "DATA TYPE" in fields and data_type not in TYPES:
        raise ValueError(
            f"Line {fields['DATA TYPE'][1]}: the PrefLib type {data_type!r} does not "
            f"hold rankings; expected one of {', '.join(TYPES)}."
        )
    n_items, n_orders = size("NUMBER ALTERNATIVES"), size("NUMBER UNIQUE ORDERS")
    if n_items is None:
        raise ValueError(
            f"The header has no '# NUMBER ALTERNATIVES' by line {lines[-1][0]}. The "
            "file may be truncated."
        )
    check_n_items(n_items)
    check_n_cells(n_orders or 0, n_items)
    if names and len(names) != n_items:
        raise ValueError(
            f"Line {fields['NUMBER ALTERNATIVES'][1]} declares {n_items} items, but "
            f"the header names {len(names)}. The file may be truncated."
        )
    names = names or dict.fromkeys(range(1, n_items + 1), "")
    body = [entry for entry in lines if not entry[1].startswith("#")]
    return _Header(names, size("NUMBER VOTERS"), n_orders, data_type, ":", body)


def _old_header(lines: Lines, extension: str) -> _Header:
    n_items = _integer(lines[0][1], lines[0][0], "the number of items")
    check_n_items(n_items)
    if len(lines) < n_items + 2:
        raise ValueError(
            f"The file ends at line {lines[-1][0]}, inside its header. It may be "
            "truncated."
        )
    names: dict[int, str] = {}
    for number, line in lines[1 : n_items + 1]:
        item, _, name = line.partition(",")
        _declare(names, item, name, number)
    number, line = lines[n_items + 1]
    totals = [_integer(total, number, "each total") for total in line.split(",")]
    if len(totals) != 3:
        raise ValueError(
            f"Line {number} should be 'voters,sum of counts,unique orders'; got "
            f"{listed([line])}."
        )
    check_n_cells(totals[2], n_items)
    body = [(n, re.sub(r"(,.*),$", r"\1", line)) for n, line in lines[n_items + 2 :]]
    return _Header(names, totals[1], totals[2], extension, ",", body)


def _declare(names: dict[int, str], item: str, name: str, number: int) -> None:
    identifier = _integer(item, number, "an item's id")
    if identifier in names:
        raise ValueError(f"Line {number} declares the id {identifier} a second time.")
    names[identifier] = unicodedata.normalize("NFC", name.strip())


def _check_syntax(header: _Header) -> None:
    pattern = re.compile(f"{_ID}{header.separator}{_ORDER}", re.ASCII)
    for number, line in (one for one in header.body if not pattern.fullmatch(one[1])):
        count, separator, order = line.partition(header.separator)
        if not separator:
            raise ValueError(
                f"Line {number} should be 'count{header.separator} order'; got "
                f"{listed([line])}. The file may be truncated."
            )
        _integer(count, number, "the count")
        raise ValueError(
            f"Line {number}: {listed([order.strip()])} is not an order such as "
            "1,{4,3},2. The file may be truncated."
        )


def _counts_and_ranks(header: _Header) -> tuple[Array, Array]:
    """Read lines of valid syntax all at once."""
    declared = np.array(sorted(header.names))
    X = empty_ranks(len(header.body), len(declared))
    counts = np.empty(len(X), dtype=np.int64)
    for block in row_blocks(*X.shape):
        lines = header.body[block]
        counts[block], rows, ids, ranks = _mentions([line for _, line in lines])
        columns = declared.searchsorted(ids).clip(max=len(declared) - 1)
        for entry in np.flatnonzero(declared[columns] != ids)[:1]:
            number = lines[rows[entry]][0]
            raise ValueError(f"Line {number} has the undeclared id {ids[entry]}.")
        X[block][rows, columns] = ranks
        n_ranked = np.count_nonzero(X[block] > 0, axis=1)
        for row in np.flatnonzero(np.bincount(rows, minlength=len(lines)) > n_ranked):
            [(item, _)] = Counter(ids[rows == row].tolist()).most_common(1)
            raise ValueError(f"Line {lines[row][0]} has the id {item} repeated.")
        must_be_whole = header.data_type in ("soc", "toc")
        for row in np.flatnonzero(must_be_whole & (n_ranked < len(declared))):
            raise ValueError(
                f"Line {lines[row][0]} ranks {n_ranked[row]} of {len(declared)} items, "
                f"but a {header.data_type} file ranks them all. It may be truncated."
            )
    return counts, X


def _mentions(lines: list[str]) -> tuple[Array, Array, Array, Array]:
    """Return each line's count, and the row, id and rank of every item listed."""
    text = "\n".join(["", *lines])
    for mark, number in _AS_NUMBERS.items():
        text = text.replace(mark, number)
    tokens = np.fromstring(text, np.int64, sep=" ")
    starts = np.flatnonzero(tokens == _NEW_LINE)
    is_item = tokens >= 0
    is_item[starts + 1] = False
    n_earlier = is_item.cumsum() - is_item
    # An item's rank counts the items before it, or before the brace that it is within.
    is_tied = ((tokens == _OPEN).cumsum() > (tokens == _CLOSE).cumsum()) & is_item
    n_ahead = np.maximum.accumulate(n_earlier * ~is_tied)[is_item]
    rows = (tokens == _NEW_LINE).cumsum()[is_item] - 1
    ranks = n_ahead - n_earlier[starts][rows] + 1
    return tokens[starts + 1], rows, tokens[is_item], ranks


def _check_totals(header: _Header, counts: Array, last_line: int) -> None:
    n_voters = sum(counts.tolist())
    if header.n_voters not in (None, n_voters) or len(counts) < (header.n_orders or 1):
        declared = zip(
            (header.n_voters, header.n_orders), ("voters", "orders"), strict=True
        )
        promise = " and ".join(f"{n:,} {noun}" for n, noun in declared if n is not None)
        raise ValueError(
            f"The file ends at line {last_line} with {n_voters:,} voters and "
            f"{len(counts):,} orders, but its header declares "
            f"{promise or 'no totals'}. It may be truncated."
        )


def distinct_names(names: dict[int, str], notes: Notes) -> list[str]:
    uses = Counter(names.values())
    shared = [name for name, n_uses in uses.items() if name and n_uses > 1]
    if shared:
        notes.add(f"Added ids to names that several items share: {listed(shared)}.")
    return [
        (f"{name} ({item})" if name in shared else name) or str(item)
        for item, name in sorted(names.items())
    ]
