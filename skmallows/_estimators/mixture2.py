"""The two-component estimator."""

import numpy as np

from .._fitted.record import FitRecord
from .._moments.top_moments import NO_MOMENTS
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._search.estimate import SearchSettings, concluded
from .._search.two_groups import fit_two
from .._types import Seed, UnrankedOrAuto, WeightType
from .base import BaseMixture
from .measure import Estimate


class MallowsMixture2(BaseMixture):
    """Two Mallows models, by the tensor method of Awasthi et al. (2014).

    If a second center is not significant the two components share one. The second's
    weight is 0 if it is not significant either, or if one group with Plackett-Luce
    noise explains the data better than the two do.

    Parameters
    ----------
    refine : bool, default=True
        Search the likelihood, starting from the moment method's best answers. If
        False, the centers come from moments alone; on data that have no moments, the
        search runs in any case, with a warning.
    prior_strength : float, default=1.0
        Keeps a small group from collapsing onto one or two rows: each also owns this
        many people's worth of all the rows. It fades as a group grows from 12 members
        to 200. With 0, the fit is the likelihood's maximum at any size.
    effort : float, default=1.0
        Multiplies the length of the search. `summary` says how sure the search was.
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown. "auto" means
        "last", unless the data contradict that, and then `fit` stops and asks.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means. A frequency of 3 is the row three times. A survey
        weight belongs to one person, and its scale does not matter. "auto" takes a
        tally for frequencies, and fractions on unmerged rows for survey weights. Where
        it cannot tell, `fit` stops and asks.
    n_jobs : int, optional
        Threads for the search and for large passes. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    weights_ : ndarray of shape (2,)
        Shares of the components, heaviest first.
    phis_ : ndarray of shape (2,)
        Dispersions, from 0 (everyone gives the center) to 1 (uniformly random).
    centers_ : ndarray of shape (2, n_items)
        Each item's rank, from 1, in each center.
    orderings_ : ndarray of shape (2, n_items)
        Each center as column indices, best first.
    expected_ranks_ : ndarray of shape (2, n_items)
        Each item's mean rank, from 1, in each component.
    route_ : str
        The branch whose answer won, which is no diagnosis of the data: "pivot" or
        "linear-system" after the tensor step; "staggered", "aligned" or "identical"
        among the degenerate cases; "few-items" or "partial-rows" for a direct search.
    log_likelihood_ : float
        Total over the training rows.
    n_runs_ : int
        The independent runs of the search, or 0 if no search ran.
    n_runs_reached_ : int
        Those that came within 1 of this fit's log-likelihood, plus 0.001 a person. If
        that is under 2 and the fit is not proved optimal, a better one may exist.
        It is also 0 if their fit was not significant, and a simpler one replaced it.
    runner_up_gap_ : float
        How much lower the best fit found with other centers is, in log-likelihood plus
        log prior. It is NaN if there was none, and 0 if a near tie in a small group's
        center was settled by its members' mean ranks.
    optimality_gap_ : float
        With one group and one phi, the center's total distance from the rows, in swaps,
        above a proved bound. 0 is a proof that it is optimal, and NaN is no bound.
    n_iter_ : int
        Steps of the climb that gave the fit.
    converged_ : bool
        Whether the fit stopped because it had converged.
    n_features_in_ : int
        The number of items seen in `fit`.
    feature_names_in_ : ndarray of shape (n_items,)
        Item names, if X had column names.

    See Also
    --------
    MallowsMixture : Any number of groups, and a phi for each item or stage.
    EMMallowsMixture : The baseline.
    skmallows.moments.tensor_stage : The method's raw estimates.

    References
    ----------
    P. Awasthi, A. Blum, O. Sheffet and A. Vijayaraghavan, "Learning mixtures of ranking
    models", Advances in Neural Information Processing Systems 27, 2014.

    Examples
    --------
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[3, 1, 5, 0, 2, 4], [0, 4, 2, 3, 5, 1]]
    >>> X, _ = make_mallows_mixture(
    ...     2000, weights=[0.7, 0.3], phis=[0.5, 0.6], orderings=centers, random_state=0
    ... )
    >>> MallowsMixture2(random_state=0).fit(X).orderings_.tolist()
    [[3, 1, 5, 0, 2, 4], [0, 4, 2, 3, 5, 1]]
    """

    def __init__(
        self,
        *,
        refine: bool = True,
        prior_strength: float = 1.0,
        effort: float = 1.0,
        unranked: UnrankedOrAuto = "auto",
        weight_type: WeightType = "auto",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.refine = refine
        self.prior_strength = prior_strength
        self.effort = effort
        self.unranked = unranked
        self.weight_type = weight_type
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _estimate(
        self, people: WeightedPeople[Rankings], rng: np.random.Generator
    ) -> Estimate:
        settings = SearchSettings(
            "group", self.effort, self.verbose, self.prior_strength
        )
        problem = settings.problem(people.trimmed, rng)
        found, route, rival = fit_two(problem, self.refine, rng)
        is_searched = self.refine or route in NO_MOMENTS
        fit = concluded(found, people, settings, rng, moves_centers=is_searched)
        return Estimate(
            FitRecord.of(fit, support=fit.support, route=route, rival=rival)
        )
