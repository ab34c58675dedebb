"""Simulated ranking data."""

from typing import Any

from ._model.families import checked_mixture
from ._model.groups import sample_mixture
from ._parameters import check_integer, make_rng
from ._types import Array, Seed, Spread

__all__ = ["make_mallows_mixture"]


def make_mallows_mixture(
    n_samples: int,
    *,
    weights: Any,
    phis: Any,
    orderings: Any,
    spread: Spread = "group",
    random_state: Seed = None,
) -> tuple[Array, Array]:
    """Draw complete rankings from a mixture of Mallows models.

    Parameters
    ----------
    n_samples : int
    weights : array-like of shape (n_components,)
        Shares of the components, summing to 1.
    phis : array-like of shape (n_components,) or (n_components, n_items - 1)
        Spreads, from 0 (everyone gives the centre) to 1 (uniformly random).
    orderings : array-like of shape (n_components, n_items)
        Each centre as column indices from 0, best first.
    spread : {"group", "item", "stage"}, default="group"
        Whether a component has one phi, one for each place in its centre, or one for
        each of a person's choices.
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    X : ndarray of shape (n_samples, n_items)
        Ranks from 1, with the rows in random order.
    labels : ndarray of shape (n_samples,)
        The component that drew each row.

    See Also
    --------
    skmallows.MallowsMixture.sample : Draws from a fitted model.

    References
    ----------
    J.-P. Doignon, A. Pekec and M. Regenwetter, "The repeated insertion model for
    rankings", Psychometrika 69, 2004.

    Examples
    --------
    >>> X, _ = make_mallows_mixture(1, weights=[1], phis=[0], orderings=[[2, 0, 1]])
    >>> X.tolist()
    [[2, 3, 1]]
    """
    check_integer("n_samples", n_samples, 1)
    mixture = checked_mixture(weights, phis, orderings, spread)
    return sample_mixture(mixture, n_samples, make_rng(random_state))
