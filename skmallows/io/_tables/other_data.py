"""Tables that resemble rankings but need another option, or reshaping first."""

from itertools import combinations, permutations

import numpy as np

from .._options import RECIPES, typed
from .cells import key
from .columns import Column, Table
from .conventions import weigh, without_marks
from .long import ITEM, PERSON, identifies_rows

_OUTCOME = r"\b(winner|won|chosen|choice|selected|preferred|result|outcome|vote)\b"
_MAX_COLUMNS_COMPARED = 30
_MAX_TRANSPOSED_CELLS = 5_000_000


def _recipe(seems: str, section: str) -> str:
    return (
        f"The table seems to hold {seems}. "
        f"To bring it in, see {section!r} in {RECIPES}."
    )


def _named(table: Table, pattern: str) -> list[Column]:
    return [column for column in table.columns if column.is_named(pattern)]


def best_and_worst(table: Table, has_ranking: bool) -> str:
    """Beside a ranking, such headers count only over columns of 0 and 1."""
    best, worst = (
        set(_named(table, rf"\b({words})\b")) for words in ("best|most", "worst|least")
    )
    sides = best - worst, worst - best
    are_marks = all(any(set(c.answers) == {"0", "1"} for c in side) for side in sides)
    is_task = all(sides) and (are_marks or not has_ranking)
    return _recipe("best-worst tasks", "Best and worst") if is_task else ""


def pairs(table: Table) -> str:
    winners, losers = _named(table, r"\bwinner\b"), _named(table, r"\bloser\b")
    if winners and losers:
        option = typed(
            columns=table.names_of([winners[0], losers[0]]), layout="orderings"
        )
        return (
            "The table seems to hold pairs. To read each as a ranking of two, add "
            f"{option}, and fit them with unranked='unseen'. See 'Pairs' in {RECIPES}."
        )
    if any(_is_outcome(table, column) for column in _named(table, _OUTCOME)):
        return _recipe("pairs, each with its winner", "Pairs")
    return ""


def grouped_ranks(table: Table) -> str:
    boxes = [c for c in table.columns if " - Groups - " in c.label]
    if len(boxes) > 1 and any(" - Ranks - " in c.label for c in table.columns):
        return _recipe(
            "items sorted into groups and ranked within each", "Grouped ranks"
        )
    return ""


def _is_outcome(table: Table, outcome: Column) -> bool:
    """Tell whether a column picks one of two others that draw on the same names."""
    others = [c for c in table.columns if c is not outcome and c.answers]
    said = set(map(key, outcome.answers))
    for first, second in combinations(others[:_MAX_COLUMNS_COMPARED], 2):
        names = [set(map(key, column.answers)) for column in (first, second)]
        if 2 * len(names[0] & names[1]) < min(map(len, names)) or first.holds_numbers:
            continue
        own, left, right = (c.texts[c.codes[:200]] for c in (outcome, first, second))
        names_one = ((own == left) | (own == right)).mean() > 0.7 > (own == left).mean()
        if names_one or (len(said) <= 5 and said.isdisjoint(names[0] | names[1])):
            return True
    return False


def items_in_rows(table: Table) -> str:
    """Suggest transposing if the columns, not the rows, are the rankings."""
    filled = [column for column in table.columns if column.answers]
    numeric = [column for column in filled if column.holds_numbers]
    n_rows = len(table.rows)
    has_names = any(not c.holds_numbers and len(c.texts) == n_rows for c in filled[:3])
    if (
        not has_names
        or n_rows < 3
        or not 2 <= len(numeric) <= _MAX_TRANSPOSED_CELLS / n_rows
    ):
        return ""
    values = without_marks(np.array([column.numbers for column in numeric]), n_rows)
    down, across = weigh(values), weigh(values.T)
    is_across = (
        across.is_ranking
        and across.share >= down.plausible
        and not across.may_be_ratings
    )
    is_down = down.is_ranking and down.share >= 0.7 and down.distinct >= 0.6
    if not is_down or is_across or (values > 1).any(axis=1).mean() < 0.8:
        return ""
    return (
        "The table seems to have a row for each item and a column for each person. If "
        f"so, add {typed(transpose=True)}."
    )


def long_scores(table: Table) -> str:
    """Suggest the long layout for two columns of names and one of numbers."""
    numeric = [c for c in table.columns if c.answers and c.holds_numbers]
    repeating = [c for c in table.columns if 1 < len(c.texts) <= len(table.rows) / 2]
    rows = np.arange(len(table.rows))
    roles = [
        (person, item)
        for person, item in permutations(repeating[:6], 2)
        if not item.holds_numbers and identifies_rows(person, item, rows)
    ]
    if not roles:
        return ""
    person, item = max(roles, key=lambda r: r[0].is_named(PERSON) + r[1].is_named(ITEM))
    if not (scores := [column for column in numeric if column is not person]):
        return ""
    columns = table.names_of([person, item, scores[-1]])
    option = typed(layout="long", columns=columns, higher_is_better=True)
    return (
        f"The table seems to hold a score for each {item.title!r} and "
        f"{person.title!r}. To rank the first within each of the second, highest "
        f"first, add {option}."
    )
