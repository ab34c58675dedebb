"""Fit the hierarchical model: several short starts, and the best run to the end."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, progress_bar, serial_blas
from .._model.families import FAMILIES
from .._model.mixture import Fit, Mixture
from .._parameters import draw_seeds
from .._rankings.table import Rankings
from .._search.problem import Problem
from .._search.search import search
from .._types import Array
from .answers import Answers
from .chains import Chains
from .inference import Model, Score, score
from .stochastic_em import StochasticEM, pooled

# benchmarks/tasks.py sets these. The first three grow with the effort.
_N_STARTS, _START_EPOCHS, _MAX_EPOCHS = 4, 5, 30
_MAX_START_PEOPLE = 1_000
_FIRST_NOISE, _FIRST_SWEEPS = 0.2, 6
_SEARCH_EFFORT = 0.03
# Starts are compared exactly up to this many items, and then by this many particles.
_FEW_ITEMS, _START_PARTICLES = 11, 24
# Nats a person within which a start agrees with the best; two nats at least.
_AGREEMENT = 0.03


class Outcome(NamedTuple):
    model: Model
    score: Score
    n_steps: int
    is_settled: bool
    n_starts: int
    n_agreeing: int

    @property
    def fit(self) -> Fit:
        return Fit(
            self.model.mixture, self.score.log_likelihood, self.n_steps, self.is_settled
        )


@dataclass(frozen=True)
class Fitter:
    """The user's settings. A `noise` of None is fitted."""

    spread: str
    noise: float | None
    effort: float
    verbose: int = 0

    def fit(self, people: Answers, size: int, rng: np.random.Generator) -> Outcome:
        some = _sample(people, rng)
        n_starts = max(1, round(_N_STARTS * self.effort)) if size > 1 else 1
        with progress_bar(self.verbose, f"{size} groups", n_starts + 1) as bar:
            starts, values = [], []
            for run, value in map_threads(
                lambda seed: self._start(replace(some, n_jobs=1), size, seed),
                draw_seeds(rng, n_starts),
                people.n_jobs,
                100.0 * some.n_cells,
            ):
                starts.append(run)
                values.append(value)
                bar.update()
            run = starts[int(np.argmax(values))]
            if some is not people:
                run = StochasticEM(Chains(people, rng), run.model, self.noise is None)
            if self.spread != "group":
                run.model = run.model._replace(
                    mixture=_spread_out(run.model.mixture, self.spread)
                )
            is_settled = run.settle(self._max_epochs)
            model = run.model._replace(mixture=run.model.mixture.heaviest_first())
            result = score(model, people)
        margin = max(2, _AGREEMENT * some.total)
        n_agreeing = sum(value >= max(values) - margin for value in values)
        return Outcome(model, result, run.n_steps, is_settled, n_starts, n_agreeing)

    def refit(self, people: Answers, model: Model, rng: np.random.Generator) -> Model:
        """Fit other people, from a model that is nearly right for them."""
        run = StochasticEM(Chains(people, rng), model, self.noise is None)
        for _ in range(_FIRST_SWEEPS):
            run.chains.step(model, jumps=True)
        run.settle(self._max_epochs)
        return run.model

    @serial_blas()
    def refit_resamples(
        self, model: Model, people: Answers, resamples: Array, seed: int
    ) -> list[Mixture]:
        rng = np.random.default_rng(seed)
        return [
            self.refit(people.reweighted(one), model, rng).mixture for one in resamples
        ]

    @property
    def _max_epochs(self) -> int:
        return max(1, round(_MAX_EPOCHS * self.effort))

    def _start(
        self, people: Answers, size: int, seed: int
    ) -> tuple[StochasticEM, float]:
        """Search for groups among rankings that are drawn from the answers alone."""
        rng, n_items = np.random.default_rng(seed), people.n_items
        chains = Chains(people, rng)
        noise = _FIRST_NOISE if self.noise is None else self.noise
        flat = Model(Mixture(np.ones(1), np.ones(1), np.arange(n_items)[None]), noise)
        draws = [chains.step(flat, jumps=False) for _ in range(_FIRST_SWEEPS)]
        model = Model(_search(pooled(draws[-2:]), size, rng), noise)
        run = StochasticEM(chains, model, self.noise is None)
        for _ in range(max(1, round(_START_EPOCHS * min(self.effort, 2)))):
            run.epoch()
        if size == 1:
            return run, 0.0
        n_particles = None if n_items <= _FEW_ITEMS else _START_PARTICLES
        return run, score(run.averaged(), people, n_particles).log_likelihood


def _sample(people: Answers, rng: np.random.Generator) -> Answers:
    if len(people) <= _MAX_START_PEOPLE:
        return people
    drawn = rng.multinomial(_MAX_START_PEOPLE, people.counts / people.total)
    return people.reweighted(drawn.astype(float))


def _search(rankings: Rankings, size: int, rng: np.random.Generator) -> Mixture:
    problem = Problem.of(rankings, rng, effort=_SEARCH_EFFORT)
    mixture = search(problem, problem.plan(size).capped(10), rng).fit.mixture
    # A tight or tiny group would keep the chains that it has, and gain no others.
    weights = (mixture.weights + 1 / size) / 2
    return replace(mixture, weights=weights, phis=mixture.phis.clip(0.3))


def _spread_out(mixture: Mixture, spread: str) -> Mixture:
    phis = np.tile(mixture.phi_table, FAMILIES[spread].n_phis(mixture.n_items))
    return replace(mixture, phis=phis, spread=spread)
