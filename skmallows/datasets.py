"""Simulated ranking data."""

from math import comb
from typing import Any, Literal

import numpy as np
from sklearn.utils import check_array

from ._model.at_distance import ordering_at_distance
from ._model.families import checked_mixture, checked_weights
from ._model.groups import sample_mixture, sample_subsets
from ._parameters import check_choice, check_integer, is_integer, make_rng, require
from ._rankings.checks import MAX_ITEMS
from ._types import Array, Seed, Spread

__all__ = ["make_mallows_mixture", "make_orderings", "make_utility_mixture"]


def make_mallows_mixture(
    n_samples: int,
    *,
    weights: Any,
    phis: Any,
    orderings: Any,
    spread: Spread = "group",
    n_ranked: int | None = None,
    n_shown: int | None = None,
    random_state: Seed = None,
) -> tuple[Array, Array]:
    """Draw rankings from a mixture of Mallows models.

    Parameters
    ----------
    n_samples : int
        The number of rankings to draw.
    weights : array-like of shape (n_components,)
        Shares of the components, summing to 1.
    phis : array-like of shape (n_components,) or (n_components, n_items - 1)
        Dispersions, from 0 (everyone gives the center) to 1 (uniformly random).
    orderings : array-like of shape (n_components, n_items)
        Each center as column indices from 0, best first.
    spread : {"group", "item", "stage"}, default="group"
        Whether a component has one phi, one for each place in its center, or one for
        each of a person's choices.
    n_ranked : int, optional
        Keep only each person's top `n_ranked` items, as on a ballot.
    n_shown : int, optional
        Show each person this many items, drawn at random, and fit the result with
        ``unranked="unseen"``. As in that likelihood, the phis describe the order of the
        items shown. It cannot be combined with `n_ranked`.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.

    Returns
    -------
    X : ndarray of shape (n_samples, n_items)
        Ranks from 1, with the rows in random order. With `n_ranked` or `n_shown` they
        are floats, with NaN for the other items.
    labels : ndarray of shape (n_samples,)
        The component that drew each row.

    See Also
    --------
    make_utility_mixture : Draws from people who are no Mallows models.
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
    n_samples = check_integer("n_samples", n_samples, 1)
    mixture = checked_mixture(weights, phis, orderings, spread)
    rng = make_rng(random_state)
    if n_ranked is not None and n_shown is not None:
        raise ValueError(
            "n_ranked and n_shown cannot be combined: a NaN would mean both an item "
            "below the ranked ones and an item that was never shown."
        )
    if n_shown is not None:
        n_shown = _check_range("n_shown", n_shown, 2, mixture.n_items)
        return sample_subsets(mixture, n_samples, n_shown, rng)
    X, labels = sample_mixture(mixture, n_samples, rng)
    return _top(X, n_ranked), labels


def make_utility_mixture(
    n_samples: int,
    *,
    weights: Any,
    utilities: Any,
    noise: Literal["normal", "gumbel"] = "normal",
    scales: Any = 1.0,
    n_ranked: int | None = None,
    random_state: Seed = None,
) -> tuple[Array, Array]:
    """Draw rankings from groups of people who order the items by noisy utilities.

    Such people follow no Mallows model, as real ones do not. With Gumbel noise of one
    scale, each group follows a Plackett-Luce model.

    Parameters
    ----------
    n_samples : int
        The number of rankings to draw.
    weights : array-like of shape (n_components,)
        Shares of the groups, summing to 1.
    utilities : array-like of shape (n_components, n_items)
        Each group's mean utility for each item. Higher is better.
    noise : {"normal", "gumbel"}, default="normal"
        The distribution of what is added, independently for each person and item.
    scales : float or array-like of shape (n_items,), default=1.0
        The scale of the noise. An item with a larger one divides people more.
    n_ranked : int, optional
        Keep only each person's top `n_ranked` items, as on a ballot.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.

    Returns
    -------
    X : ndarray of shape (n_samples, n_items)
        Ranks from 1. With `n_ranked` they are floats, with NaN for the other items.
    labels : ndarray of shape (n_samples,)
        The group that drew each row.

    See Also
    --------
    make_mallows_mixture : Draws from Mallows models.

    Examples
    --------
    >>> X, _ = make_utility_mixture(1, weights=[1], utilities=[[0, -1, 1]], scales=0)
    >>> X.tolist()
    [[2, 3, 1]]
    """
    n_samples = check_integer("n_samples", n_samples, 1)
    means = check_array(utilities, ensure_min_features=2, input_name="utilities")
    (size, n_items), sds = means.shape, np.asarray(scales, dtype=float)
    weights = checked_weights("weights", weights, size)
    check_choice("noise", noise, ("normal", "gumbel"))
    holds = sds.shape in ((), (n_items,)) and (np.isfinite(sds) & (sds >= 0)).all()
    require(holds, "scales", f"one or {n_items} numbers of at least 0", scales)

    rng = make_rng(random_state)
    labels = rng.choice(size, n_samples, p=weights)
    felt = means[labels] + sds * getattr(rng, noise)(size=(n_samples, n_items))
    return _top(1 + (-felt).argsort(axis=1).argsort(axis=1), n_ranked), labels


def _top(X: Array, n_ranked: int | None) -> Array:
    if n_ranked is None:
        return X
    return np.where(_check_range("n_ranked", n_ranked, 1, X.shape[1]) >= X, X, np.nan)


def make_orderings(
    n_items: int,
    n_components: int = 2,
    *,
    distance: int | None = None,
    random_state: Seed = None,
) -> Array:
    """Draw the centers of a mixture.

    Parameters
    ----------
    n_items : int
        From 2 to 5,000.
    n_components : int, default=2
        The number of components.
    distance : int, optional
        A Kendall distance, from 0 to ``n_items * (n_items - 1) / 2``. Each ordering
        after the first is then uniform among those this far from the first, and
        independent of the other later ones. By default all are uniform and independent.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.

    Returns
    -------
    orderings : ndarray of shape (n_components, n_items)
        Each center as column indices, best first. The first is uniformly random.

    See Also
    --------
    make_mallows_mixture : Draws rankings around these centers.
    skmallows.MallowsMixture.from_parameters : Makes a model of them.

    Examples
    --------
    >>> from skmallows import kendall_distance, ranks_from_orderings
    >>> ranks = ranks_from_orderings(make_orderings(10, 3, distance=7, random_state=0))
    >>> kendall_distance(ranks[:1], ranks).tolist()
    [[0, 7, 7]]
    """
    n_items = _check_range("n_items", n_items, 2, MAX_ITEMS)
    n_components = check_integer("n_components", n_components, 1)
    rng = make_rng(random_state)
    if distance is None:
        return np.array([rng.permutation(n_items) for _ in range(n_components)])
    distance = _check_range("distance", distance, 0, comb(n_items, 2))
    first = rng.permutation(n_items)
    others = [
        ordering_at_distance(first, distance, rng) for _ in range(1, n_components)
    ]
    return np.array([first, *others])


def _check_range(name: str, value: Any, low: int, high: int) -> int:
    holds = is_integer(value) and low <= value <= high
    require(holds, name, f"an integer from {low:,} to {high:,}", value)
    return int(value)
