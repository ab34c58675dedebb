"""The Plackett-Luce mixture's scores, predictions and simulations."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .._execution import row_blocks
from .._model.groups import pairs_in, positions_in
from .._model.likelihood import OneRankingModel
from .._model.mixture import normalize, with_weights
from .._model.worths import LEFT, WorthMixture, gumbel
from .._rankings.convert import positions_of
from .._rankings.merge import as_bytes
from .._rankings.table import Rankings
from .._types import Array, Ranks
from .likelihood import Choices, distinct

#: The completions of a row that a prediction averages over, in each group.
N_COMPLETIONS = 400
_NEGLIGIBLE = 0.003


class PlackettLuceModel(OneRankingModel):
    """Each row is a series of choices among the items that it shows."""

    mixture: WorthMixture
    spreads = ()

    def log_densities(self, people: Rankings) -> Array:
        blocks = row_blocks(people.n_rows, people.n_items, 2**19)
        choices = (Choices(people.ranks[:, rows], self.mixture) for rows in blocks)
        return np.hstack([one(self.mixture).logs for one in choices])

    def ranks(self, people: Rankings) -> Array:
        return 1 + self._averaged(people, lambda places: places.mean(axis=-2))

    def pairs(self, people: Rankings) -> Array:
        return self._averaged(people, pairs_in)

    def positions(self, people: Rankings) -> Array:
        return self._averaged(people, partial(positions_in, n_places=people.n_items))

    def sample(self, n_samples: int, rng: np.random.Generator) -> tuple[Array, Array]:
        is_shown = np.broadcast_to(True, (n_samples, self.mixture.n_items))
        places, labels = self._draw(is_shown, rng)
        return places.astype(np.int32) + 1, labels

    def simulate(
        self, people: Rankings, n_copies: int, rng: np.random.Generator
    ) -> Ranks:
        """Draw new rows, each with the shown items and sizes of ties of a real one."""
        templates = np.tile(people.ranks, n_copies)
        places, _ = self._draw(people.n_items > templates.T, rng)
        last = people.n_items - 1
        return np.take_along_axis(np.sort(templates, axis=0), places.T.clip(0, last), 0)

    def nudged(self) -> Iterator[tuple["PlackettLuceModel", float]]:
        """Change each item's taste in turn, or among many items, all in proportion."""
        mixture, (step, max_free) = self.mixture, self.slope_settings
        is_few = mixture.n_items <= max_free
        for change in np.eye(mixture.n_items)[1:] if is_few else [mixture.tastes]:
            tastes = mixture.tastes + step * change
            yield PlackettLuceModel(replace(mixture, tastes=tastes)), step

    def n_parameters(self, people: Rankings) -> int:
        mixture, n_free = self.mixture, people.n_free_ranks
        n_of_stages = n_free + min(mixture.n_runs - 1, 2) if mixture.n_runs > 1 else 0
        n_of_context = 2 * n_free**2 if mixture.context.size else 0
        return mixture.n_components * (n_free + 1) - 1 + n_of_stages + n_of_context

    def _draw(self, is_shown: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return the places of each row's shown items, and the group that drew it."""
        mixture, parts = self.mixture, []
        labels = rng.choice(mixture.n_components, len(is_shown), p=mixture.weights)
        for rows in row_blocks(*is_shown.shape):
            blank = np.where(is_shown[rows], LEFT, mixture.n_items).astype(np.int16)
            noise = partial(gumbel, blank.T.shape, rng)
            parts.append(mixture.completed(blank, labels[rows], noise))
        return np.vstack(parts), labels

    def _averaged(self, people: Rankings, statistic: Callable[[Array], Array]) -> Array:
        """Average a statistic of complete rankings over each row's paths and groups.

        `statistic` takes places of shape (n, n_draws, n_items), and averages the draws.
        """
        mixture, n_items = self.mixture, people.n_items
        rows, of_row = _distinct_rows(people.ranks.T)
        choices = Choices(people.ranks[:, rows], mixture)
        items, n_choices, n_shown, owners = choices.paths
        totals = normalize(with_weights(choices(mixture).logs, mixture.weights))
        joint = with_weights(choices.of_paths(mixture).logs, mixture.weights)
        chances = np.exp(joint - totals.log_density[owners])
        # A group with far less of a row than the simulation's error is left out.
        shares = chances.sum(axis=0)
        chances *= chances >= _NEGLIGIBLE * chances.max(axis=0)
        chances *= shares / chances.sum(axis=0).clip(1e-300)

        places = positions_of(items)
        # A last item that stands alone needs no draw, unless the row orders nothing.
        n_known = n_choices + ((n_shown == n_choices + 1) & (n_choices > 0))
        n_shown = np.where(n_choices > 0, n_shown, n_items)
        known = np.where(places < n_known[:, None], places, LEFT)
        known[places >= n_shown[:, None]] = n_items

        result = np.zeros((len(rows), *statistic(places[:1, None]).shape[1:]))
        is_whole = n_known == n_items
        if is_whole.any():
            values = statistic(places[is_whole, None])
            np.add.at(result, owners[is_whole], (values.T * chances.sum(0)[is_whole]).T)
        for component, own in enumerate(chances):
            unfinished = np.flatnonzero(~is_whole & (own > 0))
            # Rows that picked the same items share their draws, so they go together.
            unfinished = unfinished[np.lexsort(known[unfinished].T == LEFT)]
            for block in row_blocks(len(unfinished), N_COMPLETIONS * n_items, 2**19):
                paths = unfinished[block]
                values = statistic(_completions(mixture, known[paths], component))
                np.add.at(result, owners[paths], (values.T * own[paths]).T)
        return result[of_row]


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Return an example of each distinct row, and which of those each row equals."""
    return distinct(as_bytes(rows))


def _completions(mixture: WorthMixture, known: Array, component: int) -> Array:
    """Draw the rest of each row in one group, shape (n_rows, n_draws, n_items).

    As in the Mallows models, an unseen item stands where it would in any ranking from
    the group, and the shown items fill the other places in their own order.
    """
    n_items = mixture.n_items
    # The next picks depend on the set picked so far, and with context on the last one.
    n_picked = ((known != LEFT) & (known < n_items)).sum(axis=1, keepdims=True)
    is_forgotten = (known != LEFT) & (known < n_picked - bool(mixture.context.size))
    examples, of_row = _distinct_rows(np.where(is_forgotten, 0, known))
    drawn = mixture.completions(known[examples], component, N_COMPLETIONS)[of_row]
    drawn = np.where(known[:, None] == LEFT, drawn, known[:, None].astype(drawn.dtype))

    is_unseen = known >= n_items
    if len(subsets := np.flatnonzero(is_unseen.any(axis=1))):
        whole = mixture.simulated[component, -N_COMPLETIONS:]
        is_unseen = is_unseen[subsets]
        slots = np.sort(np.where(is_unseen[:, None], n_items, whole), axis=2)
        filled = np.take_along_axis(slots, drawn[subsets].clip(0, n_items - 1), axis=2)
        drawn[subsets] = np.where(is_unseen[:, None], whole, filled)
    return drawn
