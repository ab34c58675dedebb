"""Everything that one run of `skmallows fit` found, for its outputs to share."""

from dataclasses import dataclass

from .._estimators.access import report_of
from .._estimators.base import BaseMallowsMixture
from .._report.document import Document
from .._report.intervals import Intervals
from .._report.profile import Profile
from ..io import RankingData


@dataclass(frozen=True, eq=False)
class Analysis:
    """`rows` is the file as it was read, and `data` has an entry for each person."""

    title: str
    rows: RankingData
    data: RankingData
    model: BaseMallowsMixture
    intervals: Intervals | None
    profile: Profile | None
    seed: int
    max_items: int

    def findings_and_details(self) -> list[Document]:
        settings = self.intervals, self.max_items, self.profile
        return list(
            map(Document.of, report_of(self.model, self.data.item_names, *settings))
        )
