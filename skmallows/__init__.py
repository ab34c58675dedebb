"""Find the groups in ranking data with mixtures of Mallows models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import datasets, io, metrics, moments, plot
    from ._analysis.bootstrap import bootstrap
    from ._analysis.check_components import ComponentCheck, check_components
    from ._analysis.check_fit import check_fit
    from ._analysis.compare import compare
    from ._analysis.profile import profile
    from ._analysis.regress_groups import GroupRegression, regress_groups
    from ._analysis.scores import score_items
    from ._estimators.any_k import MallowsMixture
    from ._estimators.bayesian import BayesianMallowsMixture
    from ._estimators.em import EMMallowsMixture
    from ._estimators.encoder import RankingEncoder
    from ._estimators.hierarchical import HierarchicalMallowsMixture
    from ._estimators.mixture2 import MallowsMixture2
    from ._rankings.convert import orderings_from_ranks, ranks_from_orderings
    from ._rankings.count import count_rankings
    from ._rankings.kendall import kendall_distance
    from ._report.comparison import Comparison
    from ._report.fit_check import FitCheck
    from ._report.intervals import Intervals
    from ._report.profile import Profile
    from ._report.scores import ItemScores

__version__ = "0.6.0"

__all__ = [
    "BayesianMallowsMixture",
    "Comparison",
    "ComponentCheck",
    "EMMallowsMixture",
    "FitCheck",
    "GroupRegression",
    "HierarchicalMallowsMixture",
    "Intervals",
    "ItemScores",
    "MallowsMixture",
    "MallowsMixture2",
    "Profile",
    "RankingEncoder",
    "bootstrap",
    "check_components",
    "check_fit",
    "compare",
    "count_rankings",
    "datasets",
    "io",
    "kendall_distance",
    "metrics",
    "moments",
    "orderings_from_ranks",
    "plot",
    "profile",
    "ranks_from_orderings",
    "regress_groups",
    "score_items",
]

# Names load on first use, so that `skmallows --help` need not wait for scikit-learn.
_HOMES = {
    "Comparison": "._report.comparison",
    "FitCheck": "._report.fit_check",
    "Intervals": "._report.intervals",
    "ItemScores": "._report.scores",
    "Profile": "._report.profile",
    "HierarchicalMallowsMixture": "._estimators.hierarchical",
    "BayesianMallowsMixture": "._estimators.bayesian",
    "EMMallowsMixture": "._estimators.em",
    "MallowsMixture": "._estimators.any_k",
    "MallowsMixture2": "._estimators.mixture2",
    "RankingEncoder": "._estimators.encoder",
    "bootstrap": "._analysis.bootstrap",
    "ComponentCheck": "._analysis.check_components",
    "check_components": "._analysis.check_components",
    "GroupRegression": "._analysis.regress_groups",
    "regress_groups": "._analysis.regress_groups",
    "check_fit": "._analysis.check_fit",
    "profile": "._analysis.profile",
    "score_items": "._analysis.scores",
    "compare": "._analysis.compare",
    "count_rankings": "._rankings.count",
    "kendall_distance": "._rankings.kendall",
    "orderings_from_ranks": "._rankings.convert",
    "ranks_from_orderings": "._rankings.convert",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__all__", "__version__"]
