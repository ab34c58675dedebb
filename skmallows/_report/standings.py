"""What a report on tasks leads with: the items' scores, for everyone and by group."""

from dataclasses import dataclass

from .._types import Array
from .document import Block, Paragraph
from .scores import ItemScores, score_table


@dataclass(frozen=True, eq=False)
class Standings:
    """How the items stand.

    Attributes
    ----------
    everyone : ItemScores
    by_group : dict of a heading to scores of shape (n_items,)
        Empty if there is one group.
    first_choices : ndarray of shape (n_items,) or None
        Known only with several tasks from each person.
    """

    everyone: ItemScores
    by_group: dict[str, Array]
    first_choices: Array | None

    def blocks(self, max_items: int | None) -> list[Block]:
        columns, key = {}, []
        if self.by_group:
            columns = dict(self.by_group)
            key.append(
                "In a group's scores, each person counts by their chance of being in "
                "it. The groups were found in the same answers, so their differences "
                "are somewhat overstated."
            )
        if self.first_choices is not None:
            columns["First choice"] = self.first_choices
            key.append(
                "First choice is the share of people who would put the item first of "
                "all, as the model infers it."
            )
        table = score_table(self.everyone, columns, max_items)
        return [*table, Paragraph(" ".join(key))] if key else table
