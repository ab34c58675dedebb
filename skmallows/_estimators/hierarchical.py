"""The estimator for several tasks from each person."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, Literal, Self, cast

import numpy as np
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted

from .._execution import serial_blas
from .._fitted.assignment import Assignment
from .._fitted.blanks import Blanks, unconnected_items
from .._fitted.observed import Observed
from .._fitted.record import Fitted
from .._fitted.tasks import TaskFit
from .._parameters import check_choice, make_rng, require
from .._rankings.canonical import canonical_ranks
from .._rankings.checks import check_ranks
from .._rankings.frames import collected
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._tasks.answers import Answers
from .._tasks.checks import check_n_items, stacked
from .._tasks.fit import Fitter
from .._tasks.inference import Beliefs, Model, infer, score
from .._tasks.sizes import choose_size, criteria_of
from .._types import Array, Seed
from .base import Refitter
from .refusals import check_result_size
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
        check_choice("spread", self.spread, ("group", "item"))
        noise: Any = self.noise
        is_number = isinstance(noise, Real) and not isinstance(noise, bool)
        holds = (
            0 <= noise <= 1 if is_number else isinstance(noise, str) and noise == "auto"
        )
        require(holds, "noise", '"auto" or a number from 0 to 1', noise)

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit the groups and the noise.

        Parameters
        ----------
        X : sequence of array-likes of shape (n_tasks, n_items)
            An entry for each person. Lower is better, equal values tie, and NaN is an
            item that was not shown.
        y : ignored
        sample_weight : array-like of shape (n_people,), optional

        Returns
        -------
        self
        """
        self._check_all_parameters()
        everyone = self._answers(X, sample_weight, reset=True)
        rng = make_rng(self.random_state)
        counts, rows = everyone.counts, everyone.rows.reweighted(everyone.rows.counts)
        has_several = (everyone.n_telling_tasks[counts > 0] > 1).any()
        fits_noise = self.noise == "auto" and bool(has_several)
        noise = 0.0 if self.noise == "auto" else float(self.noise)
        is_faultless = noise == 0 and not fits_noise
        has_one_each = (everyone.n_tasks[counts > 0] == 1).all()
        shows_every_item = rows.ranks.max() < rows.n_items
        tasks = TaskFit(noise, fits_noise, float(counts @ everyone.n_tasks))
        blanks = Blanks("unseen", 0.0, False, unconnected_items(rows))
        with serial_blas():
            if is_faultless and has_one_each and shows_every_item:
                # Such answers have `MallowsMixture`'s likelihood.
                rankings = Rankings.merged(
                    rows.ranks.T, rows.counts, n_jobs=self.n_jobs
                )
                fitted = self._fit_rankings(rankings, blanks, rankings.total, rng)
                fitted = replace(fitted, tasks=tasks)
            else:
                fitted = self._fit_tasks(everyone.merged(), blanks, tasks, rng)
        self._store(fitted)
        self._warn_of_doubts(blanks)
        if is_faultless and (row := everyone.first_contradiction()) is not None:
            warnings.warn(
                f"With noise=0 nobody ever slips, but person {row} contradicts "
                "themselves. Use noise='auto'.",
                UserWarning,
                stacklevel=2,
            )
        return self

    def _fit_tasks(
        self, people: Answers, blanks: Blanks, tasks: TaskFit, rng: np.random.Generator
    ) -> Fitted:
        is_auto = self.n_components == "auto"
        sizes = (
            range(1, self.max_components + 1) if is_auto else [int(self.n_components)]
        )
        fitter = replace(self._fitter(tasks), verbose=self.verbose)
        best, table, rival = choose_size(fitter, people, sizes, self.criterion, rng)
        fit = self._tabulate(best.fit, table)
        tasks = replace(
            tasks,
            noise=best.model.noise,
            error=best.score.error,
            n_starts=best.n_starts,
            n_agreeing=best.n_agreeing,
            rival_size=rival,
        )
        resp = best.score.resp
        by_task = resp[:, people.owners]
        observed = Observed.measure(people.rows, fit.mixture, by_task, people.total)
        assignment = Assignment.measure(resp, people.counts)
        return Fitted(fit, assignment, blanks, observed, tasks=tasks)

    def _fitter(self, tasks: TaskFit) -> Fitter:
        return Fitter(
            self.spread, None if tasks.is_noise_fitted else tasks.noise, self.effort
        )

    def _store(self, fitted: Fitted) -> None:
        if fitted.tasks is None:
            raise ValueError("tasks is missing.")
        super()._store(fitted)
        self.noise_ = fitted.tasks.noise

    @property
    def _tasks(self) -> TaskFit:
        return replace(cast(TaskFit, self._fitted.tasks), noise=self.noise_)

    def _record(self) -> Fitted:
        return replace(super()._record(), tasks=self._tasks)

    def _model(self) -> Model:
        return Model(self._record().mixture, self.noise_)

    def _answers(
        self, X: Any, sample_weight: Any = None, reset: bool = False
    ) -> Answers:
        if not reset:
            check_is_fitted(self, "weights_")
        tasks, n_tasks, header = stacked(collected(X))
        validate = partial(check_array, ensure_min_features=1 + reset, estimator=self)
        ranks = check_ranks(tasks, validate)
        check_n_items(ranks.shape[1])
        n_tasks = np.ones(len(ranks), dtype=int) if n_tasks is None else n_tasks
        counts = Weights.checked(sample_weight, len(n_tasks)).values
        self._check_columns(header, ranks, reset=reset)
        return Answers.of(
            canonical_ranks(ranks, "unseen"), n_tasks, counts, self.n_jobs
        )

    def _people(self, X: Any, sample_weight: Any, merges: bool) -> Answers:
        return self._answers(X, sample_weight)

    def _refitter(self, rankings: Any, rng: np.random.Generator) -> Refitter:
        return partial(self._fitter(self._tasks).refit_resamples, self._model())

    def _by_person(
        self, X: Any, answer: Callable[[Beliefs], Array], n_item_axes: int = 0
    ) -> Array:
        people = self._answers(X)
        check_result_size((len(people), *[people.n_items] * n_item_axes))
        return infer(self._model(), people, answer, with_orders=n_item_axes > 0)

    def predict(self, X: Any) -> Array:
        """Return each person's likeliest group, shape (n_people,)."""
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X: Any) -> Array:
        """Return P(group | answers), shape (n_people, n_components)."""
        return self._by_person(X, lambda beliefs: beliefs.resp)

    def score_samples(self, X: Any) -> Array:
        """Return the log-probability of each person's answers, shape (n_people,)."""
        return self._by_person(X, lambda beliefs: beliefs.log_density)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the mean log-likelihood of a person, weighted by `sample_weight`."""
        people = self._answers(X, sample_weight).merged()
        return score(self._model(), people).log_likelihood / people.total

    def transform(self, X: Any) -> Array:
        """Return the expected Kendall distance from each person to each centre.

        Returns
        -------
        distances : ndarray of shape (n_people, n_components)
        """
        check_is_fitted(self, "weights_")
        is_against = self.centers_[:, :, None] > self.centers_[:, None]
        return self._by_person(
            X, lambda b: np.tensordot(is_against, b.mixed(b.pairs)), 1
        )

    def predict_ranks(self, X: Any) -> Array:
        """Return each item's expected rank, from 1, in each person's own ranking.

        Returns
        -------
        ranks : ndarray of shape (n_people, n_items)
        """
        return self._by_person(X, lambda b: b.mixed(b.pairs).sum(axis=0) + 0.5, 1)

    def predict_pairs(self, X: Any) -> Array:
        """Return P(item i is above item j) in each person's own ranking.

        Asked about that pair, they put i first with the probability
        ``(p + noise_ * (1 - p)) / (1 + noise_)``.

        Returns
        -------
        chances : ndarray of shape (n_people, n_items, n_items)
            With one half on the diagonal.
        """
        return self._by_person(X, lambda b: b.mixed(b.pairs).clip(0, 1), 2)

    def predict_positions(self, X: Any) -> Array:
        """Return P(item i is in position p) in each person's own ranking.

        Returns
        -------
        chances : ndarray of shape (n_people, n_items, n_items)
        """
        return self._by_person(X, lambda b: b.mixed(b.positions).clip(0, 1), 2)

    def _criteria(self, X: Any, sample_weight: Any) -> dict[str, float]:
        people, model = self._answers(X, sample_weight).merged(), self._model()
        return criteria_of(
            people, model, score(model, people), self._tasks.is_noise_fitted
        )

    def _size_doubts(self) -> list[str]:
        if (rival := self._tasks.rival_size) is None:
            return []
        return [
            f"The choice between {self.n_components_} and {rival} groups is within the "
            "error of the estimated likelihoods."
        ]

    def _how_many(self) -> str:
        if (rival := self._tasks.rival_size) is None:
            return super()._how_many()
        return f"The number of groups could as well be {rival}."

    def _notes(self) -> list[str]:
        return super()._notes() + self._size_doubts()

    def _doubts(self) -> list[str]:
        doubts = list(dict.fromkeys(super()._doubts() + self._size_doubts()))
        if self._tasks.starts_disagree:
            doubts.append(
                "The starts disagree, so a better fit may exist. A higher effort "
                f"(--effort) than {self.effort:g} tries more."
            )
        return doubts
