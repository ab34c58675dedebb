"""Fit the hierarchical model: short starts, the best run to the end, and its levels."""

from dataclasses import replace

import numpy as np

from .._execution import progress_bar
from .._model.families import FAMILIES
from .._model.mixture import normalise, with_weights
from .._search import tuning
from . import inference
from .answers import Tasks
from .model import TaskModel
from .noise import CARELESS, Noise
from .result import HierarchicalFit
from .starts import no_taste, start, warmed_up
from .stochastic_em import Chains, StochasticEM

# benchmarks/tasks.py sets these. The first three grow with the effort.
_N_STARTS, _START_EPOCHS, _MAX_EPOCHS = 4, 2, 30
_LOOK_EPOCHS = 4
_MAX_START_PEOPLE, _MAX_SHRINK_PEOPLE = 1_000, 150
_SAME_SLIP = 0.02  # levels whose chances of a slip are closer than this are one
_LEAST_SHRUNK = 0.25  # of a decay
# Starts are compared exactly up to this many items, and then by this many particles.
_FEW_ITEMS, _FEW_PARTICLES = 12, 8
# Nats a person within which a start agrees with the best; two nats at least.
_AGREEMENT = 0.03


class TaskSearch:
    """Fits any size, for `choose_size`. A longer search goes on from a shorter one."""

    def __init__(
        self,
        people: Tasks,
        spread: str,
        noise: Noise,
        effort: float,
        verbose: int,
        rng: np.random.Generator,
    ) -> None:
        self._fits: dict[int, HierarchicalFit] = {}
        self._start_values: dict[int, list[float]] = {}
        self._runs: dict[int, StochasticEM] = {}
        self._finished: set[int] = set()
        self._people, self._spread, self._noise = people, spread, noise
        self._effort, self._verbose, self._rng = effort, verbose, rng
        self._sample = people
        if len(people) > _MAX_START_PEOPLE:
            drawn = rng.multinomial(_MAX_START_PEOPLE, people.counts / people.total)
            self._sample = people.reweighted(drawn.astype(float))

    def __call__(self, size: int, n_rounds: float) -> HierarchicalFit:
        if size not in self._runs:
            self._runs[size] = self._in_full(self._best_start(size))
        # The first size is finished at once, so that the others start from its levels.
        if (n_rounds > tuning.LOOK or size == 1) and size not in self._finished:
            self._fits[size] = self._finish(self._runs[size])
            self._finished.add(size)
        elif size not in self._fits:
            self._fits[size] = self._settled(self._runs[size], _LOOK_EPOCHS)
        return self._fits[size]

    def _agreement(self, size: int) -> tuple[int, int]:
        """Return how many starts there were, and how many came close to the best."""
        values = np.array(self._start_values[size])
        margin = max(2, _AGREEMENT * self._sample.total)
        return len(values), int((values >= values.max() - margin).sum())

    def _settled(self, run: StochasticEM, max_epochs: int) -> HierarchicalFit:
        people, is_settled = self._people, run.settle(max_epochs)
        found, error = (model := _final_model(run)).estimate(people)
        if error:  # a centre may be any that the answers leave open: a chi-square
            error = float(np.sqrt(error**2 + run.n_open_swaps / 2))
        total = float(found.log_density @ people.counts)
        n_starts, n_agreeing = self._agreement(model.mixture.n_components)
        return HierarchicalFit(
            model.mixture,
            total,
            run.n_steps,
            is_settled,
            criteria=model.criteria(people, found),
            noise=model.noise,
            resp=found.resp,
            error=error,
            n_starts=n_starts,
            n_agreeing=n_agreeing,
        )

    def _finish(self, run: StochasticEM) -> HierarchicalFit:
        """Settle the run, and merge its levels for as long as BIC allows."""
        best = self._settled(run, _max_epochs(self._effort))
        while len(best.noise) > 1:
            # Estimates are compared with the centres held, so as to differ in no more.
            run.restart(replace(run.model, noise=best.noise.merged()), not best.error)
            simpler = self._settled(run, _max_epochs(self._effort))
            gain = simpler.criteria["bic"] - best.criteria["bic"]
            is_distinct = np.diff(best.noise.slips).min() > _SAME_SLIP
            if is_distinct and gain > 2 * np.hypot(best.error, simpler.error):
                break
            best = simpler
        return best

    def _best_start(self, size: int) -> StochasticEM:
        sample, runs, values = self._sample, [], self._start_values.setdefault(size, [])
        below = self._fits.get(size - 1)
        noise = below.noise if below else self._noise
        n_starts = max(1, round(_N_STARTS * self._effort) * (size > 1))
        n_particles = None if sample.n_items <= _FEW_ITEMS else _FEW_PARTICLES
        with progress_bar(self._verbose, f"{size} groups", n_starts) as bar:
            for number in range(n_starts):
                runs.append(run := start(sample, size, noise, number, self._rng))
                for _ in range(max(1, round(_START_EPOCHS * min(self._effort, 2)))):
                    run.epoch()
                values.append(
                    _log_likelihood(run.averaged(), sample, n_particles)
                    if n_starts > 1
                    else 0
                )
                bar.update()
        return runs[int(np.argmax(values))]

    def _in_full(self, run: StochasticEM) -> StochasticEM:
        """Starts have one phi a group, and perhaps only a sample of the people."""
        mixture, family = run.model.mixture, FAMILIES[self._spread]
        phis = np.multiply.outer(
            mixture.phis, np.ones(family.phi_shape(mixture.n_items))
        )
        model = replace(
            run.model, mixture=replace(mixture, phis=phis, spread=self._spread)
        )
        if self._sample is not self._people:
            return warmed_up(Chains(self._people, self._rng), model)
        if self._spread != mixture.spread:
            run.restart(model)
        return run


