"""What a reader returns."""

import unicodedata
from dataclasses import dataclass, field, replace
from operator import is_
from os import PathLike
from typing import Any, Self, TypeAlias

import numpy as np

from .._extras import import_extra
from .._parameters import make_rng
from .._rankings.checks import check_n_items, check_n_repeated
from .._types import Array, Seed, WeightType
from .._wording import counted
from ._limits import check_n_cells
from ._options import RECIPES

FilePath: TypeAlias = str | PathLike[str]
# In these, a blank is an item that was not shown.
TASK_LAYOUTS = ("pairs", "best-worst")
BLANK_SCORES = (
    "Some scores are blank. Unless told otherwise, a fit reads a blank as last, which "
    "can change the winner. If it means that the item was not run, fit with "
    'unranked="unseen" (--unranked unseen).'
)


@dataclass(frozen=True, eq=False, repr=False)
class RankingData:
    """Rankings read from a file.

    Attributes
    ----------
    X : ndarray of shape (n_rows, n_items)
        Each item's rank, with NaN where it is unranked.
    sample_weight : ndarray of shape (n_rows,)
        How many people gave each row.
    item_names : list of str
    source_rows : ndarray of shape (n_rows,)
        Where each row stands in the file, from 1, as a spreadsheet would number it.
        For a data frame, its position from 0.
    layout : str
        A table's layout, or "preflib", "blt" or "order".
    notes : list of str
        What the reader chose, skipped or repaired, with counts.
    attributes : dict of str to ndarray of shape (n_rows,)
        The other columns, row for row. From a file they are text, with "" for a blank.

    See Also
    --------
    read_rankings : Returns this.

    Examples
    --------
    >>> import pandas as pd
    >>> from skmallows.io import read_rankings
    >>> table = {"who": ["Al", "Al", "Bo"], "winner": list("xyz"), "loser": list("yzx")}
    >>> data = read_rankings(pd.DataFrame(table), person="who")
    >>> data.X.shape, [tasks.shape for tasks in data.by_person().X]
    ((3, 3), [(2, 3), (1, 3)])
    """

    X: Array
    sample_weight: Array
    item_names: list[str]
    source_rows: Array
    layout: str
    notes: list[str]
    attributes: dict[str, Array] = field(default_factory=dict)
    _people: Array | None = None
    _id_column: str | None = None
    _weight_type: WeightType = "auto"
    # How many of the first notes may decide the winner.
    _n_leading_notes: int = 0
    # Whether the items stand in an order in which people may have been shown them.
    _is_order_shown: bool = False

    def by_person(self) -> "RankingData":
        """Gather each person's rows, for `HierarchicalMallowsMixture`.

        The file must have a row for each person, as a MaxDiff export has, or have been
        read with ``person=``.

        Returns
        -------
        people : RankingData
            With an entry for each person, in order of appearance. An entry of `X` has
            shape (n_tasks, n_items). `source_rows` has the person's first row, and
            `attributes` the columns that never vary within a person.
        """
        if self._people is None:
            raise ValueError(
                "by_person needs to know who gave each ranking: read the file with "
                "person=, the name of that column."
            )
        people = np.unique(self._people, return_inverse=True)[1]
        firsts = np.unique(people, return_index=True)[1]
        odd = np.flatnonzero(self.sample_weight != self.sample_weight[firsts][people])
        if len(odd) and self._weight_type == "survey":
            raise ValueError(
                f"Row {self.source_rows[odd[0]]} has another weight than its person's "
                "first row, but a person has only one survey weight."
            )
        if len(odd):
            raise ValueError(
                f"Row {self.source_rows[odd[0]]} has another count than its person's "
                "first row. If they do not count people, use count_column=None."
            )
        ends = np.bincount(people).cumsum()
        tasks = np.split(self.X[people.argsort(kind="stable")], ends[:-1])
        attributes = {
            name: values
            for name, cells in self.attributes.items()
            if (values := _for_each_person(cells, people, firsts)) is not None
        }
        return replace(
            self._subset(firsts),
            X=np.fromiter(tasks, dtype=object),
            attributes=attributes,
            _people=None,
        )

    def expanded(self, random_state: Seed = None) -> "RankingData":
        """Repeat each row as often as it was given, in random order.

        scikit-learn's splitters divide rows. On counted rows, a fold would hold out
        everyone who gave a ranking, so give them these rows instead.

        Parameters
        ----------
        random_state : int, RandomState or Generator, optional
            Seeds the shuffle.

        Returns
        -------
        respondents : RankingData
            With a row for each respondent, and weights of 1. `source_rows` and
            `attributes` follow the rows. The limit is 100 million cells.
        """
        if self._people is not None:
            raise ValueError(
                "A row is a task here, and not a respondent: call by_person() first."
            )
        counts = self.sample_weight
        if len(fractions := np.flatnonzero(counts % 1)):
            raise ValueError(
                f"Only whole counts can be expanded, but row "
                f"{self.source_rows[fractions[0]]} has {counts[fractions[0]]}."
            )
        check_n_repeated(counts.sum(dtype=float), len(self.item_names))
        rows = np.arange(len(counts)).repeat(counts.astype(np.int64))
        shuffled = self._subset(make_rng(random_state).permutation(rows))
        return replace(shuffled, sample_weight=np.ones(len(rows), dtype=np.int64))

    def to_frame(self, *, counts: bool | None = None) -> Any:
        """Return X as a pandas DataFrame, whose column names an estimator keeps.

        Parameters
        ----------
        counts : bool, optional
            Whether to add `sample_weight` as a last column, "count". It must be given
            if some row stands for more or less than one person.

        Returns
        -------
        frame : pandas DataFrame of shape (n_rows, n_items)
            The ranks, with `source_rows` for an index.
        """
        if self.X.ndim == 1:
            raise ValueError(
                "A frame has a row for each task: call it before by_person."
            )
        pandas = import_extra("pandas", "to_frame", install="pandas")
        frame = pandas.DataFrame(
            self.X, index=self.source_rows, columns=self.item_names
        )
        if counts:
            frame.insert(frame.shape[1], "count", self.sample_weight)
        elif counts is None and (self.sample_weight != 1).any():
            raise ValueError(
                f"These {len(frame):,} rows stand for {self.sample_weight.sum():,.0f} "
                "people, whose counts the frame would lose. Fit it with "
                "sample_weight=data.sample_weight and say to_frame(counts=False), or "
                "get them as a column with to_frame(counts=True)."
            )
        return frame

    def _subset(self, rows: Array) -> Self:
        return replace(
            self,
            X=self.X[rows],
            sample_weight=self.sample_weight[rows],
            source_rows=self.source_rows[rows],
            attributes={name: cells[rows] for name, cells in self.attributes.items()},
            _people=None if self._people is None else self._people[rows],
        )

    def __repr__(self) -> str:
        what = "people's rankings" if self.X.ndim == 1 else "rankings"
        head = (
            f"RankingData: {self.sample_weight.sum():,.0f} {what} of "
            f"{len(self.item_names):,} items, layout {self.layout!r}"
        )
        return "\n  ".join([head, *self.notes])


