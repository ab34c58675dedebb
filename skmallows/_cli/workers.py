"""Start joblib's worker processes so that Ctrl-C reaches only the command."""

import signal
from multiprocessing import resource_tracker

from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky.backend import resource_tracker as loky_tracker


def start_workers(n_jobs: int) -> None:
    """An interrupted worker prints a traceback, so they inherit a blocked signal.

    The command gets any Ctrl-C once they are up, and joblib reuses them from then on.
    """
    if effective_n_jobs(n_jobs) == 1 or not hasattr(signal, "pthread_sigmask"):
        return
    # Starting a tracker unblocks the signal, so that has to come first.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    interrupts = []
    handler = signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        Parallel(n_jobs)(delayed(int)() for _ in range(2))
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        signal.signal(signal.SIGINT, handler)
    if interrupts:
        raise KeyboardInterrupt
