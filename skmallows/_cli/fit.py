"""`skmallows fit`."""

import json
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._analysis.bootstrap import bootstrap
from .._analysis.profile import profile
from .._analysis.standings import measure_standings
from .._bayes.draws import N_DRAWS
from .._estimators.access import fit_named, record_of, with_record
from .._estimators.base import BaseMixture
from .._estimators.bayesian import BayesianMallowsMixture
from .._estimators.hierarchical import HierarchicalMallowsMixture
from .._estimators.mallows import MallowsMixture
from .._estimators.mixture2 import MallowsMixture2
from .._estimators.plackett_luce import PlackettLuceMixture
from .._parameters import check_real
from .._report.document import Document
from .._report.notes import blank_notes, has_tie
from .._report.profile import column_blocks
from .._report.scores import headline
from .._search.result import Support
from .._types import Array
from ..io import RankingData
from ..io._data import TASK_LAYOUTS, count_people
from ..io._model_file import as_json, model_text
from . import example, files, pictures, tell
from .files import start_workers
from .pictures import Analysis
from .report import report_page


def run(arguments: Namespace) -> None:
    outputs = [arguments.save, arguments.plot, arguments.report]
    files.check_outputs(arguments, outputs)
    pictures.check_can_draw(arguments.plot, arguments.report)
    is_example = arguments.file is None
    rows = example.simulate(arguments.seed) if is_example else files.read(arguments)
    data = files.by_person_if_known(arguments, rows)
    attributes = files.pick_attributes(data, arguments.by, "--by")
    model = _estimator(arguments, rows)
    with files.numbering_rows(data):
        fit_named(model, data.X, data.sample_weight, data.item_names)
    if (record := record_of(model)).tasks and record.blanks:
        # No parameter says how the blanks in tasks were read, so the record must.
        blanks = replace(record.blanks, unranked=arguments.unranked or "unseen")
        model = with_record(model, replace(record, blanks=blanks))

    # Whichever step fails or is interrupted, the outputs promised so far are written.
    with ExitStack() as promised:

        def promise(path: str | None, content: Callable[[], bytes]) -> None:
            if path:
                promised.callback(lambda: files.write(path, content()))

        promise(arguments.save, lambda: model_text(model, data.item_names).encode())
        analysis = _first_look(arguments, rows, data, model)
        if not is_example:
            unranked = files.unranked_of(arguments, rows)
            files.tell_notes(rows, unranked, not analysis.doubts_the_leader)
        analysis = _with_intervals_and_profile(analysis, arguments, attributes)
        promise(arguments.plot, lambda: pictures.page(analysis, arguments.plot))
        promise(arguments.report, lambda: report_page(analysis).encode())
        if files.STANDARD_STREAM not in outputs:
            show = _print_json if arguments.json else _print_text
            show(analysis, is_example)


def _first_look(
    arguments: Namespace,
    rows: RankingData,
    data: RankingData,
    model: BaseMixture,
) -> Analysis:
    """Return what is quick to measure, so that the notes need not wait for the rest."""
    standings = None
    if model.unranked == "unseen":
        standings = measure_standings(
            model, data.X, data.sample_weight, data.item_names
        )
    title = "Simulated example" if arguments.file is None else Path(arguments.file).name
    return Analysis(
        title,
        rows,
        data,
        model,
        intervals=None,
        profile=None,
        standings=standings,
        seed=arguments.seed,
        max_items=arguments.max_items,
    )


def _with_intervals_and_profile(
    analysis: Analysis, arguments: Namespace, attributes: dict[str, Array]
) -> Analysis:
    data, model = analysis.data, analysis.model
    X, counts, intervals = data.X, data.sample_weight, None
    if arguments.bootstrap:
        start_workers(arguments.jobs)
        settings = files.execution(arguments)
        intervals = bootstrap(
            model, X, counts, n_resamples=arguments.bootstrap, **settings
        )
    if isinstance(model, BayesianMallowsMixture):
        intervals = model.intervals()
    by_level = None
    if attributes:
        by_level = profile(model, X, attributes, counts, item_names=data.item_names)
    return replace(analysis, intervals=intervals, profile=by_level)


def _estimator(arguments: Namespace, rows: RankingData) -> BaseMixture:
    has_people = bool(count_people(rows))
    _check_conflicts(arguments, has_people)
    size = _size(arguments, rows, has_people)
    choosing = _settings_of_auto(arguments, size)
    settings = {"effort": arguments.effort, **files.execution(arguments)}
    settings["weight_type"] = rows._weight_type
    if has_people:
        return HierarchicalMallowsMixture(
            size, spread=arguments.spread, **choosing, **settings
        )
    settings["unranked"] = files.unranked_of(arguments, rows)
    if arguments.plackett_luce:
        check_real("--effort", effort := settings.pop("effort"), 0)
        n_init = max(1, round(effort * PlackettLuceMixture().n_init))
        return PlackettLuceMixture(size, n_init=n_init, **choosing, **settings)
    if arguments.bayesian:
        check_real("--effort", effort := settings.pop("effort"), 0)
        n_draws = max(4, round(effort * N_DRAWS))
        return BayesianMallowsMixture(size, n_draws=n_draws, **choosing, **settings)
    if size is None and arguments.spread == "group":
        return MallowsMixture2(**settings)
    return MallowsMixture(size or 2, spread=arguments.spread, **choosing, **settings)


