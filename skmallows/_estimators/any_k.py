"""The estimator for any number of components."""

from typing import Literal

from .._types import Seed, Spread, Unranked
from .sized import SizedMixture


class MallowsMixture(SizedMixture):
    """A mixture of any number of Mallows models, by a search of many fits at once.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        "auto" chooses the number with the lowest `criterion`.
    spread : {"group", "item", "stage"}, default="group"
        What has a phi of its own: each group; each item in each group, so that a group
        can agree on some items and split on others; or each of a person's choices, so
        that care can fade down a ballot. "stage" refuses ties above the last group.
    criterion : {"bic", "aic", "icl"}, default="bic"
        "icl" asks for groups that can be told apart, and so chooses fewer.
    effort : float, default=1.0
        Multiplies the length of the search. `summary` says how sure the search was.
    max_components : int, default=10
        The most that "auto" tries. It warns if it ends up choosing this many.
    unranked : {"last", "unseen"}, default="last"
        Whether a NaN item is below every ranked one, or was never shown.
    n_jobs : int, optional
        Threads for the search and for large passes. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    n_components_ : int
    phis_ : ndarray of shape (n_components_,) or (n_components_, n_items - 1)
        One for each group; or by place in the centre; or by stage.
    expected_ranks_ : ndarray of shape (n_components_, n_items)
        Each item's mean rank, from 1. Describe groups by this: with a phi for each
        item, a divisive item's place in the centre means little.
    criteria_ : dict of ndarrays
        "n_components", "log_likelihood", "aic", "bic" and "icl" for each size that
        "auto" tried, or for the one size asked for.
    weights_, centers_, orderings_, log_likelihood_, n_iter_, converged_
        As for `MallowsMixture2`, with `n_components_` rows.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_items,)
    """

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        spread: Spread = "group",
        criterion: Literal["bic", "aic", "icl"] = "bic",
        effort: float = 1.0,
        max_components: int = 10,
        unranked: Unranked = "last",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.spread = spread
        self.criterion = criterion
        self.effort = effort
        self.max_components = max_components
        self.unranked = unranked
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
