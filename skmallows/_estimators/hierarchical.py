"""The estimator for several tasks from each person."""

from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, Literal, cast

import numpy as np

from .._execution import serial_blas, warn
from .._fitted.blanks import Blanks, unconnected_items
from .._fitted.observed import Observed
from .._fitted.record import Assignment, FitRecord, TaskDetails
from .._model.families import checked_fractions, checked_weights
from .._model.likelihood import RankingModel
from .._model.mixture import Fit
from .._parameters import check_choice, require
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._search.reweigh import centers_can_move
from .._search.sizes import best_size, try_sizes
from .._tasks.answers import Tasks
from .._tasks.model import TaskModel
from .._tasks.noise import Noise
from .._tasks.result import HierarchicalFit, rival_size
from .._types import Array, Counts, Seed, WeightType
from .base import Refitter
from .inputs import Input, TaskInput
from .sized import SizedMixture

# Where a search starts: careful, ordinary and nearly random respondents, or one level.
_FIRST_NOISE = {
    "auto": Noise(np.array([0.04, 0.25, 0.8]), np.array([0.45, 0.45, 0.1]), True),
    "shared": Noise.single(0.2, is_fitted=True),
}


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
        "auto" adds groups for as long as they are more than chance would give, and
        `criterion` falls.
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
        weight belongs to one person, and its scale does not matter. "auto" takes whole
        numbers for frequencies and others for survey weights, unless the rows look
        merged, and then it warns.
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
    # These apply to complete rankings, which are fitted as `MallowsMixture` would.
    prior_strength, refine = 1.0, True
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
        noise: Any = self.noise
        is_number = isinstance(noise, Real) and not isinstance(noise, bool)
        holds = (
            0 <= noise <= 1
            if is_number
            else isinstance(noise, str) and noise in _FIRST_NOISE
        )
        require(holds, "noise", '"auto", "shared" or a number from 0 to 1', noise)

    def _search(self, people: Any, rng: np.random.Generator) -> HierarchicalFit:
        """Fit the size asked for, or each size in turn, and return the best."""
        from .._tasks.search import TaskSearch

        if not people.n_tasks.any():
            raise ValueError("Every person in X who has a task has a weight of 0.")
        noise = self._first_noise(people)
        if _has_own_rankings(people, noise):
            return self._search_own_rankings(people, noise, rng)
        search = TaskSearch(people, self.spread, noise, self.effort, self.verbose, rng)
        if self.n_components == "auto":
            settings = people.total, self.criterion, self.max_components
            try_sizes(search, *settings, patience=1, finishes_below=True)
        else:
            search(self.n_components, is_full=True)
        fits = search.never_falling()
        best = best_size(fits, self.criterion)
        rival = rival_size(best, fits, self.criterion)
        return replace(best, repeats=search.repeats(best), rival_size=rival)

    def _search_own_rankings(
        self, people: Tasks, noise: Noise, rng: np.random.Generator
    ) -> HierarchicalFit:
        """Fit one complete, error-free ranking each, as `MallowsMixture` would."""
        # Merging orders the rows as `MallowsMixture` does, so a seed gives its fit.
        rankings = Rankings.merged(people.tasks.T, people.counts, n_jobs=people.n_jobs)
        return _on_own_rankings(super()._search(rankings, rng), people, noise)

    def _model_of(self, fit: HierarchicalFit) -> TaskModel:
        return fit.model

    def _conclude(
        self, found: Any, people: Tasks, heaviest: float, rng: np.random.Generator
    ) -> HierarchicalFit:
        """Refit with the untrimmed weights. If `heaviest` is 1, none was trimmed."""
        from .._tasks.fit import fit_from_model

        if _has_own_rankings(people, found.noise):
            fit = super()._conclude(found, people.rows, heaviest, rng)
            return _on_own_rankings(fit, people, found.noise)
        if heaviest == 1:
            return found
        moves_centers = centers_can_move(found.mixture, people.total, heaviest)
        model = fit_from_model(found.model, people, self.effort, rng, moves_centers)
        posterior, error = model.estimate(people)
        return replace(
            found,
            mixture=model.mixture,
            log_likelihood=float(posterior.log_density @ people.counts),
            noise=model.noise,
            posterior=posterior,
            error=max(error, found.error),
        )

    def _measure(
        self, fit: HierarchicalFit, people: Tasks, data: Input[Tasks]
    ) -> FitRecord:
        """Measure the fit, reusing the posterior that the search computed."""
        from .._tasks.fit import careless_share

        everyone, n_people = data.in_order(), data.weights.n_people
        if fit.noise.mean == 0:
            _warn_of_contradictions(everyone)
        tasks = TaskDetails(
            noise=fit.noise,
            n_tasks=float(data.weights.people @ everyone.n_tasks),
            error=fit.error,
            n_starts=fit.repeats.n_starts,
            n_agreeing=fit.repeats.n_agreeing,
            rival_size=fit.rival_size,
            careless_share=careless_share(fit.model, people),
            same_groups=fit.repeats.same_groups,
        )
        resp, unconnected = fit.posterior.resp, unconnected_items(people.rows)
        observed = Observed.measure(
            people.rows,
            fit.mixture,
            resp=resp[:, people.owners],
            n_people=n_people,
            rows_per_person=people.rows.total / people.total,
        )
        return FitRecord(
            fit=fit.without_people(),
            assignment=Assignment.measure(resp, people.counts, n_people),
            blanks=Blanks(
                "unseen", share=0.0, look_unseen=False, unconnected=unconnected
            ),
            observed=observed,
            tasks=tasks,
            is_tiny=data.tiny_groups(fit.model, resp, people),
        )

    def _first_noise(self, people: Tasks) -> Noise:
        """Return the noise levels from which a search starts.

        If nobody has two tasks, slips cannot be told from taste, and the noise is 0.
        """
        if not isinstance(self.noise, str):
            return Noise.single(self.noise)
        has_several = (people.n_telling_tasks > 1).any()
        return _FIRST_NOISE[self.noise] if has_several else Noise.single(0)

    def _store(self, fitted: FitRecord) -> None:
        if fitted.tasks is None:
            raise ValueError("tasks is missing.")
        super()._store(fitted)
        self.noise_levels_ = fitted.tasks.noise.levels
        self.noise_weights_ = fitted.tasks.noise.weights

    def _record(self) -> FitRecord:
        fitted = super()._record()
        tasks = cast(TaskDetails, fitted.tasks)
        size, rule = np.size(self.noise_levels_), "a list of numbers from 0 to 1"
        levels = checked_fractions("noise_levels_", self.noise_levels_, (size,), rule)
        weights = checked_weights("noise_weights_", self.noise_weights_, size, "level")
        noise = replace(tasks.noise, levels=levels, weights=weights)
        return replace(fitted, tasks=replace(tasks, noise=noise))

    @property
    def noise_(self) -> float:
        """The single noise level that has the same average error rate."""
        return cast(TaskModel, self._record().model).noise.mean

    @noise_.setter
    def noise_(self, level: float) -> None:
        self.noise_levels_, self.noise_weights_ = np.array([level]), np.ones(1)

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

    def _refitter(
        self, people: Tasks, weights: Weights, rng: np.random.Generator
    ) -> Refitter:
        return partial(_refit_resamples, self._record().model, self.effort)

    def _held_out_accuracy(
        self, people: Tasks, rng: np.random.Generator
    ) -> tuple[float, float] | None:
        from .._tasks.held_out import held_out_accuracy

        return held_out_accuracy(cast(TaskModel, self._record().model), people, rng)


