"""Score the items for everyone, and within each fitted group."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._estimators.access import people_in, record_of
from .._estimators.base import BaseMixture
from .._execution import serial_blas
from .._model.bradley_terry import BradleyTerry
from .._report.standings import Standings
from .._tasks.model import TaskModel
from .scores import score_items


@serial_blas()
def measure_standings(
    model: BaseMixture, X: Any, sample_weight: Any, item_names: Sequence[str]
) -> Standings:
    """Score the items on the data that `model` was fitted to, with blanks as unseen."""
    people: Any
    people, weights = people_in(model, X, sample_weight, in_order=True)
    overall = score_items(
        X,
        sample_weight,
        unranked="unseen",
        weight_type=weights.weight_type,
        item_names=item_names,
    )
    fitted = record_of(model).model
    shares, by_group, first_choices = fitted.mixture.weights, {}, None
    if len(groups := np.flatnonzero(shares)) > 1 and record_of(model).has_labels:
        members = fitted.posterior(people).resp * weights.in_people
        owners = people.owners if isinstance(fitted, TaskModel) else slice(None)
        for group in groups:
            own = BradleyTerry.fit(people.rows, members[group, owners])
            by_group[f"Group {group + 1}"] = own.scores
    if isinstance(fitted, TaskModel):
        first_choices = fitted.first_choices(people)
    return Standings(overall, by_group, first_choices)
