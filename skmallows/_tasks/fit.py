"""Fit the hierarchical model: several short starts, and the best run to the end."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, progress_bar
from .._model.families import FAMILIES
from .._model.mixture import Fit, Mixture
from .._parameters import draw_seeds
from .._rankings.table import Rankings
from .._search.problem import Problem
from .._search.search import search
from .answers import Tasks
from .chains import Chains
from .inference import Estimate, TaskModel, score
from .stochastic_em import StochasticEM, stack_draws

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
    model: TaskModel
    score: Estimate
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

    def fit(self, people: Tasks, size: int, rng: np.random.Generator) -> Outcome:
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
                run = StochasticEM(Chains(people, rng), run.model)
            mixture = _spread_out(run.model.mixture, self.spread)
            run.model = replace(run.model, mixture=mixture)
            is_settled = run.settle(_max_epochs(self.effort))
            model = replace(run.model, mixture=run.model.mixture.heaviest_first())
            result = score(model, people)
        margin = max(2, _AGREEMENT * some.total)
        n_agreeing = sum(value >= max(values) - margin for value in values)
        return Outcome(model, result, run.n_steps, is_settled, n_starts, n_agreeing)

    def _start(self, people: Tasks, size: int, seed: int) -> tuple[StochasticEM, float]:
        """Search for groups among rankings that are drawn from the answers alone."""
        rng, n_items = np.random.default_rng(seed), people.n_items
        chains = Chains(people, rng)
        noise = _FIRST_NOISE if self.noise is None else self.noise
        flat = TaskModel(
            Mixture(np.ones(1), np.ones(1), np.arange(n_items)[None]), noise
        )
        draws = [chains.step(flat, jumps=False) for _ in range(_FIRST_SWEEPS)]
        model = TaskModel(
            _search(stack_draws(draws[-2:]), size, rng), noise, self.noise is None
        )
        run = StochasticEM(chains, model)
        for _ in range(max(1, round(_START_EPOCHS * min(self.effort, 2)))):
            run.epoch()
        if size == 1:
            return run, 0.0
        n_particles = None if n_items <= _FEW_ITEMS else _START_PARTICLES
        return run, score(run.averaged(), people, n_particles).log_likelihood


def refit(
    model: TaskModel, people: Tasks, effort: float, rng: np.random.Generator
) -> TaskModel:
    """Fit other people, from a model that is nearly right for them."""
    run = StochasticEM(Chains(people, rng), model)
    for _ in range(_FIRST_SWEEPS):
        run.chains.step(model, jumps=True)
    run.settle(_max_epochs(effort))
    return run.model


def _max_epochs(effort: float) -> int:
    return max(1, round(_MAX_EPOCHS * effort))


def _sample(people: Tasks, rng: np.random.Generator) -> Tasks:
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
    shape = FAMILIES[spread].phi_shape(mixture.n_items)
    phis = np.multiply.outer(mixture.phis, np.ones(shape))
    return replace(mixture, phis=phis, spread=spread)
