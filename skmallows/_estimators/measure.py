"""Measure what the reports need to know of the training data, which is not kept."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._fitted.agreement import Agreement
from .._fitted.blanks import Blanks, unconnected_items
from .._fitted.observed import Observed
from .._fitted.record import Assignment, FitRecord, TaskDetails
from .._model.groups import typical_orderings
from .._model.matching import as_orders
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._search.moment_check import shortfall_of
from .._tasks.answers import Tasks
from .._tasks.model import TaskModel
from .._types import Members
from .inputs import Input
from .misread import warn_if_too_few_rows, warn_of_contradictions


class Estimate(NamedTuple):
    """What an estimator found.

    If it gives the responsibilities, the groups keep their order. Otherwise the largest
    is put first.
    """

    record: FitRecord
    resp: Members | None = None


def measured(
    estimate: Estimate,
    people: WeightedPeople[Any],
    data: Input[Any],
    rng: np.random.Generator,
) -> FitRecord:
    """Return the whole record."""
    (record, resp), informative = estimate, people.untrimmed
    warn_if_too_few_rows(record.mixture.n_components, len(informative.counts))
    if record.asked_for_moments and not record.lacked_moments:
        shortfall = shortfall_of(as_orders(record.mixture), people.trimmed, rng)
        record = replace(record, shortfall=shortfall)
    # Heavy rows must not make the people seem more than their effective size.
    if informative.total > (people.effective_size or np.inf):
        informative = people.at_effective_size()
    if resp is None:
        record = replace(record, mixture=record.mixture.heaviest_first())
        resp = record.model.posterior(informative).resp

    if record.tasks:
        record = _on_tasks(record, record.tasks, resp, informative, data)
    else:
        record = _on_rankings(record, resp, informative, data)
    return replace(
        record,
        assignment=Assignment.measure(resp, informative.counts, data.weights.n_people),
        is_tiny=data.tiny_groups(record.model, resp, informative),
    ).weighted_by(data.weights)


def _on_rankings(
    record: FitRecord, resp: Members, rankings: Rankings, data: Input[Rankings]
) -> FitRecord:
    mixture, weights = record.model.calibrated(rankings).mixture, data.weights
    observed = Observed.measure(rankings, mixture, resp, weights.n_people)
    if record.n_groups == 1:
        agreement = Agreement.measure(rankings, typical_orderings(mixture)[0])
        observed = replace(observed, agreement=agreement)
    blanks = Blanks.measure(data.ranks, weights.in_people, rankings, data.unranked)
    return replace(record, mixture=mixture, observed=observed, blanks=blanks)


def _on_tasks(
    record: FitRecord,
    details: TaskDetails,
    resp: Members,
    people: Tasks,
    data: Input[Tasks],
) -> FitRecord:
    from .._tasks.fit import careless_share  # it brings in Numba

    everyone, rows = data.in_order(), people.rows
    if details.noise.mean == 0:
        warn_of_contradictions(everyone)
    details = replace(
        details,
        n_tasks=float(data.weights.people @ everyone.n_tasks),
        careless_share=careless_share(TaskModel(record.mixture, details.noise), people),
    )
    observed = Observed.measure(
        rows,
        record.mixture,
        resp=resp[:, people.owners],
        n_people=data.weights.n_people,
        rows_per_person=rows.total / people.total,
    )
    blanks = Blanks("unseen", 0.0, unconnected_items(rows))
    return replace(record, tasks=details, observed=observed, blanks=blanks)
