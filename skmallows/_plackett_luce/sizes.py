"""The number of groups that differ in taste, whatever the shape of their noise."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Posterior
from .._rankings.table import Rankings
from .._types import Array
from .fit import Objective, WorthFit
from .model import PlackettLuceModel
from .starts import best_climb

#: No model of real rankings is exact. With more people as evidence than this, the
#: Plackett-Luce mixture too begins to mend its noise with further groups.
MAX_EVIDENCE = 1_500
# Groups are looked for in a sample of this many cells, within these numbers of rows.
_SAMPLE_CELLS, _SAMPLE_ROWS = 60_000, (200, 2_000)
_N_STARTS = 3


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
        self.fits = [best_climb(self.objective, 1, 1, rng)]

    def best(self, max_components: int) -> WorthFit:
        """Add groups for as long as each lowers BIC, and return the last that did."""
        evidence, size = self.objective.rankings, 1
        penalty = (evidence.n_free_ranks + 1) / 2 * np.log(max(evidence.total, 2))
        while size < max_components:
            below = self.fits[size - 1]
            if len(self.fits) == size:
                settings = size + 1, _N_STARTS, self._rng, below.mixture
                self.fits.append(best_climb(self.objective, *settings))
            if self.fits[size].log_likelihood - below.log_likelihood <= penalty:
                break
            size += 1
        return self.fits[size - 1]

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
