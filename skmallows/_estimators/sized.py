"""What the estimators that can choose their number of groups share."""

from typing import Literal

import numpy as np

from .._fitted.record import FitRecord
from .._model.mixture import Fit
from .._model.model import CRITERIA
from .._parameters import (
    check_choice,
    check_integer,
    check_positive,
    is_integer,
    require,
)
from .._rankings.table import Rankings
from .._search.problem import Problem
from .._search.sizes import SizeSearch, best_size, choose_size, with_criteria
from .._strategies.fixed_size import moment_starts, search_from
from .._wording import setting
from .base import BaseMallowsMixture


class SizedMixture(BaseMallowsMixture):
    """Base class for the mixtures that accept ``n_components="auto"``."""

    n_components: int | Literal["auto"]
    criterion: Literal["bic", "aic", "icl"]
    max_components: int

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_positive("effort", self.effort)
        check_choice("criterion", self.criterion, CRITERIA)
        size = self.n_components
        holds = (
            size == "auto" if isinstance(size, str) else is_integer(size) and size > 0
        )
        require(holds, "n_components", '"auto" or an integer of at least 1', size)
        check_integer("max_components", self.max_components, 1)

    def _search(self, rankings: Rankings, rng: np.random.Generator) -> Fit:
        problem = Problem.of(rankings, rng, self.spread, self.effort, self.verbose)
        if self.n_components == "auto":
            settings = self.criterion, self.max_components
            fits = choose_size(SizeSearch(problem, rng), rankings.total, *settings)
        else:
            starts = moment_starts(problem, self.n_components, rng)
            fit = search_from(problem, self.n_components, starts, rng).fit
            fits = [with_criteria(fit, rankings)]
        return best_size(fits, self.criterion)

    def _store(self, fitted: FitRecord) -> None:
        super()._store(fitted)
        self.n_components_ = fitted.mixture.n_components
        if fitted.fit.sizes_tried is not None:
            self.criteria_ = fitted.fit.sizes_tried
        elif fitted.has_data:
            raise ValueError("criteria is missing.")

    def _how_many(self) -> str:
        if self.n_components != "auto":
            return super()._how_many()
        if rival := self._fitted.rival_size:
            return f"The number of groups could as well be {rival}."
        if self.n_components_ == self.criteria_["n_components"].max():
            return "No larger number of groups was tried, so there may be more."
        return "The number of groups was chosen from the data."

    def _doubts(self) -> list[str]:
        return self._at_limit() + self._close_call() + super()._doubts()

    def _notes(self) -> list[str]:
        name, sizes = self.criterion.upper(), self.criteria_["n_components"]
        notes = self._at_limit()
        if not notes and len(sizes) > 1:
            notes = [f"{name} chose the number of groups, from 1 to {sizes[-1]}."]
        return notes + self._close_call()

    def _at_limit(self) -> list[str]:
        """Return a warning if "auto" chose the largest size that it could try."""
        if not (
            self.n_components == "auto"
            and 1 < self.n_components_ == self.max_components
        ):
            return []
        limit = setting("max_components", self.max_components)
        note = (
            f"The search stopped at {limit} with {self.criterion.upper()} still "
            "falling: more groups may fit better."
        )
        # Files of format version 1 have no ICL.
        if self.criterion != "icl" and "icl" in self.criteria_:
            note += (
                " ICL, which asks for groups that can be told apart, would choose "
                f"{self.criteria_['icl'].argmin() + 1} ({setting('criterion', 'icl')})."
            )
        return [note]

    def _close_call(self) -> list[str]:
        """Return a warning if another size was nearly as good as the one chosen."""
        if not (rival := self._fitted.rival_size):
            return []
        values = self.criteria_[self.criterion]
        gap = values[rival - 1] - values.min()
        return [
            f"The choice between {self.n_components_} and {rival} groups is within the "
            f"margin of doubt: {self.criterion.upper()} differs by only {gap:.1f}."
        ]
