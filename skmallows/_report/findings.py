"""What was found, in a few sentences for a reader who knows no statistics."""

from typing import Any

import numpy as np

from .._fitted.record import FitRecord
from .._model.groups import expected_ranks
from .._types import Array
from .._wording import counted, percent, without_prefix
from .document import Block, Paragraph
from .notes import carelessness, consistency
from .profile import Profile

_N_FAVOURITES = 3
# Mean ranks that span less than this share of the places show no order to speak of.
_FLAT = 0.15
# Mean ranks closer than this are level.
_LEVEL = 0.05
# Of the nearby pairs in an order.
_MOSTLY_OPEN = 0.5


def findings(
    fitted: FitRecord, names: list[str], how_many: str, profile: Profile | None
) -> list[Block]:
    weights, people = fitted.mixture.weights, round(fitted.n_people)
    groups, (_, names) = np.flatnonzero(weights).tolist(), without_prefix(names)
    source = counted(people, "ranking")
    if fitted.tasks:
        whose = "one person's" if people == 1 else f"{people:,} people's"
        source = f"{whose} {counted(round(fitted.tasks.n_tasks), 'task')}"
    title = f"{counted(len(groups), 'group')} in {source} of {len(names):,} items"
    means = expected_ranks(fitted.mixture)
    tastes = [
        f"Group {group + 1} ({percent(weights[group])} of people) "
        f"{_taste(fitted, group, means[group], names).removesuffix('.')}."
        for group in groups
    ]
    who = [_who(profile, column) for column in profile.shares] if profile else []
    paragraphs = (
        tastes,
        who if len(groups) > 1 else [],
        [how_many, *_open_orders(fitted), *_trust(fitted)],
    )
    return [
        Paragraph(title, is_heading=True),
        *(Paragraph(" ".join(sentences)) for sentences in paragraphs if sentences),
    ]


def _taste(fitted: FitRecord, group: int, means: Array, names: list[str]) -> str:
    """Name favourites only as far as the fit and a count of the rows agree."""
    items, counted_means = np.flatnonzero(fitted.is_placed), means
    if fitted.observed:
        counted_means = fitted.observed.mean_ranks[group]
    span = max(np.ptp(means[items]), np.ptp(counted_means[items]))
    if span <= _FLAT * (len(items) - 1):
        return "has no clear order"
    order = items[means[items].argsort(kind="stable")]
    counted_order = items[counted_means[items].argsort(kind="stable")]
    is_clear = np.diff(means[order]) > _LEVEL
    is_clear &= (order == counted_order)[:-1]
    if fitted.observed:
        is_clear &= fitted.observed.is_preferred[order[:-1]]
    if _is_open(fitted, group) and order[0] != counted_order[0]:
        return (
            f"has no settled order, but {names[counted_order[0]]} does best in its "
            "answers"
        )
    first, *others = (names[item] for item in order[:_N_FAVOURITES])
    if not is_clear[0]:
        rival = order[1] if order[0] == counted_order[0] else counted_order[0]
        return f"favours {first} and {names[rival]}"
    others = others[: is_clear.cumprod().sum() - 1]
    return f"ranks {first} highest" + "".join(f", then {name}" for name in others)


def _is_open(fitted: FitRecord, group: int) -> bool:
    return bool(fitted.observed and fitted.observed.open_shares[group] > _MOSTLY_OPEN)


def _open_orders(fitted: FitRecord) -> list[str]:
    groups = np.flatnonzero(fitted.mixture.weights).tolist()
    numbers = [str(group + 1) for group in groups if _is_open(fitted, group)]
    if not numbers:
        return []
    whose = (
        "the order"
        if len(groups) == 1
        else f"the order of group{'s' * (len(numbers) > 1)} {' and '.join(numbers)}"
    )
    return [
        f"The data leave much of {whose} open: they do not settle most pairs of nearby "
        "items."
    ]


def _who(profile: Profile, column: Any) -> str:
    if profile.p_values[column] >= 0.05:
        return f"The groups do not clearly differ by {column}."
    levels = profile.levels[column]
    given = np.flatnonzero(~np.isin(levels, ["(blank)"]))
    shares, bounds = profile.shares[column][given], profile.intervals[column][given]
    # The surest contrast, so that a tiny level's luck is not the headline.
    highest, lowest = bounds[..., 0].argmax(axis=0), bounds[..., 1].argmin(axis=0)
    gaps = bounds[..., 0].max(axis=0) - bounds[..., 1].min(axis=0)
    if not (is_contrast := highest != lowest).any():
        return f"The groups differ by {column}."
    group = int(np.where(is_contrast, gaps.round(3), -np.inf).argmax())
    high, low = (
        f"{shares[row, group]:.0%} of {levels[given[row]]!r}"
        for row in (highest[group], lowest[group])
    )
    return f"The groups differ by {column}: group {group + 1} has {high} and {low}."


def _trust(fitted: FitRecord) -> list[str]:
    assignment, support, tasks = fitted.assignment, fitted.fit.support, fitted.tasks
    sentences = [consistency(tasks), *carelessness(tasks)] if tasks else []
    if assignment and np.count_nonzero(fitted.mixture.weights) > 1:
        right = assignment.expected_right.sum() / assignment.assigned.sum()
        verdict = "are distinct" if right >= 0.9 else "overlap"
        sentences.append(
            f"The groups {verdict}: if the model holds, {percent(right)} of people are "
            "put in the right one."
        )
    if (tasks and tasks.starts_disagree) or (support and support.n_reached < 2):
        sentences.append("Repeated searches disagreed, so a better answer may exist.")
    elif not fitted.fit.converged:
        sentences.append("The search was stopped before it had settled.")
    elif support:
        sentences.append(
            "More than one search, from different starts, came to this answer."
        )
    return sentences
