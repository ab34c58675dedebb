from . import datasets, io, metrics, moments, plot
from ._analysis.bootstrap import bootstrap
from ._analysis.check_components import ComponentCheck, check_components
from ._analysis.check_fit import check_fit
from ._analysis.compare import compare
from ._analysis.profile import profile
from ._analysis.regress_groups import GroupRegression, regress_groups
from ._analysis.scores import score_items
from ._estimators.bayesian import BayesianMallowsMixture
from ._estimators.em import EMMallowsMixture
from ._estimators.encoder import RankingEncoder
from ._estimators.hierarchical import HierarchicalMallowsMixture
from ._estimators.imputer import RankingImputer
from ._estimators.mallows import MallowsMixture
from ._estimators.mixture2 import MallowsMixture2
from ._estimators.plackett_luce import PlackettLuceMixture
from ._rankings.convert import orderings_from_ranks, ranks_from_orderings
from ._rankings.count import count_rankings
from ._rankings.kendall import kendall_distance
from ._report.comparison import Comparison
from ._report.fit_check import FitCheck
from ._report.intervals import Intervals
from ._report.profile import Profile
from ._report.scores import ItemScores

__version__: str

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
    "PlackettLuceMixture",
    "Profile",
    "RankingEncoder",
    "RankingImputer",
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
