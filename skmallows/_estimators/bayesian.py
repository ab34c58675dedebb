"""The estimator that averages over the posterior."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from .._bayes.draws import MAX_R_HAT, Draws, PosteriorFit
from .._bayes.labels import matched
from .._bayes.model import PosteriorModel
from .._bayes.starts import chain_starts
from .._fitted.record import FitRecord
from .._model.mixture import Fit
from .._parameters import (
    check_auto_or_n_components,
    check_confidence_level,
    check_integer,
    check_non_negative,
    check_positive,
)
from .._rankings.table import Rankings
from .._search.problem import Problem
from .._types import Seed, Unranked, WeightType
from .._wording import for_reader, setting
from .any_k import MallowsMixture
from .base import BaseMallowsMixture
from .inputs import Input

if TYPE_CHECKING:
    from .._report.intervals import Intervals

N_DRAWS = 250
# The stored draws and the rank probabilities may each have this many numbers.
_MAX_CELLS = 20_000_000


class BayesianMallowsMixture(BaseMallowsMixture):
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
    prior_strength : float, default=1.0
        Each component also owns this many people's worth of all the rows, however large
        it is. More than three components share three times this among them. With 0, the
        prior on a center and its phi is uniform.
    weight_concentration_prior : float, default=1.0
        The parameter of the Dirichlet prior on the weights, to which a component's own
        people add. A large one makes the groups more equal.
    n_chains : int, default=4
        Each starts from an independent run of the search.
    n_draws : int, default=250
        The draws kept from each chain, at least 4. The warm-up grows with it. The limit
        on ``n_chains * n_draws * n_components * n_items`` is 20 million.
    unranked : {"last", "unseen"}, default="last"
        Whether a NaN item is below every ranked one, or was never shown.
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

    spread = "group"

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        max_components: int = 10,
        prior_strength: float = 1.0,
        weight_concentration_prior: float = 1.0,
        n_chains: int = 4,
        n_draws: int = N_DRAWS,
        unranked: Unranked = "last",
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

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_auto_or_n_components(self.n_components)
        check_integer("max_components", self.max_components, 1)
        check_non_negative("prior_strength", self.prior_strength)
        check_positive("weight_concentration_prior", self.weight_concentration_prior)
        check_integer("n_chains", self.n_chains, 1)
        check_integer("n_draws", self.n_draws, 4)

    def _read_for_fit(self, X: Any, sample_weight: Any) -> Input[Any]:
        data = super()._read_for_fit(X, sample_weight)
        size = 1 if self.n_components == "auto" else self.n_components
        self._check_storage(size, data.ranks.shape[1])
        return data

    def _check_storage(self, size: int, n_items: int) -> None:
        n_kept = int(self.n_chains) * int(self.n_draws)
        if (n_cells := int(size) * n_items * max(n_kept, n_items)) > _MAX_CELLS:
            fewer = "n_draws, n_chains" if n_kept > n_items else "the items"
            raise ValueError(
                f"{n_kept:,} draws of {size:,} centers of {n_items:,} items need an "
                f"array of {n_cells:,} numbers, past the limit of {_MAX_CELLS:,}. "
                f"Lower n_components, or {fewer}."
            )

    def _estimate(self, people: Any, data: Input[Any], rng: np.random.Generator) -> Fit:
        """Search as `MallowsMixture` does, and draw at the rows' effective size."""
        trimmed = people if data.weights.heaviest == 1 else data.trimmed()
        scale = data.weights.effective_size / people.total
        sampled = replace(people, counts=people.counts * scale)
        fit = self._draw(trimmed, sampled if data.weights.is_survey else people, rng)
        log_density, resp = self._model_of(fit).posterior(people)
        total = float(log_density @ people.counts)
        return replace(fit, log_likelihood=total, resp=resp)

    def _search(self, rankings: Rankings, rng: np.random.Generator) -> Fit:
        return self._draw(rankings, rankings, rng)

    def _draw(
        self, searched: Rankings, sampled: Rankings, rng: np.random.Generator
    ) -> PosteriorFit:
        # Imported only now, since it brings in Numba.
        from .._bayes.gibbs import Priors, draw_posterior

        size, sizes_tried = self._size(searched, rng)
        self._check_storage(size, searched.n_items)
        settings: Any = {"verbose": self.verbose, "prior_strength": self.prior_strength}
        problem = Problem.of(searched, rng, **settings)
        starts, modes = chain_starts(problem, size, self.n_chains, rng)
        priors = Priors(self.prior_strength, self.weight_concentration_prior)
        draws = draw_posterior(
            sampled, starts, modes, priors, self.n_draws, rng, self.verbose
        )
        draws = matched(draws, sampled, rng)
        return PosteriorFit(
            draws.summary(),
            log_likelihood=np.nan,
            n_iter=self.n_draws * draws.thinning,
            converged=draws.r_hat <= MAX_R_HAT,
            sizes_tried=sizes_tried,
            draws=draws,
        )

    def _size(self, rankings: Rankings, rng: np.random.Generator) -> tuple[int, Any]:
        """Return the number of components, and the table that chose it, if any."""
        if self.n_components != "auto":
            return self.n_components, None
        chooser = MallowsMixture(
            max_components=self.max_components,
            prior_strength=self.prior_strength,
            verbose=self.verbose,
        )
        fit = chooser._search(rankings, rng)
        return fit.mixture.n_components, fit.sizes_tried

    def _model_of(self, fit: Any) -> PosteriorModel:
        return PosteriorModel(fit.mixture, fit.draws)

    def _measure(self, fit: Any, people: Any, data: Input[Any]) -> FitRecord:
        model = self._model_of(fit).calibrated(people)
        record = self._measure_with(fit.resp, model, fit, people, data)
        return replace(record, draws=fit.draws)

    def _store(self, fitted: FitRecord) -> None:
        if (draws := fitted.draws) is None:
            raise ValueError("draws is missing.")
        super()._store(fitted)
        self.n_components_ = draws.n_components
        self.draws_ = {
            "weights": draws.weights,
            "phis": draws.phis,
            "centers": draws.centers,
        }
        self.rank_probabilities_ = draws.rank_probabilities()
        self.r_hat_ = draws.r_hat
        if fitted.fit.sizes_tried is not None:
            self.criteria_ = fitted.fit.sizes_tried
        elif hasattr(self, "criteria_"):
            del self.criteria_

    def _record(self) -> FitRecord:
        record, fitted = super()._record(), self._fitted.mixture
        for name in "weights", "phis", "orderings":
            if not np.allclose(getattr(record.mixture, name), getattr(fitted, name)):
                raise ValueError(
                    f"{name}_ only summarizes the draws, so it cannot be changed. For "
                    "a model with given parameters, use MallowsMixture.from_parameters."
                )
        return record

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

    def _is_size_tested(self) -> bool:
        return self._fitted.fit.sizes_tried is not None

    def _how_many(self) -> str:
        if self._is_size_tested():
            return "The number of groups was chosen from the data."
        return super()._how_many()

    def _doubts(self) -> list[str]:
        doubts, draws = [], cast(Draws, self._fitted.draws)
        if not self.converged_:
            n_draws = 4 * draws.weights.shape[1]
            longer = for_reader(f"n_draws={n_draws}", f"--effort {n_draws / N_DRAWS:g}")
            doubts.append(
                f"The chains have not converged: R-hat is {draws.r_hat:.2f}, above "
                f"{MAX_R_HAT}. For longer chains, use {longer}. If that does not help, "
                "they are stuck on different groups, so use fewer components."
            )
        if self._is_size_tested() and 1 < self.n_components_ == self.max_components:
            limit = setting("max_components", self.max_components)
            doubts.append(f"The search stopped at {limit}: more groups may fit better.")
        return doubts

    def _notes(self) -> list[str]:
        return self._doubts()
