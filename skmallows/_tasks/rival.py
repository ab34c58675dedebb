"""The rule for the number of groups, applied to draws of people's own rankings."""

from dataclasses import replace

import numpy as np

from .._plackett_luce.model import PlackettLuceModel
from .._plackett_luce.rival import Rival, Verdict
from .._plackett_luce.unseen import DrawnRankings
from .._rankings.table import Rankings
from .._rankings.weights import evenly_spaced_rows
from .._types import Array
from .answers import Tasks
from .model import TaskModel
from .result import HierarchicalFit
from .stochastic_em import Chains

# The sweeps that are left out, and those that are kept.
_N_BURNT, _N_DRAWS = 10, 20
# The people judged, times the items, are at most this many.
_MAX_CELLS = 50_000


class RivalTaskModel(TaskModel):
    """Simulates people whose own rankings follow a Plackett-Luce mixture."""

    def sample(self, n_samples: int, rng: np.random.Generator) -> tuple[Array, Array]:
        return PlackettLuceModel(self.mixture).sample(n_samples, rng)


class TaskRival:
    """Keeps a fit's noise, and asks whether fewer groups would do with another shape.

    Attributes
    ----------
    verdict : Verdict or None
        Only one that limits the number of groups is kept.
    """

    def __init__(self, people: Tasks) -> None:
        self._people = people
        self.verdict: Verdict | None = None

    def most_groups(self, fit: HierarchicalFit) -> int | None:
        if fit.mixture.n_components == 1:
            return None
        people, drawn = self._people, drawn_rankings(self._people, fit.model)
        everyone = Rankings(drawn.ranks, drawn.counts)  # of whom they may be a sample
        rival = Rival(everyone, drawn)
        if not (limit := rival.most_groups(fit)) or not rival.verdict:
            return None
        of_noise = fit.noise.n_parameters * np.log(people.total)
        self.verdict = replace(rival.verdict, bic=rival.verdict.bic + of_noise)
        return limit


def drawn_rankings(people: Tasks, model: TaskModel) -> DrawnRankings:
    """Draw for an even sample, in which a row that stands for many is repeated."""
    size = min(int(np.ceil(people.total)), _MAX_CELLS // people.n_items)
    chosen = evenly_spaced_rows(people.counts, size)
    sample = people.take(chosen, np.full(size, people.total / size))
    chains, draws = Chains(sample, np.random.default_rng(0)), []
    one_each = chains.owners.searchsorted(np.arange(size))
    for sweep in range(_N_BURNT + _N_DRAWS):
        chains.step(model, jumps=sweep % 2 == 0)
        draws.append(chains.rankings().ranks[:, one_each])
    return DrawnRankings.of(np.stack(draws[_N_BURNT:], 1), sample.counts, model.mixture)