def _has_own_rankings(people: Tasks, noise: Noise) -> bool:
    """Tell whether each person gave one complete ranking, which is free of error."""
    is_complete = people.tasks.max() < people.n_items
    return bool(noise.mean == 0 and is_complete and (people.n_tasks == 1).all())


def _on_own_rankings(fit: Fit, people: Tasks, noise: Noise) -> HierarchicalFit:
    """Take a fit to complete rankings for one to tasks."""
    fit = replace(fit, mixture=fit.mixture.heaviest_first())
    posterior = RankingModel(fit.mixture).posterior(people.rows)
    fields: dict[str, Any] = vars(fit) | {"noise": noise, "posterior": posterior}
    return HierarchicalFit(**fields)


def _warn_of_contradictions(everyone: Tasks) -> None:
    if (person := everyone.first_contradiction()) is not None:
        warn(
            f"With noise=0 nobody ever slips, but person {person} contradicts "
            "themselves. Use noise='auto'."
        )


@serial_blas()
def _refit_resamples(
    model: Any, effort: float, people: Tasks, resamples: Counts, seed: int
) -> list[TaskModel]:
    """Fit each row of counts in `resamples`, starting from the fitted model."""
    from .._tasks.fit import fit_from_model

    rng = np.random.default_rng(seed)
    return [
        fit_from_model(model, people.reweighted(one), effort, rng) for one in resamples
    ]
