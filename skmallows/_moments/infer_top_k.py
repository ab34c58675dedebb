"""Infer-Top-k: weights, phis and the top of each center, from the tensor's factors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._model.marginals import first_place_marginals
from .._types import Array
from .top_moments import TopMoments

# Later formulas divide by phi and by 1 - phi.
_PHI_RANGE = (1e-4, 0.999)
# An item joins a prefix if its mass is this many standard errors above zero.
_STANDARD_ERRORS = 5


@dataclass(frozen=True, eq=False)
class TensorEstimate:
    """The raw estimates of the tensor stage, with the heaviest component first.

    No likelihood has been consulted for any of them.

    Attributes
    ----------
    weights : ndarray of shape (n_components,)
    phis : ndarray of shape (n_components,)
    vectors : ndarray of shape (n_components, n_items)
        The paper's representative vectors: P(item first | component), for each column
        of X. An item that hardly ever reaches the top three has 0.
    prefixes : list of ndarrays
        The start of each center as column indices, for as long as the vector's entries
        are well above zero.
    conditioning : float
        The signal of the weakest component, as a multiple of what sampling noise alone
        could give. It grows with the square root of the number of samples. With one
        component it is infinite.
    item_names : list of str or None
        The names of X's columns, if they had any.

    See Also
    --------
    tensor_stage : Returns this.
    recovery_stage : Completes the centers.

    Examples
    --------
    >>> from skmallows.moments import tensor_stage, top_moments
    >>> X = [[3, 1, 2, 4, 5, 6]] * 80 + [[3, 2, 1, 4, 5, 6]] * 20
    >>> tensor_stage(top_moments(X), 1).vectors
    array([[0. , 0.8, 0.2, 0. , 0. , 0. ]])
    """

    weights: Array
    phis: Array
    vectors: Array
    prefixes: list[Array]
    conditioning: float
    item_names: list[str] | None = None


def masses_of(estimate: TensorEstimate) -> Array:
    """Return P(component, item first), of shape (n_components, n_items)."""
    return estimate.weights[:, None] * estimate.vectors


class _Top(NamedTuple):
    """What one component's masses show of it.

    `unseen_mass` is how much more mass its phi implies than the tensor's items have.
    """

    phi: float
    prefix: Array
    unseen_mass: float


def infer_top_k(
    masses: Array, moments: TopMoments, conditioning: float
) -> TensorEstimate | None:
    """Estimate the weights, phis and prefixes from the masses of the components.

    In the paper's terms, a row of `masses` is w x: a component's weight w, times its
    representative vector x over `moments.items`. The item at place i of the center has

        x_i = phi^(i - 1) / Z_n

    So sorting the masses gives the prefix, their ratios phi, and their sum w.
    `conditioning` is passed on to the result. Return None if a component has no mass.
    """
    seen_masses = masses.sum(axis=1)
    if not (seen_masses > 0).all():
        return None
    tops = [_top_of(mass, moments) for mass in masses]

    # The first places of the items outside the tensor are shared out among the
    # components, in proportion to the mass that each seems to lack.
    unseen = [top.unseen_mass for top in tops]
    weights = seen_masses + _mass_outside(moments) * np.divide(unseen, sum(unseen))
    vectors = np.zeros((len(masses), moments.n_items))
    vectors[:, moments.items] = masses / weights[:, None]

    heaviest_first = np.argsort(-weights, kind="stable")
    return TensorEstimate(
        weights=weights[heaviest_first] / weights.sum(),
        phis=np.array([tops[component].phi for component in heaviest_first]),
        vectors=vectors[heaviest_first],
        prefixes=[tops[component].prefix for component in heaviest_first],
        conditioning=conditioning,
        item_names=moments.item_names,
    )


def _top_of(mass: Array, moments: TopMoments) -> _Top:
    """Read one component's phi and prefix off its largest masses."""
    order = np.argsort(-mass, kind="stable")
    is_clear = mass[order] > _clear_masses(moments)[order]
    n_clear = max(1, int(np.logical_and.accumulate(is_clear).sum()))

    # Each ratio of successive masses estimates phi. The paper takes the first, but
    # pooling all the clear ones lowers the noise.
    head = mass[order[: max(2, n_clear)]]
    phi = float(np.clip(head[1:].sum() / head[:-1].sum(), *_PHI_RANGE))

    share_of_head = first_place_marginals(moments.n_items, phi)[: len(head)].sum()
    unseen_mass = max(head.sum() / share_of_head - mass.sum(), 1e-100)
    return _Top(phi, moments.items[order[:n_clear]], unseen_mass)


def _clear_masses(moments: TopMoments) -> Array:
    """Return the mass that each item needs in order to join a prefix."""
    errors = np.sqrt((moments.first + 1 / moments.n_samples) / moments.n_samples)
    # A prefix must stop before an item outside the tensor could have come next.
    largest_outside = min(_mass_outside(moments), moments.first.min())
    return np.maximum(_STANDARD_ERRORS * errors, largest_outside)


def _mass_outside(moments: TopMoments) -> float:
    """Return the share of first places that go to items outside the tensor."""
    return max(0.0, 1 - moments.first.sum())
