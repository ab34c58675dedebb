"""What a fit to several tasks from each person has beyond its mixture."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TaskFit:
    """The noise, and how far to trust the fit.

    Attributes
    ----------
    noise : float
    is_noise_fitted : bool
    n_tasks : float
    error : float
        Of the total log-likelihood, in nats; 0 if it is exact.
    n_starts, n_agreeing : int
        Short runs, and those of them that came close to the best.
    rival_size : int or None
        Another number of groups that is within the error of the one chosen.
    """

    noise: float
    is_noise_fitted: bool
    n_tasks: float
    error: float = 0.0
    n_starts: int = 1
    n_agreeing: int = 1
    rival_size: int | None = None

    @property
    def starts_disagree(self) -> bool:
        return self.n_agreeing == 1 < self.n_starts
