"""The EM baseline."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal, cast

import numpy as np

from .._execution import map_jobs, serial_blas
from .._fitted.record import EMDetails, FitRecord
from .._model.families import checked_orderings, checked_phis, checked_weights
from .._model.mixture import Mixture, best_of
from .._moments.top_moments import obstacle_to_moments
from .._moments.whole_tensor import check_rank
from .._parameters import (
    check_integer,
    draw_seeds,
    require,
)
from .._rankings.features import Features
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._search.em import (
    EMFit,
    GivenStart,
    has_twins,
    run_em,
    shares_a_center,
    start_from_moments,
)
from .._search.landscape import Landscape
from .._search.problem import prior_for
from .._search.proposals import broad_phi, from_scratch
from .._types import Seed, Spread, UnrankedOrAuto, WeightType
from .base import BaseMixture
from .measure import Estimate


class EMMallowsMixture(BaseMixture):
    """A mixture of Mallows models by expectation-maximization: the baseline.

    The center step is a weighted Kemeny problem, solved exactly up to 12 items and by
    local search above; with a phi for each item it is always a local search. The phi
    step is exact. The likelihood, with the prior if the family has one, never falls. A
    component that loses all its rows keeps its center, with weight 0.

    Parameters
    ----------
    n_components : int, default=2
        The number of components, at most 500.
    spread : {"group", "item", "stage"}, default="group"
        What has a phi of its own, as for `MallowsMixture`.
    init : {"random", "k-means++", "moments"}, default="random"
        Start from the rankings of people drawn at random, or drawn far apart, or from
        the fit of ``MallowsMixture(n_components, refine=False)``. On data that have no
        moments, "moments" warns and starts at random.
    n_init : int, default=10
        Number of starts; the likeliest result is kept. There is only one if the centers
        come from the moments, from `orderings_init` or from a warm start.
    weights_init : array-like of shape (n_components,), optional
        Starting weights, in place of those that `init` gives.
    phis_init : array-like of shape (n_components,) or (n_components, n_items - 1), \
            optional
        Starting phis, in place of those that `init` gives.
    orderings_init : array-like of shape (n_components, n_items), optional
        Starting centers, as column indices with the best first. `init` is then unused,
        and any weights and phis that are not given start equal.
    warm_start : bool, default=False
        If the model is fitted, start the next `fit` from its parameters. To update a
        fit when new rows arrive, pass the old and the new rows together. The groups
        keep their labels, even if another becomes the largest.
    prior_strength : float, default=0.0
        The prior on the components, as for `MallowsMixture`. The baseline has none.
    max_iter : int, default=1000
        Iterations for each start.
    tol : float, default=1e-7
        A start has converged when the mean log-likelihood gains less than this.
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown. "auto" means
        "last", unless the data contradict that, and then `fit` stops and asks.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means. A frequency of 3 is the row three times. A survey
        weight belongs to one person, and its scale does not matter. "auto" takes a
        tally for frequencies, and fractions on unmerged rows for survey weights. Where
        it cannot tell, `fit` stops and asks.
    n_jobs : int, optional
        Starts to run at once, through joblib. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show a progress bar.

    Attributes
    ----------
    weights_ : ndarray of shape (n_components,)
        Shares of the groups, largest first unless the start was warm.
    phis_ : ndarray of shape (n_components,) or (n_components, n_items - 1)
        Dispersions, from 0 (everyone gives the center) to 1 (uniformly random). There
        is one for each group, each place in its center, or each stage.
    centers_ : ndarray of shape (n_components, n_items)
        Each item's rank, from 1, in each center.
    orderings_ : ndarray of shape (n_components, n_items)
        Each center as column indices, best first.
    expected_ranks_ : ndarray of shape (n_components, n_items)
        Each item's mean rank, from 1. Describe groups by this: with a phi for each
        item, a divisive item's place in the center means little.
    log_likelihood_ : float
        Total over the training rows.
    log_likelihood_history_ : ndarray of shape (n_iter,)
        The total log-likelihood after each iteration of the best start.
    n_iter_ : int
        The number of iterations of the run that gave the fit.
    converged_ : bool
        False if the best start stopped at `max_iter`.
    n_features_in_ : int
        The number of items seen in `fit`.
    feature_names_in_ : ndarray of shape (n_items,)
        The item names, if X had column names.

    See Also
    --------
    MallowsMixture : The same model, by a search that sticks less often.
    compare : Cross-validates the two.

    References
    ----------
    T. B. Murphy and D. Martin, "Mixtures of distance-based models for ranking data",
    Computational Statistics and Data Analysis 41, 2003.

    Examples
    --------
    >>> from skmallows import EMMallowsMixture
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, _ = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> EMMallowsMixture(2, random_state=0).fit(X).orderings_.tolist()
    [[2, 0, 1, 3], [3, 1, 2, 0]]
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        spread: Spread = "group",
        init: Literal["random", "k-means++", "moments"] = "random",
        n_init: int = 10,
        weights_init: Any = None,
        phis_init: Any = None,
        orderings_init: Any = None,
        warm_start: bool = False,
        prior_strength: float = 0.0,
        max_iter: int = 1000,
        tol: float = 1e-7,
        unranked: UnrankedOrAuto = "auto",
        weight_type: WeightType = "auto",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.spread = spread
        self.init = init
        self.n_init = n_init
        self.weights_init = weights_init
        self.phis_init = phis_init
        self.orderings_init = orderings_init
        self.warm_start = warm_start
        self.prior_strength = prior_strength
        self.max_iter = max_iter
        self.tol = tol
        self.unranked = unranked
        self.weight_type = weight_type
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_integer("n_components", self.n_components, 1)
        if self.init == "moments":
            check_rank("n_components", self.n_components)

    def _estimate(
        self, people: WeightedPeople[Rankings], rng: np.random.Generator
    ) -> Estimate:
        """Work out the starting values, run EM from each start, and keep the best."""
        rankings = people.untrimmed
        if self._is_warm:
            last = cast(Mixture, self._last_fit().mixture)
            given = GivenStart(last.weights, last.phis, last.orderings)
        else:
            given = self._given(rankings.n_items)
        route = None
        if self.init == "moments" and given.orderings is None:
            if obstacle := obstacle_to_moments(rankings):
                route = obstacle.route
            else:
                start = start_from_moments(rankings, self.n_components, rng)
                given = given.completed_by(start)
        n_starts = self.n_init if given.orderings is None else 1

        # The starts are what runs in parallel, so each takes one thread.
        prior = prior_for(rankings, self.spread, self.prior_strength)
        features = Features(
            replace(rankings, n_jobs=1), is_reused=True, phi_prior=prior.strength
        )
        landscape = Landscape(self.spread, features, prior)
        from_seed = partial(
            _one_start,
            landscape,
            given=given,
            n_components=self.n_components,
            init=self.init,
            max_iter=self.max_iter,
            tol=self.tol,
        )
        tasks = [(seed,) for seed in draw_seeds(rng, n_starts)]
        fits = map_jobs(from_seed, tasks, self.n_jobs, self.verbose, "EM starts")
        fit = best_of(list(fits))

        is_given = self.orderings_init is not None and not self.warm_start
        details = EMDetails(fit.history, is_given and has_twins(fit.mixture))
        record = FitRecord.of(fit, route=route, em=details)
        # A record that comes with its responsibilities keeps its labels.
        resp = record.model.posterior(rankings).resp if self._is_warm else None
        return Estimate(record, resp)

    def _given(self, n_items: int) -> GivenStart:
        """Check the starting values against the size of the model."""
        shape = self.n_components, n_items
        weights, phis, orderings = None, None, None
        if self.weights_init is not None:
            weights = checked_weights("weights_init", self.weights_init, shape[0])
        if self.phis_init is not None:
            phis = checked_phis("phis_init", self.phis_init, shape, self.spread)
        if self.orderings_init is not None:
            orderings = checked_orderings("orderings_init", self.orderings_init)
            rule = f"of the shape (n_components, n_items), which is {shape}"
            require(orderings.shape == shape, "orderings_init", rule, orderings.shape)
        return GivenStart(weights, phis, orderings)


def _one_start(
    landscape: Landscape,
    seed: int,
    *,
    given: GivenStart,
    n_components: int,
    init: str,
    max_iter: int,
    tol: float,
) -> EMFit:
    """Run EM from one start. This is the task that joblib runs."""
    with serial_blas():
        rng, one_run = np.random.default_rng(seed), np.zeros(1, dtype=int)
        start = from_scratch(landscape, n_components, one_run, rng, init)
        start = given.applied_to(start)
        fit = run_em(landscape, start, max_iter, tol)
        # Components that start nearly uniform get the same members, and so one center.
        tightest = broad_phi(landscape.features.n_items)
        is_stuck = fit.converged and shares_a_center(fit.mixture)
        if is_stuck and start.phis.max() > tightest:
            start.phis[:] = start.phis.clip(max=tightest)
            return best_of([fit, run_em(landscape, start, max_iter, tol)])
        return fit
