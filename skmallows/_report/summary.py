"""The parts of a report on a fitted mixture, in the order in which they are read."""

from typing import NamedTuple

import numpy as np

from .._fitted.record import FitRecord
from .._model.groups import AnyMixture
from .._parameters import require
from .._rankings.convert import positions_of
from .._wording import counted, without_prefix
from .document import Block, Paragraph
from .findings import Extras, findings
from .groups import disagreements, outstanding_items, shares
from .intervals import Intervals
from .orders import order_tables
from .posterior import posterior_intervals, rank_chances, without_groups
from .technical import last_words, parameters, technical_details


class Report(NamedTuple):
    """The findings in plain words, the groups in tables, and the technical details."""

    opening: list[Block]
    groups: list[Block]
    technical: list[Block]

    def closing(self) -> list[Block]:
        """Return the technical details under their heading, if there are any."""
        heading = Paragraph("Technical details", is_heading=True)
        return [heading, *self.technical] if self.technical else []


def report_on(
    fitted: FitRecord, names: list[str], max_items: int, extras: Extras
) -> Report:
    if not fitted.has_data:
        return _on_given_model(fitted, names, max_items, extras)
    intervals, follows_scores = extras.intervals, extras.follows_scores
    _check_intervals(intervals, fitted.mixture)
    _, short_names = without_prefix(names)
    if not fitted.has_labels:
        opening, everyone = without_groups(fitted, short_names, max_items)
        key = [] if fitted.draws else parameters(fitted)
        return Report(opening, everyone, [*key, last_words(fitted, names)])
    if fitted.draws and not intervals:
        intervals = posterior_intervals(fitted, names)
    orders = order_tables(fitted, short_names, intervals, max_items)
    technical = technical_details(fitted, names, intervals)
    if follows_scores:
        # The scores already order the items, and the centers may differ from them.
        orders, technical = [], orders + technical
    return Report(
        findings(fitted, names, extras),
        [
            *shares(fitted, intervals),
            *orders,
            *rank_chances(fitted, short_names, max_items),
            *outstanding_items(fitted, short_names),
            *disagreements(fitted, short_names),
        ],
        technical,
    )


def _on_given_model(
    fitted: FitRecord, names: list[str], max_items: int, extras: Extras
) -> Report:
    """Describe a model that has seen no data."""
    rule = "None for a model that was not fitted to data"
    intervals = extras.intervals
    require(intervals is None, "intervals", rule, type(intervals).__name__)
    title = f"A model of {counted(fitted.n_groups, 'group')} and {len(names):,} items"
    opening: list[Block] = [
        Paragraph(title, is_heading=True),
        Paragraph("Its parameters were given. Nothing here was measured on data."),
    ]
    groups = [
        *parameters(fitted),
        *order_tables(fitted, names, None, max_items),
        *disagreements(fitted, names),
    ]
    return Report(opening, groups, [])


def _check_intervals(intervals: Intervals | None, mixture: AnyMixture) -> None:
    centers = positions_of(mixture.orderings) + 1
    if intervals and not np.array_equal(intervals.centers, centers):
        raise ValueError(
            "These intervals belong to another fit. Pass the fitted estimator to "
            "bootstrap."
        )
