"""The number of groups that differ in taste, whatever the shape of their noise."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Posterior
from .._model.worths import WorthMixture
from .._rankings.table import Rankings
from .._types import Array
from .fit import Objective, WorthFit
from .model import PlackettLuceModel
from .starts import climbs

#: No model of real rankings is exact. With more people as evidence than this, the
#: Plackett-Luce mixture too begins to mend its noise with further groups.
MAX_EVIDENCE = 1_000
# Groups are looked for in a sample of this many cells, within these numbers of rows.
_SAMPLE_CELLS, _SAMPLE_ROWS = 60_000, (200, 2_000)
# Among many items, groups lie far apart, and fewer starts find them.
_MOST_STARTS, _ITEMS_OF_ALL_STARTS = 3, 300


def sample_size(n_items: int) -> int:
    return int(np.clip(_SAMPLE_CELLS // n_items, *_SAMPLE_ROWS))


class SizeLadder:
    """Fits stage effects to the evidence with 1, 2, ... groups, as far as is asked."""

    def __init__(self, rankings: Rankings, rng: np.random.Generator) -> None:
        sample = rankings.thinned(sample_size(rankings.n_items), rng)
        # In a sample, the lightest row is one person, though it stands for several.
        n_people = sample.total / (1 if sample is rankings else sample.counts.min())
        scale = min(n_people, rankings.total, MAX_EVIDENCE) / sample.total
        evidence = replace(sample, counts=sample.counts * scale)
        self.objective, self._rng = Objective.of(evidence, "stage"), rng
        self.fits = list(climbs(self.objective, 1, 1, rng))

    def best(self, max_components: int) -> WorthFit:
        """Add groups for as long as each lowers BIC, and return the last that did."""
        n_items = self.objective.like.n_items
        n_starts = int(np.clip(_ITEMS_OF_ALL_STARTS // n_items, 1, _MOST_STARTS))
        for size in range(1, max_components):
            below = self.fits[size - 1]
            if len(self.fits) == size:
                settings = size + 1, n_starts, self._rng, below.mixture
                fits = climbs(self.objective, *settings)
                self.fits.append(max(fits, key=lambda fit: fit.objective))
            if self.fits[size].log_likelihood <= below.log_likelihood + self._penalty:
                return below
        return self.fits[max_components - 1]

    def fewer_than(self, mixture: WorthMixture) -> WorthMixture | None:
        """Return the best fit if it has fewer groups than this mixture."""
        size, counts = mixture.n_components, self.objective.rankings.counts
        below = self.best(size - 1)
        # If the mixture pays for its last group as it stands, that size needs no fit.
        scores = self.objective.posterior(self.objective.adapted(mixture)).log_density
        pays = scores @ counts > below.log_likelihood + self._penalty
        if below.mixture.n_components == size - 1 and pays:
            return None
        best = self.best(size).mixture
        return best if best.n_components < size else None

    @property
    def _penalty(self) -> float:
        """What BIC asks of one more group, in log-likelihood."""
        evidence = self.objective.rankings
        return (evidence.n_free_ranks + 1) / 2 * np.log(max(evidence.total, 2))

    def table(self) -> dict[str, Array]:
        """Return the criteria on the evidence, for each size that was fitted."""
        models = [PlackettLuceModel(fit.mixture) for fit in self.fits]
        posteriors = [self.objective.posterior(one.mixture) for one in models]
        return criteria_table(models, self.objective.rankings, posteriors)


def criteria_table(
    models: list[PlackettLuceModel], rankings: Rankings, posteriors: list[Posterior]
) -> dict[str, Array]:
    rows = [
        {
            "n_components": model.mixture.n_components,
            "log_likelihood": posterior.log_density @ rankings.counts,
            **model.criteria(rankings, posterior),
        }
        for model, posterior in zip(models, posteriors, strict=True)
    ]
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}
