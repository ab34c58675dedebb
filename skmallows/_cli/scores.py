"""What a report on tasks leads with: the items' scores, for everyone and by group."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._analysis.scores import score_items
from .._estimators.access import people_in_order, record_of, takes_tasks
from .._estimators.base import BaseMallowsMixture
from .._execution import serial_blas
from .._model.bradley_terry import BradleyTerry
from .._rankings.weights import Weights
from .._report.document import Block, Paragraph
from .._report.scores import ItemScores, score_table
from .._types import Array
from ..io import RankingData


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

    @classmethod
    @serial_blas()
    def measure(cls, model: BaseMallowsMixture, data: RankingData) -> Self:
        X, weights, fitted = data.X, Weights(data.sample_weight), record_of(model).model
        everyone = score_items(
            X, weights.values, unranked="unseen", item_names=data.item_names
        )
        people: Any = people_in_order(model, X, weights.values)
        shares, by_group, first_choices = fitted.mixture.weights, {}, None
        if len(groups := np.flatnonzero(shares)) > 1:
            members = fitted.posterior(people).resp * people.counts
            members *= weights.people.sum() / people.total
            owners = people.owners if takes_tasks(model) else slice(None)
            by_group = {
                f"Group {g + 1}": BradleyTerry.fit(
                    people.rows, members[g, owners]
                ).scores
                for g in groups
            }
        if takes_tasks(model):
            items = np.tile(np.arange(len(data.item_names)), (len(shares), 1))
            first_choices = shares @ fitted.group_positions(people, items)[..., 0]
        return cls(everyone, by_group, first_choices)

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
        return [
            *score_table(self.everyone, columns, max_items),
            *[Paragraph(" ".join(key))] * bool(key),
        ]
