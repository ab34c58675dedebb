"""What was found, in a few sentences for a reader who knows no statistics."""

from typing import Any, NamedTuple

import numpy as np

from .._fitted.record import FitRecord, names_of
from .._model.groups import expected_swaps, random_swaps, typical_orderings
from .._wording import counted, joined, percent, without_prefix
from .consensus import with_agreement
from .document import Block, Paragraph
from .fit_check import FitCheck, failure
from .intervals import Intervals
from .notes import carelessness, consistency, has_tie
from .profile import SIGNIFICANT, Profile, p_in_words
from .size import better_model, how_many, is_size_tested
from .tastes import is_open, tastes

# Groups are distinct if this share of people are expected to be in the right one.
_DISTINCT = 0.9
# With fewer people than this for each group, a model can part them by chance.
_FEW_PEOPLE = 10
# Two starts that agree on fewer people than this share have found different groups,
# unless the model itself expects little more than that to be placed rightly.
_SAME_GROUPS, _SAME_GROUPS_MARGIN = 0.7, 0.05
# A tight group is this near its order, as a share of a random ranking's distance.
_TIGHT = 1 / 3


class Extras(NamedTuple):
    """The results of other analyses, and the report's setting.

    Attributes
    ----------
    intervals : Intervals or None
    profile : Profile or None
    check : FitCheck or None
    follows_scores : bool
        Whether the report is shown after the items' scores.
    is_order_shown : bool or None
        Whether people may have seen the items in the order of the columns, if known.
    """

    intervals: Intervals | None = None
    profile: Profile | None = None
    check: FitCheck | None = None
    follows_scores: bool = False
    is_order_shown: bool | None = None


def findings(fitted: FitRecord, names: list[str], extras: Extras) -> list[Block]:
    """Return the opening of a report."""
    _, profile, check, follows_scores, is_order_shown = extras
    n_groups, (_, names) = fitted.n_groups, without_prefix(names)
    people = round(fitted.n_people)
    source = counted(people, "ranking")
    if fitted.tasks:
        whose = "one person's" if people == 1 else f"{people:,} people's"
        source = f"{whose} {counted(round(fitted.tasks.n_tasks), 'task')}"
    title = f"{counted(n_groups, 'group')} in {source} of {len(names):,} items"
    who = [_who(profile, c, n_groups) for c in profile.shares] if profile else []
    # The items' scores describe a single group fully.
    about_groups = [] if follows_scores and n_groups == 1 else tastes(fitted, names)
    about_groups = with_agreement(about_groups, fitted, names)
    if is_order_shown is None:
        is_order_shown = _may_be_as_shown(fitted, names)
    habits = _left_as_shown(fitted) if is_order_shown else []
    paragraphs = (
        *([text] for text in about_groups),
        [*habits, *failure(check)],
        who,
        [how_many(fitted), *_open_orders(fitted), *_trust(fitted)],
        better_model(fitted),
    )
    return [
        Paragraph(title, is_heading=True),
        *(Paragraph(" ".join(sentences)) for sentences in paragraphs if sentences),
    ]


def membership_doubt(fitted: FitRecord, is_tested: bool = False) -> str | None:
    """Return a reason not to believe the model's own certainty of people's groups.

    `is_tested` says that the groups are known to be more than chance would give.
    """
    doubt = "the groups may be chance, and there is no telling how well they"
    if is_tested:
        doubt = "there is no telling how well the groups"
    if fitted.n_people < _FEW_PEOPLE * fitted.n_groups:
        return f"With only {round(fitted.n_people):,} people, {doubt} are separated."
    if len(fitted.described_groups) < 2:
        return f"With nearly everyone in one group, {doubt} are separated."
    same = fitted.tasks.same_groups if fitted.tasks else None
    if same is None or fitted.assignment is None:
        return None
    if same < min(_SAME_GROUPS, fitted.assignment.share_right - _SAME_GROUPS_MARGIN):
        return (
            f"The groups are partly arbitrary. Another start put only {same:.0%} of "
            "people in the same groups."
        )
    return None


def _may_be_as_shown(fitted: FitRecord, names: list[str]) -> bool:
    """Guess, with no file to ask, whether the columns are in an order that people saw.

    Named columns that everyone follows were probably sorted afterward, by their scores
    or by their names.
    """
    return fitted.n_groups > 1 or names == names_of(len(names), None)


