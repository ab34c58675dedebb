"""The model for one ranking from each person: complete, top-t, tied or a subset."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.optimize import brentq

from .._execution import row_blocks
from .._rankings.features import Features
from .._rankings.merge import encode
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Array, Items, Ranks
from .completion import Completer
from .families import FAMILIES
from .groups import pair_chances, sample_like
from .mixture import Mixture, Posterior
from .model import Model

# So few signs are quicker to hold than to count anew for each center.
_FEW_SIGNS = 10_000


class OneRankingModel(Model[Rankings]):
    """Each row is all or part of a respondent's own ranking, given without error."""

    def distances(self, people: Rankings) -> Array:
        return people.distances(self.mixture.orderings).T.astype(float)

    def group_positions(self, people: Rankings, items: Items) -> Array:
        """Count the positions in the rows. Tied and unranked items are left out."""
        members, n_items = self.posterior(people).resp * people.counts, people.n_items
        tables = np.zeros((*items.shape, n_items))
        for rows in row_blocks(people.n_rows, n_items):
            block = people.ranks[:, rows]
            for (group, index), item in np.ndenumerate(items):
                alone = ((block == block[item]).sum(axis=0) == 1) & (
                    block[item] < n_items
                )
                weights = members[group, rows][alone]
                tables[group, index] += np.bincount(
                    block[item, alone], weights, n_items
                )
        return tables / members.sum(axis=1).clip(1e-300)[:, None, None]

    def pair_shares(self, people: Rankings, items: Items) -> Array | None:
        if not people.is_strict:  # cutting a ballot short changes who orders a pair
            return None
        mixture = self.mixture
        shares = [pair_chances(mixture, c, items) for c in range(mixture.n_components)]
        return np.tensordot(mixture.weights, shares, axes=1)


class RankingModel(OneRankingModel):
    """The Mallows mixture, of any family."""

    mixture: Mixture

    def log_densities(self, people: Rankings) -> Array:
        mixture = self.mixture
        features = Features(
            people, is_reused=people.n_rows * people.n_pairs < _FEW_SIGNS
        )
        return FAMILIES[mixture.spread].log_densities(
            features, mixture.orderings, mixture.phi_table
        )

    def ranks(self, people: Rankings) -> Array:
        return self._complete(people, Completer.ranks)

    def pairs(self, people: Rankings) -> Array:
        return self._complete(people, Completer.pairs)

    def positions(self, people: Rankings) -> Array:
        return self._complete(people, Completer.positions)

    def simulate(
        self, people: Rankings, n_copies: int, rng: np.random.Generator
    ) -> Ranks:
        """Draw new rows, each with the shown items and sizes of ties of a real one."""
        mixture, templates = self.mixture, np.tile(people.ranks, n_copies)
        size = (templates.shape[1],)
        labels = rng.choice(mixture.n_components, size, p=mixture.weights)
        return sample_like(mixture, templates, labels, rng)

    def calibrated(self, people: Rankings) -> Self:
        """Calibrate phi, fitted on subsets, for predictions about complete rankings.

        Items that are far apart in the center can be neighbors in a subset, so a phi
        that was fitted on subsets is far too small for complete rankings. Each
        component gets an exponent for its phis. It is chosen so that complete rankings
        would reverse the pairs that were shown as often as the rows did.
        """
        if people.is_strict or (people.ranks < people.n_items).all():
            return self
        members = self.posterior(people).resp * people.counts
        margins = people.signs.margins(members)
        powers = [
            _whole_power(
                self.mixture.reordered(np.array([c])),
                margins[c],
                people.meetings(members[c]),
            )
            for c in range(len(members))
        ]
        return replace(self, mixture=replace(self.mixture, powers=np.array(powers)))

    def _complete(
        self, people: Rankings, answer: Callable[[Completer, Ranks], Array]
    ) -> Array:
        """Average a prediction over the components, weighted by the responsibilities.

        `answer` is a method of `Completer`. It is computed once for each distinct row.
        """
        rows, inverse = distinct_rows(people)
        ranks, resp = rows.ranks, self.posterior(rows).resp
        parts = (
            answer(Completer(self.mixture, component), ranks).T * resp[component]
            for component in np.flatnonzero(self.mixture.weights).tolist()
        )
        return sum(parts, start=np.zeros(())).T[inverse]


def distinct_rows(people: Rankings) -> tuple[Rankings, Array]:
    """Return the rows that need completing, and the one that each person gave."""
    keys = encode(people.ranks)
    _, examples, inverse = np.unique(keys, return_index=True, return_inverse=True)
    ranks = people.ranks[:, examples]
    # A row that orders nothing says the same as one that ties everything.
    ranks[:, as_rivals(ranks).max(axis=0) == 0] = 0
    return Rankings(ranks, np.ones(len(examples))), inverse


def _whole_power(single: Mixture, margins: Array, meetings: Array) -> float:
    """Return the exponent that `calibrated` gives to a single component.

    `margins` and `meetings` have each pair's net wins and number of comparisons among
    the component's members, shape (n_items, n_items).
    """
    (center,) = single.orderings
    cells = np.ix_(center, center)
    agreement, n_met = np.triu(margins[cells], 1).sum(), np.triu(meetings[cells], 1)

    def excess(power: float) -> float:
        above = pair_chances(replace(single, powers=np.array([power])), 0, center)
        return float((n_met * (2 * above - 1)).sum() - agreement)

    if excess(1) <= 1e-9 * n_met.sum():
        return 1.0
    return 0.0 if agreement <= 0 else float(brentq(excess, 0, 1, xtol=1e-9, rtol=1e-4))


def posterior(rankings: Rankings, mixture: Mixture) -> Posterior:
    """Return each row's log-likelihood, and its responsibilities."""
    return RankingModel(mixture).posterior(rankings)


def log_likelihood(rankings: Rankings, mixture: Mixture) -> float:
    """Return the total log-likelihood of the rows."""
    return float(posterior(rankings, mixture).log_density @ rankings.counts)
