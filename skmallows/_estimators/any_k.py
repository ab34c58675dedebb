"""The estimator for any number of components."""

import warnings
from typing import Literal

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._model.criteria import aic, bic
from .._model.mixture import Fit
from .._parameters import check_integer, is_integer, require
from .._rankings.table import Rankings
from .._search.grow import fit_by_bic, fit_components
from .._types import Seed, Unranked
from .base import BaseMallowsMixture


class MallowsMixture(BaseMallowsMixture):
    """A mixture of any number of Mallows models, by the most thorough search.

    Components are split with the moment method, then merged, split and moved while
    the likelihood climbs.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        "auto" chooses the number with the lowest BIC.
    max_components : int, default=10
        The most that "auto" tries. It warns if it ends up choosing this many.
    unranked : {"last", "unseen"}, default="last"
        Whether a NaN item is below every ranked one, or was never shown.
    n_jobs : int, optional
        Threads for passes over large data. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    n_components_ : int
    criteria_ : dict of ndarrays
        "n_components", "log_likelihood", "aic" and "bic" for each size that "auto"
        tried, or for the one size asked for.
    weights_, phis_, centers_, orderings_, log_likelihood_, n_iter_, converged_
        As for `MallowsMixture2`, with `n_components_` rows.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_items,)
    """

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        max_components: int = 10,
        unranked: Unranked = "last",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.max_components = max_components
        self.unranked = unranked
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        size = self.n_components
        holds = (
            size == "auto" if isinstance(size, str) else is_integer(size) and size > 0
        )
        require(holds, "n_components", '"auto" or an integer of at least 1', size)
        check_integer("max_components", self.max_components, 1)

    def _search(self, rankings: Rankings, rng: np.random.Generator) -> Fit:
        if self.n_components == "auto":
            best, fits = fit_by_bic(rankings, self.max_components, rng, self.verbose)
        else:
            best = fit_components(rankings, self.n_components, rng, self.verbose)
            fits = [best]
        self.n_components_ = best.mixture.n_components
        scored = [(fit.log_likelihood, fit.mixture) for fit in fits]
        self.criteria_ = {
            "n_components": np.array([fit.mixture.n_components for fit in fits]),
            "log_likelihood": np.array([fit.log_likelihood for fit in fits]),
            "aic": np.array([aic(*fit) for fit in scored]),
            "bic": np.array([bic(*fit, rankings.total) for fit in scored]),
        }
        if self._stopped_at_limit():
            warnings.warn(self._notes()[0], ConvergenceWarning, stacklevel=3)
        return best

    def _stopped_at_limit(self) -> bool:
        return self.n_components == "auto" and self.n_components_ == self.max_components

    def _notes(self) -> list[str]:
        if self._stopped_at_limit():
            return [
                f"The search stopped at max_components={self.max_components} with BIC "
                "still falling: more groups may fit better."
            ]
        if self.n_components == "auto":
            tried = self.criteria_["n_components"][-1]
            return [f"BIC chose the number of groups, from 1 to {tried}."]
        return []
