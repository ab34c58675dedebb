"""The rule for the number of groups: would fewer do, if their noise had another shape?

One phi makes every pair of neighbors equally easy to swap, and real items are unevenly
spaced. A Mallows mixture mends that with further components, which are significant and
yet are not groups of people. So it has to beat a rival that needs no such mending.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.likelihood import RankingModel
from .._model.mixture import Fit
from .._model.worths import WorthMixture
from .._rankings.table import Rankings
from .fit import Objective
from .model import PlackettLuceModel
from .paths import scorable
from .sizes import SizeLadder
from .starts import like_mallows

# The two models are compared on samples of these many cells in turn, or of so many rows
# if that is more, until the result is this many standard errors beyond doubt.
_SAMPLE_CELLS, _MIN_ROWS = (2_000, 16_000, 128_000, 500_000), 40
_N_STANDARD_ERRORS = 3
# The rival is clearly better if it leads by this much in log-likelihood.
_CLEAR_LEAD = 2.0


@dataclass(frozen=True)
class Verdict:
    """A Plackett-Luce mixture that fits clearly better than the best Mallows mixture.

    Attributes
    ----------
    n_components : int
        Its number of groups.
    bic : float
        Its BIC on all the people, which a sample may have estimated.
    is_limit : bool
        Whether it needs fewer groups than that mixture, which may then keep no more.
    """

    n_components: int
    bic: float
    is_limit: bool

    @property
    def most_groups(self) -> int | None:
        return self.n_components if self.is_limit else None


class _Sample(NamedTuple):
    """Some of the rows. The lightest stands for `weight` people."""

    objective: Objective
    weight: float


class _Contest(NamedTuple):
    """A rival's lead over the Mallows fit, in log-likelihood on all the people."""

    rival: WorthMixture
    gain: float
    doubt: float


class Rival:
    """Judges Mallows fits to `rankings`, given a sample of those with unbiased counts.

    It has a seed of its own, so that a Mallows fit which stands is not changed by it.

    Attributes
    ----------
    verdict : Verdict or None
        On the last fit that was judged. None if that fit stands.
    """

    def __init__(self, rankings: Rankings, sample: Rankings) -> None:
        self._rankings, self._rng = rankings, np.random.default_rng(0)
        self._rows = sample
        sizes = {max(_MIN_ROWS, n // sample.n_items) for n in _SAMPLE_CELLS}
        self._sample_sizes = sorted(sizes)
        self._samples: dict[int, _Sample] = {}
        self.verdict: Verdict | None = None

    def most_groups(self, fit: Fit) -> int | None:
        """Judge the best Mallows fit, and return any limit on the number of groups."""
        groups = fit.mixture.reordered(np.flatnonzero(fit.mixture.weights))
        self.verdict = self._judge(replace(fit, mixture=groups))
        return self.verdict.most_groups if self.verdict else None

    def _judge(self, fit: Fit) -> Verdict | None:
        size = fit.mixture.n_components
        like = self._sample(self._sample_sizes[0]).objective.like
        contests = [self._contest(like_mallows(like, fit.mixture), fit)]
        # If as many groups fit worse, so do fewer. On Mallows data this ends it.
        if contests[0].gain + contests[0].doubt < _CLEAR_LEAD:
            return None
        if size > 1 and (fewer := self._ladder.fewer_than(contests[0].rival)):
            contests.insert(0, self._contest(fewer, fit))
        for rival, gain, doubt in contests:
            if gain - doubt > self._lead_needed(rival, fit):
                n_parameters = PlackettLuceModel(rival).n_parameters(self._rankings)
                bic = n_parameters * np.log(self._rankings.total)
                bic -= 2 * (fit.log_likelihood + gain)
                return Verdict(rival.n_components, bic, rival.n_components < size)
        return None

    def _lead_needed(self, rival: WorthMixture, fit: Fit) -> float:
        """Charge BIC's penalty for any parameters that the rival has in excess.

        It gets nothing for having fewer, since with few items it can fit any data.
        """
        models = PlackettLuceModel(rival), RankingModel(fit.mixture)
        own, other = (model.n_parameters(self._rows) for model in models)
        # Groups that share a center need it only once.
        n_repeats = fit.mixture.n_components - len({*map(bytes, fit.mixture.orderings)})
        other -= n_repeats * self._rows.n_free_ranks
        return _CLEAR_LEAD + max(own - other, 0) / 2 * np.log(self._rankings.total)

    def _contest(self, rival: WorthMixture, fit: Fit) -> _Contest:
        """Refit the rival to growing samples, until it has clearly won or lost."""
        needed = self._lead_needed(rival, fit)
        for n_rows in self._sample_sizes:
            objective, weight = self._sample(n_rows)
            rows, start = objective.rankings, objective.adapted(rival)
            rival = objective.climb_roughly(start).mixture
            gains = objective.posterior(rival).log_density
            gains -= RankingModel(fit.mixture).posterior(rows).log_density
            gain = float(gains @ rows.counts)
            # Frequent rows are all in a sample. Only the others add to its error.
            squares = (gains - gain / rows.total)[rows.counts == weight] ** 2
            doubt = _N_STANDARD_ERRORS * np.sqrt(squares.sum() * weight * (weight - 1))
            # The rival fits a sample better than the rest, by half a row a parameter.
            gain -= PlackettLuceModel(rival).n_parameters(rows) / 2 * (weight - 1)
            if weight == 1 or gain - doubt > needed or gain + doubt < _CLEAR_LEAD:
                break
        return _Contest(rival, gain, doubt)

    def _sample(self, n_rows: int) -> _Sample:
        if n_rows not in self._samples:
            rows = self._rows.thinned(n_rows, self._rng)
            objective = Objective.of(scorable(rows), "stage")
            self._samples[n_rows] = _Sample(objective, self._weight_of(rows))
        return self._samples[n_rows]

    def _weight_of(self, rows: Rankings) -> float:
        return 1.0 if rows is self._rankings else max(1.0, float(rows.counts.min()))

    @cached_property
    def _ladder(self) -> SizeLadder:
        return SizeLadder(scorable(self._rows), self._rng)
