"""What the estimators that run the search share."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from .._execution import serial_blas
from .._fitted.record import FitRecord
from .._model.close_calls import with_close_calls_settled
from .._model.likelihood import RankingModel
from .._model.mixture import Fit
from .._model.optimism import without_optimism
from .._model.prior import Prior
from .._moments.top_moments import NO_MOMENTS
from .._parameters import check_flag, check_non_negative, check_positive
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._report.notes import search_doubts
from .._search.problem import Problem
from .._search.resamples import ResampleSearch
from .._search.reweigh import reweigh, reweigh_moments
from .._search.shortfall import with_shortfall
from .._search.sizes import with_refitted
from .._types import Array, Counts
from .base import BaseMallowsMixture, Refitter
from .inputs import Input


class SearchedMixture(BaseMallowsMixture):
    """Base class for the mixtures that have a prior, and look for significant groups.

    `_search` sees the heaviest survey weights trimmed, and `_conclude` undoes that.
    """

    effort: float
    prior_strength: float
    refine: bool

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_positive("effort", self.effort)
        check_non_negative("prior_strength", self.prior_strength)
        check_flag("refine", self.refine)

    def _problem(self, rankings: Rankings, rng: np.random.Generator) -> Problem:
        settings = self.spread, self.effort, self.verbose, self.prior_strength
        return Problem.of(rankings, rng, *settings)

    def _estimate(self, people: Any, data: Input[Any], rng: np.random.Generator) -> Fit:
        heaviest = data.weights.heaviest
        trimmed = people if heaviest == 1 else data.trimmed()
        found = self._search(trimmed, rng)
        fit = self._conclude(found, people, heaviest, rng)
        table = found.sizes_tried
        if table is not None and fit is not found:
            table = with_refitted(table, self._model_of(fit), trimmed)
        if not (self.refine or found.route in NO_MOMENTS):
            fit = with_shortfall(fit, trimmed, rng)
        return replace(fit, route=found.route, sizes_tried=table)

    def _conclude(
        self, found: Fit, people: Any, heaviest: float, rng: np.random.Generator
    ) -> Fit:
        """Take groups that a search found to the parameters that are reported.

        The search saw nobody count for more than 1. In `people`, the survey weights are
        untrimmed, and go up to `heaviest`.
        """
        prior = Prior(self.prior_strength)
        is_searched = self.refine or found.route in NO_MOMENTS
        if heaviest > 1 and is_searched:
            found = reweigh(self._problem(people, rng), found, heaviest, rng)
        elif heaviest > 1:
            found = reweigh_moments(self._problem(people, rng), found)
        if is_searched:
            found = with_close_calls_settled(found, people, prior)
        return without_optimism(found, people, prior)

    def _store(self, fitted: FitRecord) -> None:
        super()._store(fitted)
        if fitted.tasks is not None:
            return
        fit = fitted.fit
        self.n_runs_, self.n_runs_reached_ = fit.n_runs_set_aside, 0
        self.runner_up_gap_ = np.nan
        self.optimality_gap_ = (
            np.nan if fit.optimality_gap is None else fit.optimality_gap
        )
        if support := fit.support:
            self.n_runs_, self.n_runs_reached_ = support.n_runs, support.n_reached
        if support and support.runner_up_gap is not None:
            self.runner_up_gap_ = support.runner_up_gap

    def _doubts(self) -> list[str]:
        return search_doubts(self._fitted, self.effort)

    def _refitter(
        self, people: Any, weights: Weights, rng: np.random.Generator
    ) -> Refitter:
        excess = np.maximum(weights.each, 1)
        trimmed = replace(people, counts=people.counts / excess)
        template = clone(self).set_params(n_jobs=1, verbose=0)
        searcher = self._resample_search(trimmed, rng)
        return partial(_search_and_conclude, template, searcher, excess)

    def _resample_search(self, people: Rankings, rng: np.random.Generator) -> Refitter:
        """Return the function that does for resamples what `_search` does for X."""
        fitted = self._record().mixture
        problem = Problem.of(
            people, rng, fitted.spread, self.effort, prior_strength=self.prior_strength
        )
        return ResampleSearch.of(problem, fitted, rng).fit


@serial_blas()
def _search_and_conclude(
    template: SearchedMixture,
    searcher: Refitter,
    excess: Array,
    people: Rankings,
    resamples: Counts,
    seed: int,
) -> list[RankingModel]:
    """Fit each resample. Trimming divides each row's weight by its `excess`."""
    rng, models = np.random.default_rng(seed), []
    found = searcher(people, resamples / excess, seed)
    for model, counts in zip(found, resamples, strict=True):
        rows, heaviest = people.reweighted(counts), excess[counts > 0].max()
        fit = template._conclude(Fit(model.mixture, np.nan), rows, heaviest, rng)
        models.append(RankingModel(fit.mixture))
    return models
