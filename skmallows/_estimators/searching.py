"""What the two estimators that use the population search share."""

from functools import partial

import numpy as np

from .._parameters import check_positive
from .._rankings.table import Rankings
from .._search.problem import Problem
from .._search.resamples import search_resamples, starts_for_resamples
from .base import BaseMallowsMixture, Refitter


class SearchingMixture(BaseMallowsMixture):
    effort: float

    def _check_parameters(self) -> None:
        check_positive("effort", self.effort)

    def _problem(self, rankings: Rankings, rng: np.random.Generator) -> Problem:
        return Problem.of(rankings, rng, self.spread, self.effort, self.verbose)

    def _refitter(self, rankings: Rankings, rng: np.random.Generator) -> Refitter:
        fitted = self._record().mixture
        problem = Problem.of(rankings, rng, fitted.spread, self.effort)
        starts = starts_for_resamples(problem, fitted, rng)
        return partial(search_resamples, fitted.spread, self.effort, starts)

    def _doubts(self) -> list[str]:
        doubts = []
        if not self.converged_:
            doubts.append(f"The best fit had not converged in {self.n_iter_} steps.")
        if (support := self._fitted.fit.support) and support.n_reached < 2:
            doubts.append(
                "The best fit was reached only once, so a better one may exist. A "
                f"higher effort (--effort) than {self.effort:g} searches for longer."
            )
        return doubts
