"""The one interface behind which both models stand, and the people that they take."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np
from scipy.special import entr

from .._rankings.table import Rankings
from .._types import Array, Counts, Items, Ranks
from .families import FAMILIES
from .mixture import Mixture, Posterior, normalize, with_weights

CRITERIA = ("bic", "aic", "icl")


class People(Protocol):
    """What people said, with their counts: a ranking each, or several tasks."""

    item_ranks_note: ClassVar[str]

    @property
    def counts(self) -> Array: ...
    @property
    def total(self) -> float: ...
    @property
    def n_cells(self) -> int: ...
    @property
    def rows(self) -> Rankings: ...
    def take(self, people: Array, counts: Counts, /) -> Self: ...
    def reweighted(self, counts: Counts) -> Self: ...
    def item_ranks(self) -> Array: ...
    def pair_signs(self, items: Items, people: slice, /) -> Array: ...


P = TypeVar("P", bound=People)


@dataclass(frozen=True, eq=False)
class Model(ABC, Generic[P]):
    """A mixture of people's own rankings, and how their answers follow from those."""

    mixture: Mixture
    #: The families that it can have.
    spreads: ClassVar[tuple[str, ...]] = tuple(FAMILIES)
    #: How `group_positions` knows where people put the items.
    positions_source: ClassVar[str] = "observed"
    #: For slopes in phi: the relative step, and the most phis that get one each.
    slope_settings: ClassVar[tuple[float, int]] = 1e-5, 15

    @abstractmethod
    def log_densities(self, people: P) -> Array:
        """Return log P(answers | component), shape (n_components, n_people)."""

    @abstractmethod
    def ranks(self, people: P) -> Array:
        """Return expected ranks in people's own rankings, (n_people, n_items)."""

    @abstractmethod
    def pairs(self, people: P) -> Array:
        """Return P(i above j) in those, shape (n_people, n_items, n_items)."""

    @abstractmethod
    def positions(self, people: P) -> Array:
        """Return P(i in position p) in those, shape (n_people, n_items, n_items)."""

    @abstractmethod
    def distances(self, people: P) -> Array:
        """Return the Kendall distances to the centers, (n_people, n_components)."""

    @abstractmethod
    def group_positions(self, people: P, items: Items) -> Array:
        """Return where each group's members put its row of `items`.

        `items` has shape (n_components, n), and the result (n_components, n, n_items).
        """

    @abstractmethod
    def simulate(self, people: P, n_copies: int, rng: np.random.Generator) -> Ranks:
        """Answer the same questions afresh, shape (n_items, n_copies * n_rows)."""

    def pair_shares(self, people: P, items: Items) -> Array | None:
        """Return P(an answer puts i above j) among `items`, if it has a closed form."""
        return None

    def calibrated(self, people: P) -> Self:
        """Return the model, set to speak truly of these people's complete rankings."""
        return self

    def other_parameters(self) -> dict[str, Any]:
        """Return what was fitted or fixed beside the mixture, by its public name."""
        return {}

    def log_joint(self, people: P) -> Array:
        return with_weights(self.log_densities(people), self.mixture.weights)

    def posterior(self, people: P) -> Posterior:
        return normalize(self.log_joint(people))

    def n_parameters(self, people: P) -> int:
        """Count what the answers determine of each component, and the free weights."""
        family, rows = FAMILIES[self.mixture.spread], people.rows
        n_phis = (
            int(np.count_nonzero(family.phi_evidence(rows, rows.counts, ordering)))
            for ordering in self.mixture.orderings
        )
        return sum(n + rows.n_free_ranks + 1 for n in n_phis) - 1

    def criteria(
        self, people: P, posterior: Posterior | None = None
    ) -> dict[str, float]:
        """Return the information criteria. Lower is better."""
        log_density, resp = posterior or self.posterior(people)
        deviance, size = (
            -2 * float(log_density @ people.counts),
            self.n_parameters(people),
        )
        bic = deviance + size * float(np.log(people.total))
        entropy = float(entr(resp).sum(axis=0) @ people.counts)
        return {"aic": deviance + 2 * size, "bic": bic, "icl": bic + 2 * entropy}