def _left_as_shown(fitted: FitRecord) -> list[str]:
    """Point out a tight group whose order is that of the columns, or its reverse."""
    mixture, columns = fitted.mixture, np.arange(fitted.mixture.n_items)
    if fitted.tasks or len(columns) <= 2:
        return []
    habits = [
        (columns, "the order", "left the list as it was shown"),
        (columns[::-1], "the reverse of the order", "numbered the list from its end"),
    ]
    orderings = typical_orderings(mixture)
    return [
        f"Group {group + 1} is tight, and its order is {name} of the columns. These "
        f"may be people who {habit}, and not a taste."
        for group in fitted.described_groups
        for order, name, habit in habits
        if (orderings[group] == order).all()
        and expected_swaps(mixture, group) <= _TIGHT * random_swaps(len(columns))
    ]


def _open_orders(fitted: FitRecord) -> list[str]:
    groups = fitted.described_groups
    numbers = [str(group + 1) for group in groups if is_open(fitted, group)]
    if not numbers:
        return []
    whose = "the order"
    if fitted.n_groups > 1:
        whose += f" of {'groups' if len(numbers) > 1 else 'group'} {joined(numbers)}"
    return [
        f"The data leave much of {whose} open: they do not settle most pairs of nearby "
        "items."
    ]


def _who(profile: Profile, column: Any, n_groups: int) -> str:
    """Say whether the groups, or failing that the rankings, differ by an attribute."""
    if n_groups > 1 and profile.p_values[column] < SIGNIFICANT:
        return f"The groups differ by {column}{_surest_contrast(profile, column)}."
    if (p_value := profile.ranking_p_values[column]) < SIGNIFICANT:
        evidence = f"({p_in_words(p_value)})"
        if n_groups == 1:
            return f"The rankings differ by {column} {evidence}."
        return (
            f"The groups do not clearly differ by {column}, but the rankings do "
            f"{evidence}."
        )
    subject = "The rankings" if n_groups == 1 else "The groups and the rankings"
    return f"{subject} do not clearly differ by {column}."


def _surest_contrast(profile: Profile, column: Any) -> str:
    """Contrast the two levels whose intervals for one group lie furthest apart.

    The shares themselves would make a tiny level's luck the headline.
    """
    levels = profile.levels[column]
    given = np.flatnonzero(~np.isin(levels, ["(blank)"]))
    shares, bounds = profile.shares[column][given], profile.intervals[column][given]
    highest, lowest = bounds[..., 0].argmax(axis=0), bounds[..., 1].argmin(axis=0)
    gaps = bounds[..., 0].max(axis=0) - bounds[..., 1].min(axis=0)
    if not (is_contrast := highest != lowest).any():
        return ""
    group = int(np.where(is_contrast, gaps.round(3), -np.inf).argmax())
    high, low = highest[group], lowest[group]
    return (
        f": where it is {levels[given[high]]!r}, {shares[high, group]:.0%} of people "
        f"are in group {group + 1}, and where it is {levels[given[low]]!r}, "
        f"{shares[low, group]:.0%} are"
    )


def _trust(fitted: FitRecord) -> list[str]:
    """Say how careful people were, how sure their groups are, and the search."""
    assignment, support, tasks = fitted.assignment, fitted.support, fitted.tasks
    sentences = [consistency(tasks), *carelessness(tasks)] if tasks else []
    if assignment and fitted.n_groups > 1:
        if doubt := membership_doubt(fitted, is_size_tested(fitted)):
            return [*sentences, doubt]
        right = assignment.share_right
        verdict = "are distinct" if right >= _DISTINCT else "overlap"
        subject = "The groups"
        if len(fitted.described_groups) < fitted.n_groups:
            subject += " of some size"
        sentences.append(
            f"{subject} {verdict}: if the model holds, {percent(right)} of people are "
            "put in the right one."
        )
    if support and support.is_proved:
        rival = ", though another ties with it" if has_tie(support) else ""
        sentences.append(f"The order is proved optimal{rival}.")
    elif (tasks and tasks.starts_disagree) or (support and support.is_in_doubt):
        sentences.append("Repeated searches disagreed, so a better answer may exist.")
    elif fitted.draws and not fitted.converged:
        sentences.append("The chains have not converged, so these figures are rough.")
    elif not fitted.converged:
        sentences.append("The search was stopped before it had settled.")
    elif support and not support.is_set_aside:
        sentences.append(
            "More than one search, from different starts, came to this answer."
        )
    return sentences
