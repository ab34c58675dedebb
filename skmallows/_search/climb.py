"""Take every mixture in a population uphill, by EM with two accelerations."""

from functools import partial

from .._model.kemeny import improve_by_insertion
from .landscape import Landscape
from .lookahead import Lookahead
from .momentum import Momentum
from .monitor import Monitor
from .population import Population


def climb(
    landscape: Landscape,
    starts: Population,
    tolerance: float,
    max_steps: int,
    optima: Population | None = None,
) -> Population:
    """Return the highest point that each start reaches, given its run's `optima`."""
    monitor = Monitor(landscape, starts, optima or starts[:0], tolerance)
    lookahead, momentum = Lookahead(landscape, len(starts)), Momentum(starts)
    # EM goes on from wherever a centre step stops, so short centres need few rounds.
    n_rounds = 1 + starts.orderings.shape[2] // 5
    centre_step = partial(improve_by_insertion, max_rounds=n_rounds)

    current = starts
    while True:
        log_density, resp = landscape.e_step(current)
        goes_on = monitor.judge(current, log_density, resp)
        if monitor.n_steps == max_steps or not goes_on.any():
            return monitor.best[: len(starts)]
        if not goes_on.all():
            current, resp = current[goes_on], resp[goes_on]

        gains, rests = None, False
        if landscape.family.is_kemeny:
            gains = lookahead.gains(monitor, current, resp)
        else:  # a costly centre step waits at every second step, while the phis settle
            rests = monitor.n_steps % 2 == 0 and bool(monitor.is_soft.all())
        resp *= landscape.counts(current)[:, None].astype(resp.dtype)
        stepped = landscape.m_step(current, resp, None if rests else centre_step, gains)
        current = momentum.carry_on(monitor, monitor.rolled_back(current, stepped))
