"""The interface that every model has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np

from .._rankings.table import Rankings
from .._types import Array, Counts, Items, Ranks
from .families import FAMILIES
from .groups import sample_mixture
from .mixture import Posterior, normalize, with_weights

CRITERIA = ("bic", "aic", "icl")


class People(Protocol):
    """Respondents and their counts. This is `Rankings`, or `Tasks` for several each."""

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
    def with_answers(self, ranks: Ranks) -> Self: ...
    def item_ranks(self) -> Array: ...
    def pair_signs(self, items: Items, people: slice, /) -> Array: ...


P = TypeVar("P", bound=People)


@dataclass(frozen=True, eq=False)
class Model(ABC, Generic[P]):
    """A mixture over complete rankings, and how respondents' answers follow from it."""

    #: A `Mixture`, or for a Plackett-Luce model, a `WorthMixture`.
    mixture: Any
    #: The values of `spread` that the model supports.
    spreads: ClassVar[tuple[str, ...]] = tuple(FAMILIES)
    #: For a plot's title: whether `group_positions` is "observed" or "inferred".
    positions_source: ClassVar[str] = "observed"
    #: For numerical derivatives by phi: the relative step, and the most phis in a
    #: component that are differentiated one by one.
    slope_settings: ClassVar[tuple[float, int]] = 1e-5, 15

    @abstractmethod
    def log_densities(self, people: P) -> Array:
        """Return log P(answers | component), shape (n_components, n_people)."""

    @abstractmethod
    def ranks(self, people: P) -> Array:
        """Return each respondent's expected complete ranking, (n_people, n_items)."""

    @abstractmethod
    def pairs(self, people: P) -> Array:
        """Return P(item i is above item j), shape (n_people, n_items, n_items)."""

    @abstractmethod
    def positions(self, people: P) -> Array:
        """Return P(item i is in position p), shape (n_people, n_items, n_items)."""

    @abstractmethod
    def distances(self, people: P) -> Array:
        """Return the Kendall distances to the centers, (n_people, n_components)."""

    @abstractmethod
    def group_positions(self, people: P, items: Items) -> Array:
        """Return the share of each component's members who put an item in a position.

        `items` lists the items wanted for each component, shape (n_components, n). The
        result has shape (n_components, n, n_items).
        """

    @abstractmethod
    def simulate(self, people: P, n_copies: int, rng: np.random.Generator) -> Ranks:
        """Simulate new answers to the same questions, (n_items, n_copies * n_rows)."""

    def pair_shares(self, people: P, items: Items) -> Array | None:
        """Return P(an answer puts i above j) among `items`, if it has a closed form."""
        return None

    def sample(self, n_samples: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draw complete ranks from 1, (n_samples, n_items), and their components."""
        return sample_mixture(self.mixture, n_samples, rng)

    def calibrated(self, people: P) -> Self:
        """Calibrate phi, if fitted on subsets, for predictions of complete rankings."""
        return self

    def nudged(self) -> Iterator[tuple[Self, float]]:
        """Yield the model with each phi of every component nudged, and the step.

        A component with many phis has them all changed together.
        """
        mixture, (step, max_free) = self.mixture, self.slope_settings
        n_phis = mixture.phi_table.shape[1]
        for change in np.eye(n_phis if n_phis <= max_free else 1):
            phis = (mixture.phi_table * (1 - step * change)).reshape(mixture.phis.shape)
            yield replace(self, mixture=replace(mixture, phis=phis)), step

    def other_parameters(self) -> dict[str, Any]:
        """Return the parameters other than the mixture's, by their public names."""
        return {}

    def log_joint(self, people: P) -> Array:
        """Return log P(component, answers), shape (n_components, n_people)."""
        return with_weights(self.log_densities(people), self.mixture.weights)

    def posterior(self, people: P) -> Posterior:
        """Return each respondent's log-likelihood, and their responsibilities."""
        return normalize(self.log_joint(people))

    def n_parameters(self, people: P) -> int:
        """Return the number of free parameters, for the information criteria.

        Each component has a weight, the ranks of its center and its phis. A rank or a
        phi on which no answer bears is not counted.
        """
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
        entropy = -float(
            sum((own * np.log(own + 1e-300)) @ people.counts for own in resp)
        )
        return {"aic": deviance + 2 * size, "bic": bic, "icl": bic + 2 * entropy}