def count_people(data: RankingData) -> int | None:
    """Count the people, if it is known who gave each row."""
    return None if data._people is None else len(np.unique(data._people))


def _for_each_person(cells: Array, people: Array, firsts: Array) -> Array | None:
    """Return each person's one value, which may be left blank in some of their rows."""
    if cells.dtype == object and all(map(is_, cells, cells[firsts][people])):
        return cells[firsts]
    texts = cells.astype(str)
    filled = np.flatnonzero(~np.isin(texts, ["", "nan", "None", "NaT", "<NA>"]))
    rows = firsts.copy()
    rows[people[filled]] = filled
    return cells[rows] if (texts[filled] == texts[rows[people[filled]]]).all() else None


class Notes:
    """The reader's account of itself. `losses` are the notes on content left out."""

    def __init__(self) -> None:
        self.all: list[str] = []
        self.losses: list[str] = []
        self.leading: list[str] = []

    def add(self, text: str, *, is_loss: bool = False) -> None:
        self.all.append(text)
        if is_loss:
            self.losses.append(text)

    def lead(self, text: str) -> None:
        """Warn of something that may decide the winner, ahead of all other notes."""
        self.all.insert(len(self.leading), text)
        self.losses.insert(len(self.leading), text)
        self.leading.append(text)

    def extend(self, other: "Notes") -> None:
        self.all += other.all
        self.losses += other.losses

    def add_cells(self, rule: str, rows: Array, *, is_loss: bool = False) -> None:
        """Report a rule, given the row of every cell that it touched."""
        self.add_counts(rule, np.bincount(rows.astype(int)), is_loss=is_loss)

    def add_counts(self, rule: str, by_row: Array, *, is_loss: bool = False) -> None:
        """Report a rule, given how many cells of each row it touched."""
        if n_rows := int(np.count_nonzero(by_row)):
            cells = counted(int(by_row.sum()), "cell")
            self.add(f"{rule}: {cells} in {counted(n_rows, 'row')}.", is_loss=is_loss)


def name_key(name: str) -> str:
    """Return what is left of a name without case, spacing or a final period."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def empty_ranks(n_rows: int, n_items: int) -> Array:
    check_n_items(n_items, f" To cut them to their top, see 'Long lists' in {RECIPES}.")
    check_n_cells(n_rows, n_items)
    return np.full((n_rows, n_items), np.nan)
