"""BLT ballot files, as STV counting programs write them."""

import re

import numpy as np

from .._wording import listed
from ._data import Notes, RankingData, empty_ranks
from ._preflib import Lines, distinct_names

_SIZES = re.compile(r"(\d{1,9})\s+\d+")
_WITHDRAWN = re.compile(r"-\d+(?:\s+-\d+)*")
_BALLOT = re.compile(
    r"(?:\([^)]*\)\s*)?(\d{1,15}(?:\.\d*)?|\.\d+)"
    r"((?:\s+(?:-|\d{1,9}(?:=\d{1,9})*))*?)(?:\s+0)?"
)
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


def looks_like_blt(text: str) -> bool:
    start = re.match(r"(?:\s|#.*\n)*+\d+[ \t]+\d+[ \t]*(?:#.*)?\n", text)
    return bool(start and re.search(r"\d[ \t]*\n\s*0[ \t]*(?:#.*)?\n\s*[^\d\s]", text))


def read_blt(lines: Lines, notes: Notes) -> RankingData:
    lines = [(number, line) for number, line in lines if not line.startswith("#")]
    bare = [(number, line.partition("#")[0].strip()) for number, line in lines]
    if not bare or not (sizes := _SIZES.fullmatch(bare[0][1])):
        raise ValueError("A BLT file starts with '<candidates> <seats>'.")
    end = next((index for index, (_, line) in enumerate(bare) if line == "0"), None)
    if end is None:
        raise ValueError("No line '0' ends the ballots. The file may be truncated.")
    names = _names(lines[end + 1 :], int(sizes[1]), notes)
    ballots = bare[1:end]
    while ballots and _WITHDRAWN.fullmatch(ballots[0][1]):
        number, line = ballots.pop(0)
        withdrawn = [
            names[_candidate(one, names, number)] for one in re.findall(r"\d+", line)
        ]
        notes.add(f"Kept the withdrawn candidates as items: {listed(withdrawn)}.")

    X = empty_ranks(len(ballots), len(names))
    counts, repeats = np.empty(len(ballots)), []
    for row, (number, line) in enumerate(ballots):
        if not (ballot := _BALLOT.fullmatch(line)):
            raise ValueError(
                f"Line {number} should be a count and then candidates; got "
                f"{listed([line])}."
            )
        ranks, n_repeats = _ranks(ballot[2], names, number)
        counts[row], X[row, list(ranks)] = float(ballot[1]), list(ranks.values())
        repeats += [row] * n_repeats
    rule = "Kept only the first mention of a repeated item"
    notes.add_cells(rule, np.array(repeats), is_loss=True)
    rows = np.array([number for number, _ in ballots], dtype=int)
    counts = counts if (counts % 1).any() else counts.astype(np.int64)
    return RankingData(
        X, counts, names, rows, "blt", notes.all, _weight_type="frequency"
    )


def _ranks(choices: str, names: list[str], number: int) -> tuple[dict[int, int], int]:
    """Return the rank of each item on line `number`, and how many mentions repeat."""
    ranks, n_mentions = dict[int, int](), 0
    for tie in choices.replace("-", "").split():
        rank = len(ranks) + 1
        for text in tie.split("="):
            ranks.setdefault(_candidate(text, names, number), rank)
            n_mentions += 1
    return ranks, n_mentions - len(ranks)


def _candidate(text: str, names: list[str], number: int) -> int:
    if not 1 <= int(text) <= len(names):
        raise ValueError(
            f"Line {number} has the candidate {text}; they run from 1 to {len(names)}."
        )
    return int(text) - 1


def _names(lines: Lines, n_items: int, notes: Notes) -> list[str]:
    """Names may share a line, or each have a line with a party after the name."""
    quoted = [
        _QUOTED.findall(line) if line.startswith('"') else [line] for _, line in lines
    ]
    names = [name for some in quoted for name in some]
    # A title follows the names. More than that, on lines enough, must be parties.
    if len(names) > n_items + 1 and len(quoted) >= n_items:
        names = [some[0] for some in quoted if some]
    if len(names) < n_items:
        raise ValueError(
            f"The file declares {n_items} candidates but names {len(names)}. It may "
            "be truncated."
        )
    tidy = (" ".join(name.replace('""', '"').split()) for name in names[:n_items])
    return distinct_names(dict(enumerate(tidy, start=1)), notes)
