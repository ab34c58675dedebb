"""The estimator for several tasks from each person."""

from dataclasses import replace
from functools import cache, partial
from numbers import Real
from typing import Any, Literal, cast

import numpy as np

from .._execution import serial_blas, warn
from .._fitted.blanks import Blanks, unconnected_items
from .._fitted.observed import Observed
from .._fitted.record import Assignment, Fitted, TaskFit
from .._parameters import check_choice, require
from .._search.sizes import Trial, choose_size
from .._tasks.answers import Tasks
from .._tasks.fit import Fitter, refit
from .._tasks.inference import TaskModel
from .._types import Counts, Seed
from .base import Refitter
from .inputs import RankingInput, TaskInput
from .sized import SizedMixture


class HierarchicalMallowsMixture(SizedMixture):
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
        "auto" adds groups for as long as `criterion` falls.
    spread : {"group", "item"}, default="group"
        What has a phi of its own: each group, or each item in each group.
    noise : float or "auto", default="auto"
        The phi of a person's answers around their own ranking, from 0 (never a slip) to
        1 (random). "auto" fits it; if nobody has two tasks, it means 0.
    criterion : {"bic", "aic", "icl"}, default="bic"
    max_components : int, default=6
        The most that "auto" tries. It warns if it ends up choosing this many.
    effort : float, default=1.0
        Multiplies the number of starts, and the steps allowed for settling.
    n_jobs : int, optional
        Threads. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    noise_ : float
        A person answers a pair against their own ranking with these odds.
    n_components_ : int
    weights_ : ndarray of shape (n_components,)
        Largest first.
    phis_ : ndarray of shape (n_components,) or (n_components, n_items - 1)
        The spread of people's own rankings around each centre.
    centers_ : ndarray of shape (n_components, n_items)
        Each item's rank, from 1, in each centre.
    orderings_ : ndarray of shape (n_components, n_items)
        Each centre as column indices, best first.
    expected_ranks_ : ndarray of shape (n_components, n_items)
        Each item's mean rank, from 1, in each group.
    criteria_ : dict of ndarrays
        "n_components", "log_likelihood", "aic", "bic" and "icl" for each size tried.
    log_likelihood_ : float
    n_iter_ : int
    converged_ : bool
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_items,)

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
        noise: float | Literal["auto"] = "auto",
        criterion: Literal["bic", "aic", "icl"] = "bic",
        max_components: int = 6,
        effort: float = 1.0,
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
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("spread", self.spread, TaskModel.spreads)
        noise: Any = self.noise
        is_number = isinstance(noise, Real) and not isinstance(noise, bool)
        holds = (
            0 <= noise <= 1 if is_number else isinstance(noise, str) and noise == "auto"
        )
        require(holds, "noise", '"auto" or a number from 0 to 1', noise)

    def _fit(self, data: RankingInput, rng: np.random.Generator) -> Fitted:
        everyone, people = data.take(slice(None)), data.merged()
        fits_noise = self.noise == "auto" and bool((people.n_telling_tasks > 1).any())
        noise = 0.0 if self.noise == "auto" else float(self.noise)
        tasks = TaskFit(noise, fits_noise, float(everyone.counts @ everyone.n_tasks))
        blanks = Blanks("unseen", 0.0, False, unconnected_items(people.rows))
        if noise == 0 and not fits_noise:
            if (person := everyone.first_contradiction()) is not None:
                warn(
                    f"With noise=0 nobody ever slips, but person {person} contradicts "
                    "themselves. Use noise='auto'."
                )
            if (people.n_tasks == 1).all() and people.tasks.max() < people.n_items:
                # Such answers have `MallowsMixture`'s likelihood.
                rows = RankingInput(self, people.tasks.T, people.counts, self.spread, 2)
                return replace(super()._fit(rows, rng), blanks=blanks, tasks=tasks)

        fitter = Fitter(
            self.spread, None if fits_noise else noise, self.effort, self.verbose
        )
        outcome_of = cache(lambda size: fitter.fit(people, size, rng))

        def try_size(size: int, n_rounds: float) -> Trial:
            model, estimate, *_ = outcome = outcome_of(size)
            return Trial(outcome.fit, model.criteria(people, estimate.posterior))

        if self.n_components == "auto":
            settings = self.criterion, self.max_components, 1
            fit = self._best_of(choose_size(try_size, people.total, *settings))
        else:
            fit = self._best_of([try_size(self.n_components, np.inf)])
        best, sizes = outcome_of(self.n_components_), self.criteria_["n_components"]
        gaps = self.criteria_[self.criterion] - self.criteria_[self.criterion].min()
        errors = np.hypot(
            [outcome_of(int(n)).score.error for n in sizes], best.score.error
        )
        # A criterion doubles the log-likelihood, and a gap should be two errors wide.
        rivals = [int(sizes[i]) for i in gaps.argsort()[1:] if gaps[i] < 4 * errors[i]]
        tasks = TaskFit(
            best.model.noise,
            fits_noise,
            tasks.n_tasks,
            best.score.error,
            best.n_starts,
            best.n_agreeing,
            *rivals[:1],
        )
        resp = best.score.posterior.resp
        observed = Observed.measure(
            people.rows, fit.mixture, resp[:, people.owners], people.total
        )
        return Fitted(
            fit, Assignment.measure(resp, people.counts), blanks, observed, tasks=tasks
        )

    def _store(self, fitted: Fitted) -> None:
        if fitted.tasks is None:
            raise ValueError("tasks is missing.")
        super()._store(fitted)
        self.noise_ = fitted.tasks.noise

    def _record(self) -> Fitted:
        fitted = super()._record()
        return replace(
            fitted, tasks=replace(cast(TaskFit, fitted.tasks), noise=self.noise_)
        )

    def _refitter(self, people: Tasks, rng: np.random.Generator) -> Refitter:
        return partial(_refit_resamples, self._record().model, self.effort)


@serial_blas()
def _refit_resamples(
    model: Any, effort: float, people: Tasks, resamples: Counts, seed: int
) -> list[TaskModel]:
    rng = np.random.default_rng(seed)
    return [refit(model, people.reweighted(one), effort, rng) for one in resamples]
