"""What a report may draw on, beside the fit."""

from typing import NamedTuple

from .fit_check import FitCheck
from .intervals import Intervals
from .profile import Profile


class Extras(NamedTuple):
    """The results of other analyses, and the report's setting.

    Attributes
    ----------
    intervals : Intervals or None
    profile : Profile or None
    check : FitCheck or None
    follows_scores : bool
        Whether the report is shown after the items' scores.
    is_order_shown : bool or None
        Whether people may have seen the items in the order of the columns, if known.
    """

    intervals: Intervals | None = None
    profile: Profile | None = None
    check: FitCheck | None = None
    follows_scores: bool = False
    is_order_shown: bool | None = None
