"""Infer-Top-k: weights, phis and the top of each center, from the tensor's factors."""

from dataclasses import dataclass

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


def infer_top_k(
    masses: Array, moments: TopMoments, conditioning: float
) -> TensorEstimate | None:
    """Estimate the weights, phis and prefixes from the masses of the components.

    `masses` has P(component, item first) for `moments.items`, shape (n_components, m).
    Within a component they fall by a factor of phi from each place of the center to the
    next, which gives both phi and the order. `conditioning` is passed on to the result.
    Return None if some component has no mass.
    """
    covered = masses.sum(axis=1)
    if not (covered > 0).all():
        return None
    noise = np.sqrt((moments.first + 1 / moments.n_samples) / moments.n_samples)
    floors = _STANDARD_ERRORS * noise
    left_out = max(0.0, 1 - moments.first.sum())
    # A prefix must stop before an item outside the tensor could have come next.
    floors = np.maximum(floors, min(left_out, moments.first.min()))

    phis, prefixes, shortfalls = [], [], []
    for mass in masses:
        order = np.argsort(-mass, kind="stable")
        n_clear = max(1, int(np.cumprod(mass[order] > floors[order]).sum()))
        # Each ratio of successive entries estimates phi. Pooling them lowers the noise.
        head = mass[order[: max(2, n_clear)]]
        phi = float(np.clip(head[1:].sum() / head[:-1].sum(), *_PHI_RANGE))
        head_share = first_place_marginals(moments.n_items, phi)[: len(head)].sum()
        phis.append(phi)
        prefixes.append(moments.items[order[:n_clear]])
        shortfalls.append(max(head.sum() / head_share - mass.sum(), 1e-100))

    # First places of items outside the tensor go to the components whose phi says
    # that they have more mass than was seen.
    totals = covered + left_out * np.divide(shortfalls, sum(shortfalls))
    vectors = np.zeros((len(masses), moments.n_items))
    vectors[:, moments.items] = masses / totals[:, None]
    order = np.argsort(-totals, kind="stable")
    return TensorEstimate(
        totals[order] / totals.sum(),
        np.array(phis)[order],
        vectors[order],
        [prefixes[component] for component in order],
        conditioning,
        moments.item_names,
    )
