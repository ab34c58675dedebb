"""What the estimators that can choose their number of groups share."""

from typing import Literal

import numpy as np

from .._fitted.record import FitRecord
from .._model.mixture import Fit
from .._model.model import CRITERIA
from .._parameters import (
    check_auto_or_n_components,
    check_choice,
    check_integer,
)
from .._rankings.table import Rankings
from .._search.search import search
from .._search.sizes import SizeSearch, best_size, try_sizes, with_criteria
from .._types import Array
from .._wording import setting
from .searched import SearchedMixture


class SizedMixture(SearchedMixture):
    """Base class for the mixtures that accept ``n_components="auto"``."""

    n_components: int | Literal["auto"]
    criterion: Literal["bic", "aic", "icl"]
    max_components: int

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("criterion", self.criterion, CRITERIA)
        check_auto_or_n_components(self.n_components)
        check_integer("max_components", self.max_components, 1)

    def _search(self, rankings: Rankings, rng: np.random.Generator) -> Fit:
        problem = self._problem(rankings, rng)
        if self.n_components == "auto":
            settings = rankings.total, self.criterion, self.max_components
            by_size = SizeSearch(problem, rng)
            fits = try_sizes(by_size, *settings, is_sampled=problem.is_sampled)
        else:
            fit = search(problem, self.n_components, rng).fit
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

    def _is_size_tested(self) -> bool:
        return self.n_components == "auto" and "significant" in self.criteria_

    def _doubts(self) -> list[str]:
        return self._at_limit() + self._close_call() + super()._doubts()

    def _notes(self) -> list[str]:
        name, sizes = self.criterion.upper(), self.criteria_["n_components"]
        notes = self._at_limit()
        if not notes and len(sizes) > 1:
            notes = [f"{name} chose the number of groups, from 1 to {sizes[-1]}."]
        return notes + self._passed_over() + self._close_call()

    def _values(self, criterion: str) -> Array:
        """Return a criterion for each size, or infinity if it is not significant."""
        # Files before format version 6 had no test of significance.
        is_significant = self.criteria_.get("significant", True)
        return np.where(is_significant, self.criteria_[criterion], np.inf)

    def _passed_over(self) -> list[str]:
        """Say so if the criterion alone would have chosen more groups."""
        lowest = self.criteria_[self.criterion].argmin()
        if np.isfinite(self._values(self.criterion)[lowest]):
            return []
        return [
            f"{self.criterion.upper()} is lower with {lowest + 1} groups, but those "
            "are no more than chance would give."
        ]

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
                f"{self._values('icl').argmin() + 1} ({setting('criterion', 'icl')})."
            )
        return [note]

    def _close_call(self) -> list[str]:
        """Return a warning if another size was nearly as good as the one chosen."""
        if not (rival := self._fitted.rival_size):
            return []
        values = self.criteria_[self.criterion]
        gap = abs(values[rival - 1] - values[self.n_components_ - 1])
        return [
            f"The choice between {self.n_components_} and {rival} groups is within the "
            f"margin of doubt: {self.criterion.upper()} differs by only {gap:.1f}."
        ]
