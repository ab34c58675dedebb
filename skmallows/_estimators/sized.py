"""What the estimators that can choose their number of groups share."""

from typing import Literal

import numpy as np

from .._model.criteria import CRITERIA
from .._model.mixture import Fit
from .._parameters import check_choice, check_integer, is_integer, require
from .._rankings.table import Rankings
from .._search.search import search
from .._search.sizes import Scored, choose_size, score
from .searching import SearchingMixture


class SizedMixture(SearchingMixture):
    n_components: int | Literal["auto"]
    criterion: Literal["bic", "aic", "icl"]
    max_components: int

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("criterion", self.criterion, CRITERIA)
        size = self.n_components
        holds = (
            size == "auto" if isinstance(size, str) else is_integer(size) and size > 0
        )
        require(holds, "n_components", '"auto" or an integer of at least 1', size)
        check_integer("max_components", self.max_components, 1)

    def _search(self, rankings: Rankings, rng: np.random.Generator) -> Fit:
        problem = self._problem(rankings, rng)
        if self.n_components == "auto":
            best, table = choose_size(problem, self.criterion, self.max_components, rng)
        else:
            best = score(
                rankings, search(problem, problem.plan(self.n_components), rng).fit
            )
            table = [best]
        return self._tabulate(best.fit, table)

    def _tabulate(self, best: Fit, table: list[Scored]) -> Fit:
        self.n_components_ = best.mixture.n_components
        self.criteria_ = {
            "n_components": np.array([fit.mixture.n_components for fit, _ in table]),
            "log_likelihood": np.array([fit.log_likelihood for fit, _ in table]),
            **{
                key: np.array([row.criteria[key] for row in table])
                for key in table[0].criteria
            },
        }
        return best

    def _stopped_at_limit(self) -> bool:
        is_auto = self.n_components == "auto"
        return is_auto and 1 < self.n_components_ == self.max_components

    def _how_many(self) -> str:
        if self.n_components != "auto":
            return super()._how_many()
        if self.n_components_ == self.criteria_["n_components"].max():
            return "No larger number of groups was tried, so there may be more."
        return "The number of groups was chosen from the data."

    def _doubts(self) -> list[str]:
        return (self._notes() if self._stopped_at_limit() else []) + super()._doubts()

    def _notes(self) -> list[str]:
        name, sizes = self.criterion.upper(), self.criteria_["n_components"]
        if self._stopped_at_limit():
            note = (
                f"The search stopped at max_components={self.max_components} with "
                f"{name} still falling: more groups may fit better."
            )
            # Files of format version 1 have no ICL.
            if self.criterion != "icl" and "icl" in self.criteria_:
                note += (
                    " ICL, which asks for groups that can be told apart, would choose "
                    f"{sizes[self.criteria_['icl'].argmin()]} (criterion='icl')."
                )
            return [note]
        if self.n_components == "auto" and len(sizes) > 1:
            return [f"{name} chose the number of groups, from 1 to {sizes[-1]}."]
        return []
