"""What a report on tasks leads with: the items' scores, for everyone and by group."""

from dataclasses import dataclass

from .._types import Array
from .document import Block, Paragraph
from .scores import ItemScores, in_percent, item_table, score_table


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
        """Return the table of everyone's scores, and that of each group's."""
        blocks = score_table(self.everyone, self.first_choices, max_items)
        if not self.by_group:
            return blocks
        columns = {name: in_percent(own) for name, own in self.by_group.items()}
        key = (
            "In a group's scores, each person counts by their chance of being in it. "
            "The groups were found in the same answers, so their differences are "
            "somewhat overstated."
        )
        return [
            *blocks,
            Paragraph("Scores in each group", is_heading=True),
            item_table(self.everyone, columns, max_items),
            Paragraph(key),
        ]
