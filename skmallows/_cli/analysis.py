"""Everything that one run of `skmallows fit` found, for its outputs to share."""

from dataclasses import dataclass

from .._estimators.base import BaseMallowsMixture
from .._report.document import Document
from .._report.intervals import Intervals
from .._report.profile import Profile
from ..io import RankingData


@dataclass(frozen=True, eq=False)
class Analysis:
    title: str
    data: RankingData
    model: BaseMallowsMixture
    intervals: Intervals | None
    shares: Profile | None
    seed: int
    max_items: int

    def summary(self) -> Document:
        return self.model.summary(
            self.data.item_names, intervals=self.intervals, max_items=self.max_items
        )
