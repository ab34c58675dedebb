"""The objective that a population climbs, with the E-step and the M-step."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.families import FAMILIES, Family
from .._model.families.base import CenterStep
from .._model.mixture import Fit, Mixture, normalize, with_weights
from .._model.prior import NO_PRIOR, Prior
from .._rankings.features import Features
from .._types import Array, Counts, Members
from .population import Population

#: A climb ends when two steps gain less than this, for each of up to four phis.
TOLERANCE = 0.02
# The EM steps in a typical climb, as measured on real files.
_STEPS_PER_CLIMB = 10
# The overhead of one row, and of one cell of a matrix of margins, as work.
_ROW_WORK, _CELL_WORK = 40, 200


class Expectation(NamedTuple):
    """The result of an E-step, with the mixtures along the first axis.

    Attributes
    ----------
    log_density : ndarray of shape (n, n_rows)
    resp : ndarray of shape (n, n_components, n_rows)
    log_likelihoods : ndarray of shape (n,)
    strengths, affinities : ndarray of shape (n, n_components)
        The terms of the prior on the components.
    """

    log_density: Array
    resp: Members
    log_likelihoods: Array
    strengths: Array
    affinities: Array

    @property
    def log_priors(self) -> Array:
        return np.vecdot(self.strengths, self.affinities)


@dataclass(frozen=True, eq=False)
class Landscape:
    """Rows, a family, a prior, and the counts that each run gives the rows.

    Attributes
    ----------
    spread : str
    features : Features
    prior : Prior
    resamples : ndarray of shape (n_runs, n_rows), optional
        For the bootstrap, each run's own counts of the rows.
    row_weight : float
        If the rows are a sample, the number of respondents that its lightest row stands
        for. The sampling error of a log-likelihood is that many times as large.
    tolerance : float
        A gain that is too small to matter, if less precision than usual will do.
    """

    spread: str
    features: Features
    prior: Prior = NO_PRIOR
    resamples: Counts | None = None
    row_weight: float = 1.0
    tolerance: float = 0.0

    @property
    def family(self) -> Family:
        return FAMILIES[self.spread]

    @cached_property
    def step_work(self) -> float:
        """The work of one component's EM step."""
        rankings, n_items = self.features.rankings, self.features.n_items
        on_rows = rankings.n_signs + _ROW_WORK * rankings.n_rows
        on_center = (n_items + 5) ** 2 * (n_items + _CELL_WORK)
        parts = 0 if self.features.is_averaged else on_rows, on_center
        return float(np.dot(self.family.step_costs, parts))

    def climb_work(self, n_components: int) -> float:
        """Return the work of one climb. A single component needs only two steps."""
        n_steps = _STEPS_PER_CLIMB if n_components > 1 else 2
        return n_steps * n_components * self.step_work

    @cached_property
    def rounding(self) -> float:
        """The change in a total log-likelihood that rounding alone can make."""
        features = self.features
        scale = features.rankings.total * features.n_items
        return float(max(np.finfo(features.dtype).eps / 4, 1e-14) * scale)

    def resolution(self, n_components: int) -> float:
        """Return the gap in score under which two optima count as the same."""
        # One step fits a single component exactly, so only rounding changes its score.
        if n_components == 1:
            return 3 * self.rounding
        n_phis = min(self.family.n_phis(self.features.n_items), 4)
        of_climb = TOLERANCE * self.row_weight * n_phis
        return 3 * max(self.rounding, of_climb, self.tolerance)

    @property
    def negligible_gap(self) -> float:
        """The largest gap in score that a user would not notice.

        That is 1, and 0.001 for each person. Runs that end this close agree.
        """
        return self.row_weight + 0.001 * self.features.rankings.total

    def counts(self, population: Population) -> Array:
        """Return the counts of the rows for each mixture, shape (n or 1, n_rows)."""
        if self.resamples is None:
            return self.features.counts[None]
        return self.resamples[population.runs]

    def e_step(self, population: Population) -> Expectation:
        densities = self.family.log_densities(self.features, *population.components())
        densities = densities.reshape(*population.weights.shape, -1)
        counts = self.counts(population)
        strengths = affinities = np.zeros(population.weights.shape)
        if self.prior.strength:
            n_people = counts.sum(axis=1, keepdims=True)
            shares = (counts / n_people).astype(densities.dtype)[:, :, None]
            means = with_weights(densities @ shares, population.weights)
            affinities = self.prior.affinities(means[..., 0].astype(float))
        log_density, resp = normalize(with_weights(densities, population.weights))
        if self.prior.strength:
            strengths = self.prior.strengths((resp @ shares)[..., 0] * n_people)
        log_likelihoods = np.vecdot(log_density.astype(float), counts)
        return Expectation(log_density, resp, log_likelihoods, strengths, affinities)

    def phi_priors(self, population: Population) -> Array:
        """Return the log of the prior on each mixture's phis, shape (n,)."""
        priors = self.family.log_prior(self.features, population.components()[1])
        return priors.reshape(population.weights.shape).sum(axis=1)

    def m_step(
        self,
        population: Population,
        members: Array,
        center_step: CenterStep | None,
        lookahead: Array | None = None,
    ) -> Population:
        """Return the mixtures that fit `members`, shape (n, n_components, n_rows).

        `members` is overwritten. The last two arguments are as for `Family.m_step`.
        """
        sizes = self.prior.add_to(members, self.counts(population))
        by_component = members.reshape(-1, members.shape[2])
        orderings, phis = self.family.m_step(
            self.features,
            by_component,
            *population.components(),
            center_step,
            lookahead,
        )
        return replace(
            population,
            weights=sizes / sizes.sum(axis=1, keepdims=True),
            phis=phis.reshape(population.phis.shape),
            orderings=orderings.reshape(population.orderings.shape),
        )

    def mixture(self, population: Population, index: int) -> Mixture:
        """Return a copy of one mixture of a population."""
        shape = self.family.phi_shape(self.features.n_items)
        return Mixture(
            population.weights[index].copy(),
            population.phis[index].reshape(-1, *shape).copy(),
            population.orderings[index].copy(),
            self.spread,
        )

    def measure(self, mixture: Mixture) -> Fit:
        """Return a mixture as it is, with its log-likelihood and log prior."""
        expectation = self.e_step(Population.of([mixture], [0]))
        log_prior = expectation.log_priors.item()
        return Fit(mixture, expectation.log_likelihoods.item(), log_prior=log_prior)

    def fit(self, population: Population, index: int) -> Fit:
        """Return one mixture that has climbed this landscape, with its results."""
        log_prior = float(population.log_priors[index])
        return Fit(
            self.mixture(population, index),
            float(population.scores[index]) - log_prior,
            int(population.n_steps[index]),
            bool(population.is_settled[index]),
            log_prior=log_prior,
        )