def fit_from_model(
    model: TaskModel, people: Tasks, effort: float, rng: np.random.Generator
) -> TaskModel:
    """Fit other people, from a model that is nearly right for them."""
    run = warmed_up(Chains(people, rng), model)
    run.settle(_max_epochs(effort))
    return _final_model(run)


def _final_model(run: StochasticEM) -> TaskModel:
    """Average the run, and among many items take back what its centres fit by chance.

    Where answers are few, a long centre fits them far better than it will fit new ones.
    So the decays shrink by van Houwelingen and le Cessie's factor, 1 - df / chi-square.
    Each swap of neighbours that the answers leave open counts as a degree of freedom.
    """
    model, people = run.averaged(), run.chains.people
    if people.n_items <= inference.MAX_EXACT_ITEMS:
        return model
    some = np.arange(0, len(people), 1 + len(people) // _MAX_SHRINK_PEOPLE)
    sample = people.take(
        some, people.counts[some] * people.total / people.counts[some].sum()
    )
    fitted, flat = (
        _log_likelihood(one, sample, _FEW_PARTICLES)
        for one in (model, replace(model, mixture=no_taste(people.n_items)))
    )
    power = max(1 - run.n_open_swaps / max(2 * (fitted - flat), 1), _LEAST_SHRUNK)
    return replace(
        model, mixture=replace(model.mixture, phis=model.mixture.phis**power)
    )


def _log_likelihood(model: TaskModel, people: Tasks, n_particles: int | None) -> float:
    return float(model.estimate(people, n_particles)[0].log_density @ people.counts)


def _max_epochs(effort: float) -> int:
    return max(1, round(_MAX_EPOCHS * effort))


def careless_share(model: TaskModel, people: Tasks) -> float | None:
    """Return the share of people who answer little better than chance, if known.

    A person may be at a high level only because no group has their taste. So those
    there are split between that level and any ranking, answered with the others' care.
    """
    noise, n_items = model.noise, people.n_items
    is_careless = noise.levels >= CARELESS
    if len(noise) == 1 or is_careless.all() or not is_careless.any():
        return None if len(noise) == 1 else float(is_careless.all())
    members = model.level_chances(people)[:, is_careless].sum(axis=1) * people.counts
    suspects = people.reweighted(members * (members > 0.01 * people.counts))
    if not len(suspects):
        return 0.0
    usual, high = (
        Noise.single(
            float(noise.average(noise.weights * some / (noise.weights @ some)))
        )
        for some in (~is_careless, is_careless)
    )
    log_densities = np.array(
        [
            one.posterior(suspects).log_density
            for one in (
                replace(model, noise=high),
                TaskModel(no_taste(n_items), usual),
            )
        ]
    )
    shares = np.array([0.9, 0.1])
    for _ in range(50):
        resp = normalise(with_weights(log_densities.copy(), shares)).resp
        shares = resp @ suspects.counts / suspects.total
    return float(shares[0] * suspects.total / people.total)
