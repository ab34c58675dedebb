"""Put a doubt to the user: each reading that works, its winner, and its options."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from ..._wording import listed
from .._data import TASK_LAYOUTS, Notes, RankingData
from .._options import typed
from .._preview import leaders
from .._tables.build import arranged, build_table
from .._tables.columns import Doubt, Table
from .._tables.scores import true_cause
from .choose import choose
from .find import find_questions

# Characters. Nobody would paste a longer list of columns.
_MAX_OFFER = 2_000


class Offer(NamedTuple):
    """What a table may mean, the options that say so, and the result if it is known."""

    meaning: str
    options: dict[str, Any]
    data: RankingData | None = None

    def __str__(self) -> str:
        columns = self.options.get("columns", ())
        if len(typed(**self.options)) > _MAX_OFFER and columns:
            others = {
                name: one for name, one in self.options.items() if name != "columns"
            }
            return (
                f"If {self.meaning}, add {typed(**others)}, and if the file has "
                f"others, name the {len(columns):,} columns from {listed(columns[:1])} "
                f"to {listed(columns[-1:])} with columns (--columns)."
            )
        outcome = ""
        if self.data is not None:
            is_task = self.data.layout in TASK_LAYOUTS
            outcome = (
                f", so that {leaders(self.data, 'unseen' if is_task else 'last')} first"
            )
        return f"If {self.meaning}{outcome}, add {typed(**self.options)}."


@contextmanager
def offering_readings() -> Iterator[None]:
    try:
        yield
    except Doubt as doubt:
        raise ValueError(in_full(doubt)) from None


@contextmanager
def naming_true_cause(tables: list[Table]) -> Iterator[None]:
    """Start a refusal with what most likely lies behind it, if one table shows that."""
    try:
        yield
    except ValueError as error:
        table = tables[0].original or tables[0]
        if len(tables) > 1 or not (cause := true_cause(table)) or cause in str(error):
            raise
        rest = in_full(error) if isinstance(error, Doubt) else error
        raise ValueError(f"{cause} Otherwise: {rest}") from None


def in_full(doubt: Doubt) -> str:
    """Return the doubt with each reading that works, or else with why none does."""
    offers, refusals = [], []
    for meaning, options in doubt.readings.items():
        try:
            offers.append(str(_completed(doubt.table, Offer(meaning, options))))
        except ValueError as error:
            refusals.append(f"If {meaning}, there is another obstacle. {error}")
    return " ".join([str(doubt), *(offers or refusals[:1])])


def _completed(table: Table, offer: Offer) -> Offer:
    """Try an offer, and add what else it needs. Raise its error if nothing will do."""
    meaning, options, _ = offer
    if "design" in options or len(typed(**options)) > _MAX_OFFER:
        return offer  # only the user has a design, and so many columns take long
    try:
        return offer._replace(data=_read_as(table, options))
    except ValueError as error:
        refusal = error
    settings = table.options._replace(**options)
    if settings.layout == "auto" and not (
        settings.higher_is_better or settings.is_for_tasks
    ):
        # Numbers that do not look like ranks are read only if the layout is named.
        return _completed(table, Offer(meaning, options | {"layout": "ranks"}))
    if isinstance(refusal, Doubt):
        for condition, more in refusal.readings.items():
            with suppress(ValueError):
                data = _read_as(table, options | more)
                return Offer(f"{meaning}, and {condition}", options | more, data)
    raise refusal


def _read_as(table: Table, options: dict[str, Any]) -> RankingData:
    changed = table.options._replace(question=None, **options)
    table = table.original or table
    table = arranged(build_table(table.grid, changed, table.header))
    found = [] if "columns" in options else find_questions([table])
    return choose([table], found, changed).read(Notes())
