"""What the rankings of a single group agree on, in words."""

from .._fitted.agreement import Agreement
from .._fitted.record import FitRecord
from .._model.groups import typical_orderings
from .._wording import joined
from .tastes import is_open

_N_NAMED = 5
_CHANCE = (
    "The group has no clear order: its rankings agree no more than chance would give."
)


def with_agreement(tastes: list[str], fitted: FitRecord, names: list[str]) -> list[str]:
    """Return the paragraph on a single group's taste, with how much of it is agreed."""
    agreement = fitted.observed.agreement if fitted.observed else None
    if agreement is None or round(fitted.n_people) < 2:
        return tastes
    if agreement.is_chance:
        return [_CHANCE]
    order = [names[item] for item in typical_orderings(fitted.mixture)[0]]
    if not (sentences := _agreed_top(agreement, order, round(fitted.n_people))):
        return tastes
    # Of an open order, the taste would say only which item does best on average.
    return [" ".join(sentences if is_open(fitted, 0) else tastes + sentences)]


def _agreed_top(agreement: Agreement, order: list[str], n_people: int) -> list[str]:
    def who(share: float) -> str:
        if share < 1:
            return "Most rankings"
        return "Both rankings" if n_people == 2 else f"All {n_people:,} rankings"

    sentences, n_in_order, n_as_set = [], agreement.n_in_order, agreement.n_as_set
    if n_in_order == 1:
        sentences.append(f"{who(agreement.order_share)} put {order[0]} first")
    elif n_in_order:
        sentences.append(
            f"{who(agreement.order_share)} start with the same {n_in_order} items in "
            f"the same order: {_named(order[:n_in_order])}"
        )
    if n_as_set > n_in_order:
        sentences.append(
            f"{who(agreement.set_share)} have the same top {n_as_set}, in some order: "
            f"{_named(order[:n_as_set])}"
        )
    return [f"{sentence.removesuffix('.')}." for sentence in sentences]


def _named(names: list[str]) -> str:
    if len(names) > _N_NAMED:
        names = [*names[: _N_NAMED - 1], f"{len(names) - _N_NAMED + 1} more"]
    return joined(names)
