"""The estimator for any number of components."""

from collections.abc import Sequence
from typing import Any, Literal, Self, cast

import numpy as np

from .._fitted.record import FitRecord, names_of
from .._model.families import checked_mixture
from .._model.likelihood import RankingModel
from .._model.mixture import Mixture
from .._moments.top_moments import obstacle_to_moments
from .._moments.whole_tensor import check_rank
from .._parameters import require
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._search.estimate import (
    SearchSettings,
    choose_by_moments,
    choose_by_search,
    choose_near,
    concluded,
)
from .._search.sizes import Sizing, remeasured
from .._types import Seed, Spread, Unranked, UnrankedOrAuto, WeightType
from .base import BaseMixture
from .measure import Estimate


class MallowsMixture(BaseMixture):
    """A mixture of any number of Mallows models, by a search of many fits at once.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        "auto" takes the numbers whose further groups are more than chance would give,
        and chooses the one with the lowest `criterion`. The limit is 500.
    spread : {"group", "item", "stage"}, default="group"
        What has a phi of its own: each group; each item in each group, so that a group
        can hold some items firmly and others loosely; or each of a person's choices, so
        that care can fade down a ballot. "stage" refuses ties above the last group.
    criterion : {"bic", "aic", "icl"}, default="bic"
        "icl" asks for groups that can be told apart, and so chooses fewer.
    refine : bool, default=True
        Search the likelihood. If False, the centers come from moments alone, for up to
        50 components, and `spread` must be "group". On data that have no moments, the
        search runs in any case, with a warning.
    prior_strength : float, default=1.0
        Keeps a small group from collapsing onto one or two rows: each also owns this
        many people's worth of all the rows. It fades as a group grows from 12 members
        to 200. With 0, the fit is the likelihood's maximum at any size.
    effort : float, default=1.0
        Multiplies the length of the search. `summary` says how sure the search was.
    max_components : int, default=10
        The most that "auto" tries. It warns if it ends up choosing this many.
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown. "auto" means
        "last", unless the data contradict that, and then `fit` stops and asks.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means. A frequency of 3 is the row three times. A survey
        weight belongs to one person, and its scale does not matter. "auto" takes a
        tally for frequencies, and fractions on unmerged rows for survey weights. Where
        it cannot tell, `fit` stops and asks.
    warm_start : bool, default=False
        If the model is fitted, the next `fit` climbs from it to the nearest optimum,
        and keeps its number of groups and their labels. Pass the old and the new rows
        together. Only a new search can find a group that the last fit lacked.
    n_jobs : int, optional
        Threads for the search and for large passes. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    n_components_ : int
        The number of components that was chosen or given.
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
    criteria_ : dict of ndarrays
        "n_components", "log_likelihood", "aic", "bic" and "icl" for each size that
        "auto" tried, or for the one size asked for. "significant" says whether a size
        paid for its description against every smaller one in the table. If a
        Plackett-Luce mixture fits clearly better, "rival_bic" has its BIC at its size,
        and "needed" is False for the sizes that only mend the shape of the noise.
    n_runs_ : int
        The independent runs of the search, or 0 if no search ran.
    n_runs_reached_ : int
        Those that came within 1 of this fit's log-likelihood, plus 0.001 a person. If
        that is under 2 and the fit is not proved optimal, a better one may exist.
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
        The item names, if X had column names.

    See Also
    --------
    MallowsMixture2 : Two groups, if the second is significant.
    HierarchicalMallowsMixture : For several tasks from each person.
    EMMallowsMixture : The baseline.

    References
    ----------
    Colin Mallows, "Non-null ranking models. I", Biometrika 44, 1957.

    M. A. Fligner and J. S. Verducci, "Distance based ranking models", Journal of the
    Royal Statistical Society B 48, 1986. A phi for each item or stage is theirs.

    C. Biernacki, G. Celeux and G. Govaert, "Assessing a mixture model for clustering
    with the integrated completed likelihood", IEEE PAMI 22, 2000. This is ICL.

    Examples
    --------
    >>> from skmallows import MallowsMixture
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, _ = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> model = MallowsMixture(random_state=0).fit(X)
    >>> model.orderings_.tolist()
    [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> model.weights_.round(1)
    array([0.7, 0.3])
    >>> model.predict([[2, 3, 1, 4], [4, 2, 3, 1]])
    array([0, 1])
    """

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        spread: Spread = "group",
        criterion: Literal["bic", "aic", "icl"] = "bic",
        refine: bool = True,
        prior_strength: float = 1.0,
        effort: float = 1.0,
        max_components: int = 10,
        unranked: UnrankedOrAuto = "auto",
        weight_type: WeightType = "auto",
        warm_start: bool = False,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.spread = spread
        self.criterion = criterion
        self.refine = refine
        self.prior_strength = prior_strength
        self.effort = effort
        self.max_components = max_components
        self.unranked = unranked
        self.weight_type = weight_type
        self.warm_start = warm_start
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    @classmethod
    def from_parameters(
        cls,
        *,
        weights: Any,
        phis: Any,
        orderings: Any,
        spread: Spread = "group",
        unranked: Unranked = "last",
        item_names: Sequence[str] | None = None,
    ) -> Self:
        """Return a model with known parameters, ready to use without `fit`.

        The components stay in the order given. The model has none of the attributes
        that come from data: `log_likelihood_`, `criteria_`, `n_iter_` and `converged_`.
        `clone` and `fit` discard the parameters, as they would a fit.

        Parameters
        ----------
        weights : array-like of shape (n_components,)
            Shares of the components, summing to 1.
        phis : array-like of shape (n_components,) or (n_components, n_items - 1)
            Dispersions, from 0 (everyone gives the center) to 1 (uniformly random).
        orderings : array-like of shape (n_components, n_items)
            Each center as column indices from 0, best first.
        spread : {"group", "item", "stage"}, default="group"
            Whether a component has one phi, one for each place in its center, or one
            for each of a person's choices.
        unranked : {"last", "unseen"}, default="last"
            Whether a NaN item is below every ranked one, or was never shown.
        item_names : sequence of str, optional
            The names of the columns, which become `feature_names_in_`.

        Returns
        -------
        model : MallowsMixture
            A model that predicts, scores and samples like a fitted one.

        See Also
        --------
        skmallows.metrics.recovery_errors : Compares a fit with such a model.

        Examples
        --------
        >>> from skmallows import MallowsMixture
        >>> truth = MallowsMixture.from_parameters(
        ...     weights=[0.3, 0.7], phis=[0.2, 0.2], orderings=[[2, 0, 1], [1, 0, 2]]
        ... )
        >>> truth.predict([[2, 3, 1], [2, 1, 3]])
        array([0, 1])
        """
        mixture = checked_mixture(weights, phis, orderings, spread)
        require(mixture.n_items > 1, "orderings", "of two items or more", orderings)
        names = None
        if item_names is not None:
            names = names_of(mixture.n_items, item_names)
            require(len(set(names)) == len(names), "item_names", "all different", names)
        model = cls(mixture.n_components, spread=spread, unranked=unranked)
        model._check_parameters()
        return model._store(FitRecord(mixture, item_names=names))

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.refine:
            return
        require(not self.warm_start, "warm_start", "False when refine=False", True)
        rule = "'group' when refine=False, since the moments assume one phi a group"
        require(self.spread == "group", "spread", rule, self.spread)
        if self.n_components == "auto":
            check_rank("max_components", self.max_components)
        else:
            check_rank("n_components", self.n_components)

    def _estimate(
        self, people: WeightedPeople[Rankings], rng: np.random.Generator
    ) -> Estimate:
        settings = SearchSettings(
            self.spread, self.effort, self.verbose, self.prior_strength
        )
        sizing = Sizing(self.n_components, self.criterion, self.max_components)
        problem = settings.problem(people.trimmed, rng)
        obstacle = None if self.refine else obstacle_to_moments(people.trimmed)
        is_searched, route = bool(self.refine or obstacle), obstacle and obstacle.route
        if self._is_warm:
            last = self._last_fit()
            found, table, rival = choose_near(problem, cast(Mixture, last.mixture), rng)
            if self.n_components == "auto" and last.is_size_chosen:
                table, rival = last.sizes_tried or table, last.rival
        elif is_searched:
            found, table, rival = choose_by_search(problem, sizing, rng)
        else:
            (found, table, rival), route = choose_by_moments(problem, sizing, rng)

        fit = concluded(found, people, settings, rng, moves_centers=is_searched)
        if fit is not found and not (self._is_warm and len(table["bic"]) > 1):
            table = remeasured(table, RankingModel(fit.mixture), people.trimmed)
        findings = {"route": route, "sizes_tried": table, "rival": rival}
        record = FitRecord.of(fit, support=fit.support, **findings)
        # A record that comes with its responsibilities keeps its labels.
        resp = record.model.posterior(people.untrimmed).resp if self._is_warm else None
        return Estimate(record, resp)
