"""Take every mixture in a population uphill: EM, with momentum and bolder steps."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from .._model.kemeny import improve_by_insertion
from .._model.mixture import MIN_PHI
from .._model.normaliser import decays_of
from .._types import Array
from .landscape import Landscape
from .population import Population

# A mixture gives up if this many more pairs of steps would not take it to the lead.
_HORIZON = 20
_MAX_MOMENTUM = 0.8
# A tighter component's bonus is taken at this decay, so that nothing overflows.
_MAX_BONUS_DECAY = 4.0


def climb(
    landscape: Landscape,
    starts: Population,
    tolerance: float,
    max_steps: int,
    summits: Population | None = None,
) -> Population:
    """Return the highest point that each start reaches.

    A start settles once two steps gain less than `tolerance`. It gives up sooner if
    its run has already been higher at the same centres, counting the run's `summits`,
    or if it is too slow to catch the run's leader.
    """
    best = Population.join([starts.restarted(), summits or starts[:0]])
    best_keys, current, previous = best.keys(), starts, starts
    climbers = _Climbers.at_start(len(starts))
    # EM goes on from wherever a centre step stops, so short centres need few rounds.
    n_rounds = 1 + starts.orderings.shape[2] // 5
    centre_step = partial(improve_by_insertion, max_rounds=n_rounds)

    for step in range(1, max_steps + 1):
        log_density, shares = landscape.expect(current)
        scores = np.vecdot(log_density.astype(np.float64), landscape.counts(current))
        has_risen, has_fallen, pace = climbers.reach(
            scores + landscape.log_priors(current), tolerance
        )
        keys, rows, is_soft = current.keys(), climbers.rows, _are_soft(shares)
        risen = rows[has_risen]
        best[risen] = current[has_risen]
        best.scores[risen], best_keys[risen] = scores[has_risen], keys[has_risen]

        own = best.scores[rows, None]
        is_in_sight = own + _HORIZON * pace[:, None] > best.scores
        is_outdone = (keys[:, None] == best_keys) & (own < best.scores) & (step > 1)
        is_ended = (is_outdone | ~is_in_sight) & (current.runs[:, None] == best.runs)
        may_gain = (pace > tolerance) & (is_soft | climbers.may_move)
        goes_on = may_gain & ~is_ended.any(axis=1)
        best.is_settled[rows] = ~goes_on
        best.n_steps[rows] = starts.n_steps[rows] + step
        if step == max_steps or not goes_on.any():
            break
        if not goes_on.all():
            current, previous = current[goes_on], previous[goes_on]
            climbers, shares = climbers[goes_on], shares[goes_on]
            is_soft, has_fallen = is_soft[goes_on], has_fallen[goes_on]

        # Every second step is bold, for each mixture until one has failed it.
        counts, bonus = landscape.counts(current)[:, None].astype(shares.dtype), None
        if step % 2:
            climbers.is_bold[has_fallen] = False
        elif (climbers.is_bold & is_soft).any():
            bold_counts = counts * climbers.is_bold[:, None, None]
            bonus = _bonus(landscape, current, shares, bold_counts)
        shares *= counts
        stepped = landscape.maximise(current, shares, centre_step, bonus)
        if has_fallen.any():
            stepped[has_fallen] = best[climbers.rows[has_fallen]]
        has_moved = (stepped.orderings != current.orderings).any(axis=(1, 2))
        climbers.may_move[:] = is_soft | has_moved
        momentum = climbers.momentum(is_soft & ~has_fallen & (step > 1))
        current, previous = _hurry(stepped, previous, momentum), stepped
    return best[: len(starts)]


@dataclass(frozen=True)
class _Climbers:
    """How it is going for each mixture that is still climbing."""

    rows: Array
    heights: Array
    last_gains: Array
    streaks: Array
    is_bold: Array
    may_move: Array

    @classmethod
    def at_start(cls, n: int) -> Self:
        unknown, yes = np.full(n, np.inf), np.ones(n, dtype=bool)
        return cls(np.arange(n), -unknown, unknown, np.zeros(n), yes, yes.copy())

    def __getitem__(self, kept: Array) -> Self:
        return type(self)(*[values[kept] for values in vars(self).values()])

    def reach(self, heights: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """Return who has risen, who has clearly fallen, and the gain of two steps."""
        gains = heights - self.heights
        has_risen, has_fallen = gains > 0, gains < -tolerance / 10
        # A fall is taken back, and says nothing about the pace.
        gains = np.where(has_fallen, self.last_gains, gains)
        pace = gains + self.last_gains
        self.last_gains[:] = gains / (1 + has_fallen)
        np.maximum(self.heights, heights, out=self.heights)
        return has_risen, has_fallen, pace

    def momentum(self, is_steady: Array) -> Array:
        """Nesterov's momentum grows with each steady step, and is lost at any other."""
        self.streaks[:] = (self.streaks + 1) * is_steady
        return np.minimum(self.streaks / (self.streaks + 2), _MAX_MOMENTUM)


def _hurry(new: Population, old: Population, momentum: Array) -> Population:
    """Carry the weights and phis on in the direction of their last change."""

    def carried(now: Array, before: Array, power: Array) -> Array:
        return now * np.minimum(now / np.maximum(before, 1e-300), 2) ** power

    weights = carried(new.weights, old.weights, momentum[:, None])
    phis = carried(new.phis, old.phis, momentum[:, None, None]).clip(MIN_PHI, 1)
    return replace(new, weights=weights / weights.sum(axis=1, keepdims=True), phis=phis)


def _are_soft(shares: Array) -> Array:
    """Mark the mixtures that share some rows out. The others gain only by moving."""
    return np.vecdot(shares, shares).sum(axis=1) < (1 - 1e-5) * shares.shape[2]


def flip_gains(landscape: Landscape, current: Population) -> Array:
    """Return the nats that each centre gains with i just ahead of j, not behind."""
    shares = landscape.expect(current).shares
    counts = landscape.counts(current)[:, None]
    members = (shares * counts).reshape(-1, shares.shape[2])
    decays = decays_of(current.components()[1].mean(axis=1))[:, None, None]
    margins = landscape.features.signs.margins(members)
    return decays * margins + _bonus(landscape, current, shares, counts)


def _bonus(
    landscape: Landscape, current: Population, shares: Array, counts: Array
) -> Array:
    """Return what EM overlooks about flipping a pair: that the shares would follow.

    A flip multiplies a component's probability of a row by phi or 1 / phi, and so gains
    the sum of `count * log(1 + share * (phi ** change - 1))`. EM counts only the part
    that is linear in the change.
    """
    signs, dtype = landscape.features.signs, shares.dtype
    decays = decays_of(current.phis.mean(axis=2, keepdims=True))
    decays = np.minimum(decays, _MAX_BONUS_DECAY).astype(dtype)
    if_opposed, if_agreed = shares * np.expm1(decays), shares * np.expm1(-decays)
    for gain in if_opposed, if_agreed:
        gain += 1
        np.log(gain, out=gain)
    either_way = if_opposed + if_agreed
    one_way = np.subtract(if_opposed, if_agreed, out=if_opposed)
    one_way -= np.multiply(shares, 2 * decays, out=if_agreed)
    either_way *= counts / 2
    one_way *= counts / 2
    places = current.components()[0].argsort(axis=1).astype(np.int16)
    is_behind = np.sign(places[:, :, None] - places[:, None])
    n_rows = shares.shape[2]
    bonus = signs.deciders(either_way.reshape(-1, n_rows)) * is_behind
    return bonus + signs.margins(one_way.reshape(-1, n_rows))
