"""`skmallows inspect`: show what the reader sees, before anything is fitted."""

from argparse import Namespace

from .._report.document import Block, Document, Paragraph, Table
from .._wording import listed, without_prefix
from ..io._data import TASK_LAYOUTS, RankingData
from ..io._inspect import InspectedQuestion, inspect_file
from ..io._preview import first_task, in_words
from . import files

_N_RANKINGS = 3
_MAX_NAMES = 30
_MAX_LEFT_OUT = 10


def run(arguments: Namespace) -> None:
    options = files.table_options(arguments)
    questions, verdict = inspect_file(
        arguments.file, options, arguments.sheet, arguments.encoding
    )
    blocks = [block for question in questions for block in _blocks(question)]
    if verdict:
        blocks.append(Paragraph(verdict, keeps_lines=True))
    print(Document.of(blocks))


def _blocks(question: InspectedQuestion) -> list[Block]:
    blocks: list[Block] = [Paragraph(question.title, is_heading=True)]
    if question.data is None:
        reason = f"It cannot be read yet. {question.error}"
        blocks.append(Paragraph(reason, keeps_lines=True))
    else:
        blocks += describe(question.data)
    if question.doubt:
        blocks.append(Paragraph(question.doubt, keeps_lines=True))
    if question.columns_left_out is not None:
        left_out = listed(question.columns_left_out, _MAX_LEFT_OUT) or "none"
        blocks.append(Paragraph(f"Columns left out: {left_out}."))
    return blocks


def describe(data: RankingData) -> list[Block]:
    prefix, names = without_prefix(data.item_names)
    is_tasks = data.layout in TASK_LAYOUTS
    shared = f", each starting with {prefix.strip()!r}" if prefix else ""
    rows = [
        [str(row), f"{count:,g}", in_words(ranks, names)]
        for row, count, ranks in zip(
            data.source_rows, data.sample_weight, data.X[:_N_RANKINGS], strict=False
        )
    ]
    weight = "Weight" if data._weight_type == "survey" else "People"
    return [
        Paragraph(f"{files.size_of(data)}{shared}: {listed(names, _MAX_NAMES)}."),
        *([Paragraph(f"{first_task(data)}.")] if is_tasks else []),
        Table(["Row", weight, "Ranking, best first"], rows, ">><"),
        *([Paragraph(" ".join(data.notes))] if data.notes else []),
    ]
