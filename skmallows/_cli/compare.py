"""`skmallows compare`."""

import json
from argparse import Namespace
from functools import partial

import numpy as np

from .._analysis.compare import MOMENT_METHOD, compare
from .._estimators.access import checked_input
from .._estimators.base import BaseMixture
from .._estimators.em import EMMallowsMixture
from .._estimators.hierarchical import HierarchicalMallowsMixture
from .._estimators.mallows import MallowsMixture
from .._estimators.mixture2 import MallowsMixture2
from .._model.families import FAMILIES
from .._wording import counted
from ..io import RankingData
from ..io._data import count_people
from . import files, tell
from .files import start_workers


def run(arguments: Namespace) -> None:
    rows = files.read(arguments)
    arguments.unranked = files.unranked_of(arguments, rows)
    data = files.by_person_if_known(arguments, rows)
    if count_people(rows):
        estimators = _with_people(arguments)
    else:
        estimators = (
            _families(arguments, data) if arguments.spreads else _methods(arguments)
        )
    start_workers(arguments.jobs)
    comparison = compare(
        data.X,
        data.sample_weight,
        estimators=estimators,
        n_splits=arguments.folds,
        unranked=arguments.unranked,
        weight_type=data._weight_type,
        **files.execution(arguments),
    )
    files.tell_notes(rows, arguments.unranked)
    print(
        json.dumps(vars(comparison), default=np.ndarray.tolist)
        if arguments.json
        else comparison
    )


def _with_people(arguments: Namespace) -> dict[str, BaseMixture]:
    make = partial(HierarchicalMallowsMixture, effort=arguments.effort)
    if arguments.spreads:
        return {
            "group": make(arguments.components),
            "item": make(arguments.components, spread="item"),
        }
    return {counted(k, "group"): make(k) for k in range(1, arguments.components + 1)}


def _methods(arguments: Namespace) -> dict[str, BaseMixture]:
    size, effort = arguments.components, arguments.effort
    if size != 2:
        return {
            "search": MallowsMixture(size, effort=effort),
            "EM": EMMallowsMixture(size),
        }
    return {
        MOMENT_METHOD: MallowsMixture2(refine=False),
        "refined": MallowsMixture2(effort=effort),
        "EM": EMMallowsMixture(),
    }


def _families(arguments: Namespace, data: RankingData) -> dict[str, BaseMixture]:
    estimators: dict[str, BaseMixture] = {}
    for spread in FAMILIES:
        model = MallowsMixture(arguments.components, effort=arguments.effort)
        model.set_params(spread=spread, unranked=arguments.unranked)
        try:
            with files.numbering_rows(data):
                checked_input(model, data.X, data.sample_weight)
        except ValueError as error:
            tell("warning", f"Left out {spread!r}. {error}")
        else:
            estimators[spread] = model
    return estimators
