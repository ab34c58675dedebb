"""The hierarchical model: a group, an own ranking and a noise for each person."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import logsumexp

from .._model import insertion
from .._model.mixture import Posterior, normalize, with_weights
from .._model.model import Model
from .._rankings.convert import positions_of
from .._rankings.weights import evenly_spaced_rows
from .._types import Array, Items, Ranks
from .answers import Tasks
from .noise import CARELESS, Noise

if TYPE_CHECKING:
    from .inference import Beliefs

# If n_people * n_items**2 exceeds this, averages over people use a sample of them.
MAX_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class TaskModel(Model[Tasks]):
    """Each task is a Mallows draw around a respondent's ranking, with phi = noise.

    The modules that need Numba are imported only when they are used, so that the other
    estimators never load it.
    """

    noise: Noise
    spreads = ("group", "item")
    positions_source = "inferred"
    # An estimated likelihood is expensive, and too noisy for a small step.
    slope_settings = 0.1, 1

    def infer(
        self, people: Tasks, answer: "Callable[[Beliefs], Array]", **settings: Any
    ) -> Array:
        """Call `inference.infer` with the parameters of this model."""
        from .inference import infer

        return infer(self.mixture, self.noise, people, answer, **settings)

    def log_densities(self, people: Tasks) -> Array:
        return logsumexp(self.infer(people, lambda b: b.log_joint), axis=2).T

    def estimate(
        self, people: Tasks, n_particles: int | None = None
    ) -> tuple[Posterior, float]:
        """Return the posterior, and the standard error of the total log-likelihood."""
        variances, *densities = self.infer(
            people,
            lambda b: np.column_stack(
                [b.variances, np.logaddexp.reduce(b.log_joint, axis=2)]
            ),
            n_particles=n_particles,
        ).T
        posterior = normalize(with_weights(np.array(densities), self.mixture.weights))
        return posterior, float(np.sqrt(people.counts**2 @ variances))

    def level_chances(self, people: Tasks) -> Array:
        """Return P(level | answers), shape (n_people, n_levels)."""
        if len(self.noise) == 1:
            return np.ones((len(people), 1))
        return self.infer(people, lambda b: b.chances.sum(axis=1))

    def _from_pairs(self, people: Tasks, reduce: Callable[[Array], Array]) -> Array:
        """Apply `reduce` to each respondent's matrix of P(item i is above item j)."""
        half = np.eye(people.n_items) / 2
        return self.infer(
            people, lambda b: reduce(b.pairs.sum(axis=1) + half), with_orders=True
        )

    def ranks(self, people: Tasks) -> Array:
        return self._from_pairs(people, lambda pairs: pairs.sum(axis=1) + 0.5)

    def pairs(self, people: Tasks) -> Array:
        return self._from_pairs(people, lambda pairs: pairs.clip(0, 1))

    def distances(self, people: Tasks) -> Array:
        centers = positions_of(self.mixture.orderings)
        is_against = centers[:, :, None] > centers[:, None]
        return self._from_pairs(
            people, lambda pairs: np.einsum("pij,cij->pc", pairs, is_against)
        )

    def positions(self, people: Tasks) -> Array:
        return self.infer(
            people, lambda b: b.positions.sum(axis=1).clip(0, 1), with_orders=True
        )

    def group_positions(self, people: Tasks, items: Items) -> Array:
        people = _affordable_sample(people)
        groups = np.arange(len(items))[:, None]
        each = self.infer(
            people, lambda b: b.positions[:, groups, items], with_orders=True
        )
        totals = np.tensordot(people.counts, each, 1)
        return totals / totals.sum(axis=2, keepdims=True).clip(1e-300)

    def first_choices(self, people: Tasks) -> Array:
        """Return the share of people whose own ranking starts with each item.

        The model would give the consensus to a person whose answers say nothing. So
        the careless are shared evenly among the items, and those who ordered no pair
        are left out.
        """
        counts = np.where(people.n_pairs > 0, people.counts, 0)
        people = _affordable_sample(people.reweighted(counts))
        is_careless = self.noise.levels >= CARELESS

        def credit(beliefs: "Beliefs") -> Array:
            firsts = beliefs.positions[..., 0].sum(axis=1)
            careless = beliefs.chances[..., is_careless].sum(axis=(1, 2))[:, None]
            return (1 - careless) * firsts + careless / people.n_items

        if not len(people):
            return np.full(people.n_items, np.nan)
        return (
            people.counts @ self.infer(people, credit, with_orders=True) / people.total
        )

    def simulate(self, people: Tasks, n_copies: int, rng: np.random.Generator) -> Ranks:
        """Draw new answers, with the shown items and sizes of ties of the real ones."""
        tasks, n_people = np.tile(people.tasks, n_copies), n_copies * len(people)
        owners = np.arange(n_people).repeat(np.tile(people.n_tasks, n_copies))
        own = self.sample(n_people, rng)[0].T
        noises = rng.choice(self.noise.levels, n_people, p=self.noise.weights)[owners]
        is_shown, answered = tasks < len(tasks), tasks.copy()
        sizes = is_shown.sum(axis=0)
        for size in np.unique(sizes[sizes > 1]):
            some = np.flatnonzero(sizes == size)
            items = np.nonzero(is_shown[:, some].T)[1].reshape(-1, size).T
            by_taste = np.take_along_axis(
                items, own[items, owners[some]].argsort(axis=0), 0
            )
            phis = noises[some, None].repeat(size - 1, axis=1)
            positions = insertion.sample_from_front(phis, len(some), rng)
            ranks = np.sort(tasks[items, some], axis=0)
            answered[by_taste, some] = np.take_along_axis(ranks, positions, axis=0)
        return answered

    def other_parameters(self) -> dict[str, Any]:
        noise = self.noise
        return {
            "noise": noise.mean,
            "noise_levels": noise.levels,
            "noise_weights": noise.weights,
        }

    def n_parameters(self, people: Tasks) -> int:
        return super().n_parameters(people) + self.noise.n_parameters


def _affordable_sample(people: Tasks) -> Tasks:
    """Return everyone, or an even sample if all their positions would be too many."""
    size = max(100, MAX_CELLS // 2 // people.n_items**2)
    if len(people) <= size:
        return people
    drawn = evenly_spaced_rows(people.counts, size)
    return people.take(*np.unique(drawn, return_counts=True))
