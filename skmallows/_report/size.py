"""Where the number of groups came from, and how sure that choice is."""

import numpy as np

from .._fitted.record import FitRecord
from .._search.sizes import SizeTable
from .._types import Array
from .._wording import counted, for_reader, setting


def how_many(fitted: FitRecord) -> str:
    """Say in plain words where the number of groups came from."""
    if fitted.tests_a_second_group:
        if fitted.is_limited_by_rival:
            return "A second group would only describe the shape of the noise."
        if fitted.n_groups == 1:
            return "No second group was found that chance would not explain."
        return (
            "The second group is more than chance would give. No third was looked for."
        )
    if not (fitted.is_size_chosen and fitted.sizes_tried):
        return "The number of groups was set in advance, not found from the data."
    if fitted.rival_size:
        return f"The number of groups could as well be {fitted.rival_size}."
    if fitted.mixture.n_components == fitted.sizes_tried["n_components"].max():
        return "No larger number of groups was tried, so there may be more."
    return "The number of groups was chosen from the data."


def better_model(fitted: FitRecord) -> list[str]:
    if fitted.rival is None or fitted.tasks:
        return []
    remedy = for_reader("PlackettLuceMixture", "--plackett-luce")
    return [
        f"A Plackett-Luce model of {counted(fitted.rival.n_components, 'group')} fits "
        f"these rankings clearly better, so to predict them, use {remedy}."
    ]


def is_size_tested(fitted: FitRecord) -> bool:
    """Tell whether the groups had to be more than chance would give."""
    is_in_table = fitted.is_size_chosen and "significant" in (fitted.sizes_tried or {})
    return fitted.tests_a_second_group or is_in_table


def size_notes(fitted: FitRecord) -> list[str]:
    """Return the technical details of the choice."""
    if fitted.tests_a_second_group:
        return _second_group_notes(fitted)
    if not (table := fitted.sizes_tried):
        return []
    notes, name, sizes = _at_limit(fitted, table), _name(fitted), table["n_components"]
    if not notes and len(sizes) > 1:
        notes = [f"{name} chose the number of groups, from 1 to {sizes[-1]}."]
    return notes + _passed_over(fitted, table) + _close_call(fitted, table)


def size_doubts(fitted: FitRecord) -> list[str]:
    table = fitted.sizes_tried
    return _at_limit(fitted, table) + _close_call(fitted, table) if table else []


def _second_group_notes(fitted: FitRecord) -> list[str]:
    if fitted.is_limited_by_rival:
        return [
            "Two groups fit significantly better than one, but worse than one group "
            "with Plackett-Luce noise."
        ]
    if fitted.n_groups == 1:
        finder = "moment method" if fitted.asked_for_moments else "search"
        return [f"The {finder} found no second group that is significant."]
    if np.array_equal(*fitted.mixture.orderings):
        return ["The groups differ significantly in spread, but not in order."]
    return []


def _name(fitted: FitRecord) -> str:
    return fitted.criterion.upper()


def _if_significant(table: SizeTable, criterion: str) -> Array:
    """Return a criterion for each size, or infinity if it is not significant."""
    # Files before format version 6 had no test of significance.
    return np.where(table.get("significant", True), table[criterion], np.inf)


def _passed_over(fitted: FitRecord, table: SizeTable) -> list[str]:
    """Say so if the criterion alone would have chosen more groups."""
    lowest, rival = table[fitted.criterion].argmin(), fitted.rival
    if rival and rival.is_limit and lowest >= rival.n_components:
        return [
            f"{_name(fitted)} is lower with {lowest + 1} groups, but with "
            f"Plackett-Luce noise, {rival.n_components} will do."
        ]
    if np.isfinite(_if_significant(table, fitted.criterion)[lowest]):
        return []
    return [
        f"{_name(fitted)} is lower with {lowest + 1} groups, but those are no more "
        "than chance would give."
    ]


def _at_limit(fitted: FitRecord, table: SizeTable) -> list[str]:
    """Say so if "auto" chose the largest size that it could try."""
    size, limit = fitted.mixture.n_components, fitted.settings.get("max_components")
    if not (fitted.is_size_chosen and 1 < size == limit):
        return []
    note = (
        f"The search stopped at {setting('max_components', limit)} with "
        f"{_name(fitted)} still falling: more groups may fit better."
    )
    # Not every estimator offers ICL, and files of format version 1 lack it.
    if fitted.settings.get("criterion", "icl") != "icl" and "icl" in table:
        choice = _if_significant(table, "icl").argmin() + 1
        note += (
            " ICL, which asks for groups that can be told apart, would choose "
            f"{choice} ({setting('criterion', 'icl')})."
        )
    return [note]


def _close_call(fitted: FitRecord, table: SizeTable) -> list[str]:
    """Say so if another size was nearly as good as the one chosen."""
    if not (rival := fitted.rival_size):
        return []
    size, values = fitted.mixture.n_components, table[fitted.criterion]
    gap = abs(values[rival - 1] - values[size - 1])
    return [
        f"The choice between {size} and {rival} groups is within the margin of doubt: "
        f"{_name(fitted)} differs by only {gap:.1f}."
    ]
