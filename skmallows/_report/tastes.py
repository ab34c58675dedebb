"""Each group's favorite, and what sets it apart from the other groups.

Every sentence here goes by one statistic: an item's mean rank in the answers of the
group's members. That is the item's score on the scale of ranks, so the sentences agree
with a table of scores.
"""

from collections import defaultdict

import numpy as np

from .._fitted.record import FitRecord
from .._model.groups import expected_ranks, expected_swaps, typical_orderings
from .._types import Array, Items
from .._wording import joined, percent

_N_NAMED = 3
# Mean ranks that span less than this share of the places show no order to speak of.
_FLAT = 0.15
# Mean ranks closer than this are tied, and so are scores that may print alike.
_TIED_RANKS, _TIED_SCORES = 0.05, 0.01
# An order is open if the answers leave this share of its nearby pairs undecided.
_MOSTLY_OPEN = 0.5
# To set a group apart, an item must differ by this many places, and by this share of
# the group's largest difference.
_LEAST_DIFFERENCE, _LEAST_SHARE = 0.5, 0.25


def mean_ranks(fitted: FitRecord) -> Array:
    """Return shape (n_components, n_items). An older saved model has only its own."""
    if fitted.observed is None:
        return expected_ranks(fitted.mixture)
    return fitted.observed.mean_ranks


def is_open(fitted: FitRecord, group: int) -> bool:
    """Tell whether the answers leave most of a group's order undecided."""
    return bool(fitted.observed and fitted.observed.open_shares[group] > _MOSTLY_OPEN)


def favorites(fitted: FitRecord, group: int) -> Items:
    """Return the item with a group's best mean rank, and any that tie with it."""
    items, means = _best_first(fitted, group)
    return items[means <= means[0] + _tie_width(fitted)]


def tastes(fitted: FitRecord, names: list[str]) -> list[str]:
    """Return a short paragraph on each group, saying only once what all share."""
    weights, described = fitted.mixture.weights, fitted.described_groups
    n_places = _N_NAMED if len(described) == 1 else 1
    leads = {group: _lead(fitted, group, names, n_places) for group in described}
    is_shared = len(described) > 1 and len(set(leads.values())) == 1
    by_order = _sharing_an_order(fitted)
    texts = [
        f"{_subject(fitted, groups)} share one order, and differ only in how closely "
        "they keep to it."
        for groups in by_order
    ]
    if is_shared:
        every = "group" if len(described) == fitted.n_groups else "group of some size"
        texts.append(_sentence(f"Every {every} {leads[described[0]]}"))
    for group in np.flatnonzero(weights).tolist():
        if group not in described:
            texts.append(
                f"Group {group + 1} is at most two people, too few to show a taste."
            )
            continue
        subject = f"Group {group + 1} ({percent(weights[group])} of people)"
        contrast = _contrast(fitted, group, names) if len(described) > 1 else ""
        if by_order == [described]:
            contrast = _closeness(fitted, group)
        if is_shared:
            alike = "orders the items much as the other groups do"
            texts.append(_sentence(f"{subject} {contrast or alike}"))
        else:
            more = _sentence(f" It {contrast}") if contrast else ""
            texts.append(_sentence(f"{subject} {leads[group]}") + more)
    return texts


def _sharing_an_order(fitted: FitRecord) -> list[list[int]]:
    """Return the sets of groups that have one center, and one phi each."""
    mixture, by_center = fitted.mixture, defaultdict(list)
    for group in fitted.described_groups if mixture.has_one_phi else ():
        by_center[mixture.orderings[group].tobytes()].append(group)
    return [groups for groups in by_center.values() if len(groups) > 1]


def _subject(fitted: FitRecord, groups: list[int]) -> str:
    if len(groups) == fitted.n_groups:
        return "The groups"
    return f"Groups {joined([str(group + 1) for group in groups])}"


def _closeness(fitted: FitRecord, group: int) -> str:
    swaps = expected_swaps(fitted.mixture, group)
    return f"strays from the order by {swaps:,.1f} swaps of neighbors, on average"


def _sentence(text: str) -> str:
    """End a text with one period, since an item's name may end in one already."""
    return f"{text.removesuffix('.')}."


def _tie_width(fitted: FitRecord) -> float:
    """Return the difference in mean rank within which two items count as tied."""
    has_scores = fitted.blanks is not None and fitted.blanks.unranked == "unseen"
    if has_scores and fitted.n_groups > 1:
        return max(_TIED_RANKS, _TIED_SCORES * (fitted.mixture.n_items - 1))
    return _TIED_RANKS


def _best_first(fitted: FitRecord, group: int) -> tuple[Items, Array]:
    """Return the items that comparisons link, and their mean ranks, sorted."""
    items = np.flatnonzero(fitted.is_placed)
    means = mean_ranks(fitted)[group, items]
    order = means.round(9).argsort(kind="stable")
    return items[order], means[order]


def _lead(fitted: FitRecord, group: int, names: list[str], n_places: int) -> str:
    """Name the items in a group's first `n_places`, as far as no tie blurs them."""
    items, means = _best_first(fitted, group)
    span = max(np.ptp(means), np.ptp(expected_ranks(fitted.mixture)[group, items]))
    leaders = [names[item] for item in favorites(fitted, group)]
    if span <= _FLAT * (len(items) - 1) or len(leaders) == len(items):
        return "has no clear order"
    if len(leaders) > _N_NAMED:
        leaders[_N_NAMED - 1 :] = [f"{len(leaders) - _N_NAMED + 1:,} more"]
    if len(leaders) > 1:
        return f"favors {joined(leaders)} about equally"
    if fitted.n_groups == 1 and is_open(fitted, group):
        return f"has no settled order, but {leaders[0]} does best in its answers"
    n_clear = min(n_places, _n_clear_places(fitted, group))
    following = "".join(f", then {names[item]}" for item in items[1:n_clear])
    return f"ranks {leaders[0]} highest{following}"


def _n_clear_places(fitted: FitRecord, group: int) -> int:
    """Count the leading places that no tie blurs, and that the model's order shares."""
    items, means = _best_first(fitted, group)
    is_clear = np.diff(means) > _tie_width(fitted)
    if fitted.observed:
        is_clear &= fitted.observed.is_preferred[items[:-1]]
    order = typical_orderings(fitted.mixture)[group]
    is_clear &= (order[fitted.is_placed[order]] == items)[:-1]
    return int(is_clear.cumprod().sum())


def _contrast(fitted: FitRecord, group: int, names: list[str]) -> str:
    """Name the items that a group ranks most unlike the others, up and down."""
    means, weights = mean_ranks(fitted), fitted.mixture.weights
    others = [other for other in fitted.described_groups if other != group]
    rises = np.average(means[others], axis=0, weights=weights[others]) - means[group]
    rises[~fitted.is_placed] = 0
    if fitted.observed:
        rises[~fitted.observed.is_preferred] = 0
    least = max(_LEAST_DIFFERENCE, _LEAST_SHARE * np.abs(rises).max())

    # Naming most of a short list would single out nothing.
    n_named = int(np.clip(len(rises) // 3, 1, _N_NAMED))

    def named(differences: Array) -> str:
        items = np.argsort(-differences, kind="stable")[:n_named]
        return joined([names[item] for item in items if differences[item] >= least])

    higher, lower = named(rises), named(-rises)
    if higher and lower:
        return f"puts {higher} higher than the others do, and {lower} lower"
    if higher or lower:
        side = "higher" if higher else "lower"
        return f"puts {higher or lower} {side} than the others do"
    return ""
