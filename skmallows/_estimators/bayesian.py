"""The estimator that averages over the posterior."""

from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from .._bayes.draws import MAX_R_HAT, N_DRAWS
from .._bayes.labels import matched
from .._bayes.model import PosteriorModel
from .._bayes.starts import chain_starts
from .._fitted.record import FitRecord
from .._parameters import check_confidence_level
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._search.estimate import SearchSettings, choose_by_search
from .._search.sizes import Sizing
from .._types import Array, Seed, UnrankedOrAuto, WeightType
from .base import BaseMixture, check_result_size
from .measure import Estimate

if TYPE_CHECKING:
    from .._report.intervals import Intervals

# The stored draws and the rank probabilities may each have this many numbers.
_MAX_CELLS = 20_000_000


class BayesianMallowsMixture(BaseMixture):
    """A mixture of Mallows models that averages over the centers the data leave open.

    A Gibbs sampler draws from the posterior, with one phi a group. Scores and
    predictions are averages over the draws.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        "auto" takes the number that `MallowsMixture` chooses, which suits a description
        of the groups. A larger number, such as 10, predicts better.
    max_components : int, default=10
        The most that "auto" tries.
    prior_strength : float, default=0.0
        With 0, the prior on a center and its phi is uniform. Otherwise each component
        also owns this many people's worth of all the rows, which makes a tight group
        seem looser. More than three components share three times this among them.
    weight_concentration_prior : float, default=1.0
        The parameter of the Dirichlet prior on the weights, to which a component's own
        people add. A large one makes the groups more equal.
    n_chains : int, default=4
        Each starts at a random point near the best fit of a run of the search.
    n_draws : int, default=250
        The draws kept from each chain, at least 4. The warm-up grows with it. The limit
        on ``n_chains * n_draws * n_components * n_items`` is 20 million.
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown. "auto" means
        "last", unless the data contradict that, and then `fit` stops and asks.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means, as for `MallowsMixture`. Survey weights are scaled
        to add up to the effective sample size, which gives a pseudo-posterior.
    n_jobs : int, optional
        Threads for the chains and for large passes. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    n_components_ : int
        The number of components that was chosen or given.
    weights_, phis_ : ndarray of shape (n_components,)
        Posterior means, with the largest group first.
    centers_ : ndarray of shape (n_components, n_items)
        Each item's rank, from 1, in the order that is nearest to a group's draws.
    orderings_ : ndarray of shape (n_components, n_items)
        Each of those centers as column indices, best first.
    expected_ranks_ : ndarray of shape (n_components, n_items)
        Each item's mean rank, from 1, at `phis_` and `orderings_`.
    draws_ : dict of ndarrays
        "weights" and "phis", of shape (n_chains, n_draws, n_components), and "centers",
        which has a last axis of ranks from 1. The labels are matched across draws.
    rank_probabilities_ : ndarray of shape (n_components, n_items, n_items)
        The probability that a group's center puts an item in a place, counted from 0.
    r_hat_ : float
        The largest split R-hat, of quantities that do not depend on the labels. Above
        1.1, `fit` warns.
    criteria_ : dict of ndarrays
        With "auto", the table by which `MallowsMixture` chose the size.
    log_likelihood_ : float
        The total of `score_samples` over the training rows.
    n_iter_ : int
        The sweeps of each chain after its warm-up.
    converged_ : bool
        Whether `r_hat_` is at most 1.1.
    n_features_in_ : int
        The number of items seen in `fit`.
    feature_names_in_ : ndarray of shape (n_items,)
        The item names, if X had column names.

    See Also
    --------
    MallowsMixture : The single best fit, which is quicker.
    skmallows.plot.plot_rank_probabilities : Draws how sure each center is.

    References
    ----------
    V. Vitelli, Ø. Sørensen, M. Crispino, A. Frigessi and E. Arjas, "Probabilistic
    preference learning with the Mallows rank model", Journal of Machine Learning
    Research 18, 2018.

    Examples
    --------
    >>> from skmallows import BayesianMallowsMixture
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 0, 2]]
    >>> X, _ = make_mallows_mixture(
    ...     80, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> model = BayesianMallowsMixture(2, random_state=0).fit(X)
    >>> model.orderings_.tolist()
    [[2, 0, 1, 3], [3, 1, 0, 2]]
    >>> low, high = model.intervals().weights[0]
    >>> print(low < 0.7 < high)
    True
    """

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        max_components: int = 10,
        prior_strength: float = 0.0,
        weight_concentration_prior: float = 1.0,
        n_chains: int = 4,
        n_draws: int = N_DRAWS,
        unranked: UnrankedOrAuto = "auto",
        weight_type: WeightType = "auto",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.max_components = max_components
        self.prior_strength = prior_strength
        self.weight_concentration_prior = weight_concentration_prior
        self.n_chains = n_chains
        self.n_draws = n_draws
        self.unranked = unranked
        self.weight_type = weight_type
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _estimate(
        self, people: WeightedPeople[Rankings], rng: np.random.Generator
    ) -> Estimate:
        """Search as `MallowsMixture` does, and draw at the rows' effective size."""
        from .._bayes.gibbs import Priors, draw_posterior  # it brings in Numba

        searched, sampled = people.trimmed, people.at_effective_size()
        settings = SearchSettings(verbose=self.verbose)
        size, table, rival = self.n_components, None, None
        if size == "auto":
            self._check_storage(1, searched.n_items)
            sizing = Sizing("auto", max_components=self.max_components)
            problem = settings.problem(searched, rng)
            fit, table, rival = choose_by_search(problem, sizing, rng)
            size = fit.mixture.n_components
        self._check_storage(size, searched.n_items)

        problem = settings.problem(searched, rng)
        starts, modes = chain_starts(problem, size, self.n_chains, rng)
        priors = Priors(self.prior_strength, self.weight_concentration_prior)
        draws = draw_posterior(
            sampled, starts, modes, priors, self.n_draws, rng, self.verbose
        )
        draws = matched(draws, sampled, rng)
        model = PosteriorModel(draws.summary(), draws)
        log_density, resp = model.posterior(people.untrimmed)
        record = FitRecord(
            model.mixture,
            log_likelihood=float(log_density @ people.untrimmed.counts),
            n_iter=self.n_draws * draws.thinning,
            converged=draws.r_hat <= MAX_R_HAT,
            sizes_tried=table,
            rival=rival,
            draws=draws,
        )
        return Estimate(record, resp)

    def _check_storage(self, size: int, n_items: int) -> None:
        n_kept = self.n_chains * self.n_draws
        if (n_cells := size * n_items * max(n_kept, n_items)) > _MAX_CELLS:
            fewer = "n_draws, n_chains" if n_kept > n_items else "the items"
            raise ValueError(
                f"{n_kept:,} draws of {size:,} centers of {n_items:,} items need an "
                f"array of {n_cells:,} numbers, past the limit of {_MAX_CELLS:,}. "
                f"Lower n_components, or {fewer}."
            )

    def score_draws(self, X: Any) -> Array:
        """Return the log-likelihood of each row in each draw, as `arviz.loo` needs it.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_items)
            Each item's rank, as for `fit`.

        Returns
        -------
        log_likelihoods : ndarray of shape (n_chains, n_draws, n_samples)
            The mean of their exponentials is the exponential of `score_samples`.
        """
        model, data = cast(PosteriorModel, self._record().model), self._read(X)
        check_result_size((len(model.draws), len(data)))
        return np.moveaxis(self._map(data, model.by_draw), 0, -1)

    def intervals(self, confidence_level: float = 0.95) -> "Intervals":
        """Return central posterior intervals of the weights, phis and ranks.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The posterior probability of each interval. That of a range of ranks may be
            higher, since ranks are whole numbers.

        Returns
        -------
        intervals : Intervals
            Like the result of `bootstrap`. Print it, or pass it to `summary`.
        """
        from .._report.posterior import posterior_intervals

        check_confidence_level(confidence_level)
        fitted = self._record()
        return posterior_intervals(fitted, fitted.names(), confidence_level)
