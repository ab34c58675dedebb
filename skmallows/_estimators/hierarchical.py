"""The estimator for several tasks from each person."""

from typing import Any, Literal, cast

import numpy as np

from .._fitted.record import FitRecord, TaskDetails
from .._parameters import check_choice, check_real
from .._rankings.people import WeightedPeople
from .._search.estimate import SearchSettings
from .._search.sizes import Sizing, remeasured
from .._tasks.answers import Tasks
from .._tasks.estimate import FIRST_NOISE, choose_for_tasks, concluded_for_tasks
from .._tasks.model import TaskModel
from .._types import Array, Seed, WeightType
from .base import BaseMixture
from .inputs import TaskInput
from .measure import Estimate


class HierarchicalMallowsMixture(BaseMixture):
    """Groups of people, from several small tasks answered by each.

    Each person has a complete ranking of their own, drawn from a mixture of Mallows
    models, and answers every task around it. Tasks may be pairs, best-worst (MaxDiff)
    choices or short rankings, in any mix, with ties, repeats and cycles.

    `X` has an entry for each person: ranks of shape (n_tasks, n_items), with NaN for an
    item not shown. A plain matrix is one task a person. Scores and predictions are
    exact up to 15 items, and seeded estimates up to the limit of 300.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        "auto" adds groups for as long as `criterion` falls, and they are more than
        chance or the shape of the noise would give.
    spread : {"group", "item"}, default="group"
        What has a phi of its own: each group, or each item in each group.
    noise : "auto", "shared" or float, default="auto"
        The phi of a person's answers around their own ranking, from 0 (never a slip) to
        1 (random). "auto" fits one to three levels, as BIC allows, and each person has
        one of them. "shared" fits one for everybody, and a number fixes it. If nobody
        has two tasks there is nothing to fit it to, and it is 0.
    criterion : {"bic", "aic", "icl"}, default="bic"
        The information criterion by which "auto" chooses the number of components.
    max_components : int, default=6
        The most that "auto" tries. It warns if it ends up choosing this many.
    effort : float, default=1.0
        Multiplies the number of starts, and the steps allowed for settling.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means. A frequency of 3 is the row three times. A survey
        weight belongs to one person, and its scale does not matter. "auto" takes a
        tally for frequencies, and fractions on unmerged rows for survey weights. Where
        it cannot tell, `fit` stops and asks.
    n_jobs : int, optional
        Threads. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    noise_levels_ : ndarray of shape (n_levels,)
        Lowest first. A person answers a pair against their own ranking with these odds.
    noise_weights_ : ndarray of shape (n_levels,)
        Each level's share of people.
    noise_ : float
        The single noise level that has the same average error rate.
    n_components_ : int
        The number of components that was chosen or given.
    weights_ : ndarray of shape (n_components,)
        Shares of the groups, largest first.
    phis_ : ndarray of shape (n_components,) or (n_components, n_items - 1)
        The dispersion of people's own rankings around each center.
    centers_ : ndarray of shape (n_components, n_items)
        Each item's rank, from 1, in each center.
    orderings_ : ndarray of shape (n_components, n_items)
        Each center as column indices, best first.
    expected_ranks_ : ndarray of shape (n_components, n_items)
        Each item's mean rank, from 1, in each group.
    criteria_ : dict of ndarrays
        "n_components", "log_likelihood", "aic", "bic", "icl" and "significant" for
        each size tried, as for `MallowsMixture`.
    log_likelihood_ : float
        The total over the training data.
    n_iter_ : int
        The number of iterations of the run that gave the fit.
    converged_ : bool
        Whether the fit stopped because it had converged.
    n_features_in_ : int
        The number of items seen in `fit`.
    feature_names_in_ : ndarray of shape (n_items,)
        The item names, if X had column names.

    See Also
    --------
    MallowsMixture : For one ranking from each person.
    skmallows.io.RankingData.by_person : Gives `X` from a file.

    References
    ----------
    T. Lu and C. Boutilier, "Effective sampling and learning for Mallows models with
    pairwise-preference data", JMLR 15, 2014. Theirs is the model with ``noise=0``.

    Examples
    --------
    >>> from numpy import nan
    >>> from skmallows import HierarchicalMallowsMixture
    >>> ann = [[2, 1, nan], [nan, 1, 2], [1, nan, 2]]
    >>> ben = [[nan, 2, 1], [2, nan, 1], [2, 1, nan]]
    >>> model = HierarchicalMallowsMixture(1, noise=0.05, random_state=0)
    >>> model.fit([ann, ben] * 10).predict_ranks([ann, ben]).round()
    array([[2., 1., 3.],
           [3., 2., 1.]])
    """

    unranked = "unseen"
    _input = TaskInput

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        spread: Literal["group", "item"] = "group",
        noise: float | Literal["auto", "shared"] = "auto",
        criterion: Literal["bic", "aic", "icl"] = "bic",
        max_components: int = 6,
        effort: float = 1.0,
        weight_type: WeightType = "auto",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.spread = spread
        self.noise = noise
        self.criterion = criterion
        self.max_components = max_components
        self.effort = effort
        self.weight_type = weight_type
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("spread", self.spread, TaskModel.spreads)
        if isinstance(self.noise, str):
            check_choice("noise", self.noise, list(FIRST_NOISE))
        else:
            check_real("noise", self.noise, 0, 1, "both")

    def _estimate(
        self, people: WeightedPeople[Tasks], rng: np.random.Generator
    ) -> Estimate:
        settings = SearchSettings(self.spread, self.effort, self.verbose)
        sizing = Sizing(self.n_components, self.criterion, self.max_components)
        found, table, rival = choose_for_tasks(
            people.trimmed, self.noise, sizing, settings, rng
        )
        fit = concluded_for_tasks(found, people, settings, rng)
        if fit is not found:
            table = remeasured(table, fit.model, people.trimmed)
        tasks = TaskDetails(
            fit.noise, error=fit.error, rival_size=fit.rival_size, **vars(fit.repeats)
        )
        findings = {"sizes_tried": table, "rival": rival, "tasks": tasks}
        record = FitRecord.of(fit, support=fit.support, **findings)
        return Estimate(record, fit.posterior.resp)

    def predict_noise(self, X: Any) -> Array:
        """Return each respondent's noise, from 0 (never a slip) to 1 (random answers).

        It is the single noise level that has the respondent's expected error rate.
        Asked about a pair that `predict_pairs` gives the probability p, they agree with
        a probability of about ``(p + noise * (1 - p)) / (1 + noise)``.

        Parameters
        ----------
        X : sequence of array-likes of shape (n_tasks, n_items)
            Each respondent's tasks, as for `fit`.

        Returns
        -------
        noise : ndarray of shape (n_samples,)
            The odds that each respondent answers a pair against their own ranking.
        """
        model = cast(TaskModel, self._record().model)
        return model.noise.average(self._map(self._read(X), model.level_chances))