def _size(arguments: Namespace, rows: RankingData, has_people: bool) -> Any:
    """Return the number of components, "auto", or None for the usual two groups."""
    if arguments.components is not None:
        return arguments.components
    if arguments.criterion or has_people:
        return "auto"
    if rows.layout in TASK_LAYOUTS:
        return 1  # one task says too little about its person's group
    return "auto" if arguments.bayesian or arguments.plackett_luce else None


def _settings_of_auto(arguments: Namespace, size: Any) -> dict[str, Any]:
    """Return the flags given for choosing the size. Warn if it is not being chosen."""
    flags = {
        "criterion": arguments.criterion,
        "max_components": arguments.max_components,
    }
    given = {name: value for name, value in flags.items() if value is not None}
    if size != "auto":
        for name in given:
            flag = "--" + name.replace("_", "-")
            rule = "it applies only with --components auto"
            tell("warning", f"{flag} has no effect here: {rule}.")
    return given


def _check_conflicts(arguments: Namespace, has_people: bool) -> None:
    shared = {
        "takes one ranking from each person, and not several tasks": has_people,
        "chooses its size by BIC, so leave out --criterion": arguments.criterion,
    }
    has_spread, conflicts = arguments.spread != "group", {}
    if arguments.bayesian:
        conflicts["--bayesian"] = shared | {
            "has one phi a group, so leave out --spread": has_spread,
            "gives intervals of its own, so leave out --bootstrap": arguments.bootstrap,
            "cannot be combined with --plackett-luce": arguments.plackett_luce,
        }
    if arguments.plackett_luce:
        conflicts["--plackett-luce"] = shared | {
            "has no phis, so leave out --spread": has_spread
        }
    for flag, reasons in conflicts.items():
        for reason in filter(reasons.get, reasons):
            raise ValueError(f"{flag} {reason}.")


def _print_text(analysis: Analysis, is_example: bool) -> None:
    report, blocks = analysis.report(), []
    if standings := analysis.standings:
        blocks += headline(standings.everyone) + standings.blocks(analysis.max_items)
    blocks += report.opening + report.groups
    if by_level := analysis.profile:
        for column in by_level.shares:
            blocks += column_blocks(by_level, column, analysis.max_items)
    if is_example:
        print(example.beside_truth(analysis.model), end="\n\n")
    print(Document.of(blocks + report.closing()), flush=True)


def _proof_record(support: Support | None, names: list[str]) -> dict[str, Any]:
    """Return what is proved of a single center, or nothing if it has no bound."""
    if support is None or support.optimality_gap is None:
        return {}
    rival = support.runner_up if has_tie(support) else None
    return {
        "optimality_gap": support.optimality_gap,
        "proved_optimal": support.is_proved,
        "tied_ordering": None if rival is None else [names[item] for item in rival[0]],
    }


def _print_json(analysis: Analysis, is_example: bool) -> None:
    model, names = analysis.model, analysis.data.item_names
    fitted = record_of(model)
    parameter = "worths" if isinstance(model, PlackettLuceMixture) else "phis"
    record = {
        "items": names,
        "weights": model.weights_,
        parameter: getattr(model, f"{parameter}_"),
        "orderings": [[names[item] for item in row] for row in model.orderings_],
        "log_likelihood": model.log_likelihood_,
    }
    if not fitted.mixture.has_one_phi:
        record["spread"] = fitted.mixture.spread
        record["expected_ranks"] = model.expected_ranks_
    other_parameters = fitted.model.other_parameters()
    record |= _proof_record(fitted.support, names) | other_parameters
    if analysis.intervals is not None:
        keys = "confidence_level", "weights", parameter, "ranks", *other_parameters
        record["intervals"] = {key: getattr(analysis.intervals, key) for key in keys}
    if draws := fitted.draws:
        record["rank_probabilities"] = draws.rank_probabilities()
        record |= {"r_hat": draws.r_hat, "labels_stay_apart": draws.keeps_labels}
    if standings := analysis.standings:
        record["scores"] = standings.everyone.scores
        record["score_intervals"] = standings.everyone.intervals
        if standings.first_choices is not None:
            record["first_choices"] = standings.first_choices
    if analysis.profile is not None:
        record["profile"] = vars(analysis.profile)
    if is_example:
        record["simulated"] = example.TRUTH
    print(json.dumps(record, default=as_json), flush=True)
    for note in blank_notes(fitted.blanks, names):
        tell("note", note)
