"""Run the chains of the Gibbs sampler: warm up, choose the thinning, and draw."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, progress_bar
from .._model.mixture import MIN_PHI, Mixture
from .._parameters import draw_seeds
from .._rankings.pairs import as_rivals, pair_wins
from .._rankings.table import Rankings
from .._types import Array
from . import kernels
from .diagnostics import autocorrelation_time
from .draws import Draws
from .jumps import Jumps

# The thinning is chosen so that this many draws are worth an independent one.
_DRAWS_PER_INDEPENDENT = 1.7
# It stays under both of these limits. Work is counted in multiplications, roughly.
_MAX_THINNING, _MAX_WORK_PER_DRAW = 10, 1e7
# The work between two chances for Ctrl-C to take effect.
_BATCH_WORK = 2e8
# More components than this share the prior of this many. Otherwise ten of them would
# own a third as many people as a study of 30 has, and so blur its tight groups.
_FULL_SHARES = 3


class Priors(NamedTuple):
    """The people's worth of rows that a component owns, and Dirichlet's alpha."""

    strength: float
    concentration: float

    def owned(self, size: int) -> float:
        """Return the strength for each component. A lone one has all rows already."""
        return self.strength * min(1, _FULL_SHARES / size) if size > 1 else 0


class _Target(NamedTuple):
    """The posterior, in the forms that the steps of every chain read."""

    rankings: Rankings
    rows: kernels.Rows
    prior: kernels.Prior
    jumps: Jumps


def draw_posterior(
    rankings: Rankings,
    starts: Sequence[Mixture],
    modes: Sequence[Mixture],
    priors: Priors,
    n_draws: int,
    rng: np.random.Generator,
    verbose: int = 0,
) -> Draws:
    """Return `n_draws` from a chain that begins at each of `starts`.

    A chain that has the centers of one of `modes` can jump to another.
    """
    by_pattern = rankings.ties.of_row.argsort(kind="stable")
    rankings = rankings.take(by_pattern, rankings.counts[by_pattern])
    n_components = starts[0].n_components
    work, strength = _sweep_work(rankings, n_components), priors.owned(n_components)
    prior = _as_prior(rankings, strength, priors.concentration)
    jumps = Jumps(rankings, modes, strength, prior.size)
    target = _Target(rankings, _as_rows(rankings), prior, jumps)
    chains = [
        _Chain(target, start, seed)
        for start, seed in zip(starts, draw_seeds(rng, len(starts)), strict=True)
    ]

    def run(label: str, n_kept: int, thinning: int) -> Draws:
        per_batch = max(1, int(_BATCH_WORK / work / thinning))
        with progress_bar(verbose, label, n_kept) as bar:
            for done in range(0, n_kept, per_batch):
                size = min(per_batch, n_kept - done)
                advance = partial(_Chain.advance, n_kept=size, thinning=thinning)
                list(map_threads(advance, chains, rankings.n_jobs, work=np.inf))
                bar.update(size)
        weights, phis, orderings = (
            np.array(
                [[draw[part] for draw in chain.kept[-n_kept:]] for chain in chains]
            )
            for part in range(3)
        )
        return Draws(weights, phis, orderings, thinning)

    n_warming = max(n_draws // 5, 4)
    run("warm-up", n_warming, 1)
    pilot = run("pilot", n_warming, 1)
    slowest = autocorrelation_time(np.dstack([pilot.weights, pilot.phis])).max()
    most = np.clip(_MAX_WORK_PER_DRAW // work, 1, _MAX_THINNING)
    thinning = int(min(np.ceil(slowest / _DRAWS_PER_INDEPENDENT), most))
    if thinning > 1:
        run("warm-up", n_warming, thinning)
    return run("draws", n_draws, thinning)


class _Chain:
    """Each chain has random numbers of its own, so threads cannot change a result."""

    def __init__(self, target: _Target, start: Mixture, seed: int) -> None:
        self.target = target
        self.state = _first_state(target.rankings, start, target.prior)
        self.rng = np.random.default_rng(seed)
        self.kept: list[tuple[Array, Array, Array]] = []

    def advance(self, n_kept: int, thinning: int) -> None:
        """Add the next weights, phis and orderings to `kept`."""
        state, target = self.state, self.target
        for seed in draw_seeds(self.rng, n_kept):
            self._jump()
            kernels.sweep(target.rows, target.prior, state, thinning, seed)
            draw = state.weights.copy(), state.phis.copy(), state.orderings.copy()
            self.kept.append(draw)

    def _jump(self) -> None:
        """Try to move to another mode. The next sweep redraws the labels to suit it."""
        state = self.state
        present = Mixture(state.weights, state.phis, state.orderings)
        if landing := self.target.jumps.attempt(present, self.rng):
            state.weights[:], state.phis[:] = landing.weights, landing.phis
            state.orderings[:] = landing.orderings
            state.distances[:] = self.target.rankings.distances(landing.orderings)


def _sweep_work(rankings: Rankings, n_components: int) -> float:
    """Guess the work of a sweep, in which half of the rows change component."""
    n_cells, n_patterns = rankings.n_items**2, len(rankings.ties.powers)
    on_rows = rankings.n_rows * (50 + 12 * n_components + n_cells)
    on_normalizers = 60 * rankings.n_items * (n_patterns + 10)
    return on_rows + n_components * (15 * n_cells + on_normalizers)


def _as_rows(rankings: Rankings) -> kernels.Rows:
    """Convert the rows. A count of 2.4 becomes three people who weigh 0.8 each."""
    ranks, rivals = (
        np.ascontiguousarray(one, dtype=np.uint16)
        for one in (rankings.ranks, as_rivals(rankings.ranks))
    )
    patterns, powers = rankings.ties[:2]
    n_people = np.ceil(rankings.counts.round(9)).clip(1).astype(np.int64)
    return kernels.Rows(
        ranks=ranks.T.copy(),
        rivals=rivals.T.copy(),
        ranks_by_item=ranks,
        rivals_by_item=rivals,
        n_people=n_people,
        each=rankings.counts / n_people,
        crowded=np.flatnonzero(n_people > 1),
        fractional=np.flatnonzero(rankings.counts.round(9) < n_people),
        patterns=patterns.astype(np.uint32),
        starts=np.searchsorted(patterns, np.arange(len(powers) + 1)).astype(np.uint32),
        powers=np.ascontiguousarray(powers, dtype=np.float64),
    )


def _as_prior(
    rankings: Rankings, strength: float, concentration: float
) -> kernels.Prior:
    """Return what each component owns beside its members."""
    shares, ties = rankings.counts / rankings.total * strength, rankings.ties
    return kernels.Prior(
        float(concentration + strength),
        pair_wins(rankings.ranks, shares),
        np.bincount(ties.of_row, shares, len(ties.powers)) @ ties.powers,
    )


def _first_state(
    rankings: Rankings, start: Mixture, prior: kernels.Prior
) -> kernels.State:
    """Return a chain at `start`, whose first sweep will give everyone a label."""
    size = start.n_components
    return kernels.State(
        weights=start.weights.clip(1e-6).astype(np.float64),
        phis=start.phis.clip(MIN_PHI, 1).astype(np.float64),
        orderings=start.orderings.astype(np.int16, order="C"),
        distances=np.ascontiguousarray(rankings.distances(start.orderings), np.uint32),
        members=np.zeros((size, rankings.n_rows)),
        wins=np.tile(prior.wins, (size, 1, 1)),
    )
