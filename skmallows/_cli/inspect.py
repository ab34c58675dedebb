"""`skmallows inspect`: show what the reader sees, before anything is fitted."""

from argparse import Namespace

from .._report.document import Block, Document, Paragraph, Table
from .._report.names import listed, without_prefix
from ..io._data import TASK_LAYOUTS, Notes, RankingData
from ..io._glance import first_task, in_words
from ..io._read import Source, naming_errors
from ..io._tables.attributes import full_title
from ..io._tables.choose import choose
from ..io._tables.hints import in_full, offering_readings
from ..io._tables.questions import Found, find_questions
from . import files

_N_RANKINGS = 3
_MAX_NAMES = 30
_MAX_LEFT_OUT = 10


def run(arguments: Namespace) -> None:
    options = files.table_options(arguments)
    with naming_errors(arguments.file):
        source = Source.open(
            arguments.file, options, arguments.sheet, arguments.encoding
        )
        if source.data is not None:
            heading = Paragraph(
                f"Question 1 (layout {source.data.layout!r})", is_heading=True
            )
            print(
                Document.of(
                    [heading, *describe(source.finish(source.data, source.notes))]
                )
            )
            return
        found, chosen = find_questions(source.tables), None
        try:
            with offering_readings():
                chosen = choose(source.tables, found, source.options)
        except ValueError as error:
            if not found or options.question or options.columns:
                raise
            closing = f"As it stands, fit would stop and say: {error}"
    labelled = [
        (f"Question {number}", one) for number, one in enumerate(found, start=1)
    ]
    if chosen is not None:
        label = next(
            (name for name, one in labelled if one is chosen), "Your selection"
        )
        closing = f"fit would read {label.lower()}."
        if options.question or options.columns or chosen not in found:
            labelled = [(label, chosen)]
    blocks = [
        block for label, one in labelled for block in _question(label, one, source)
    ]
    print(Document.of([*blocks, Paragraph(closing, keeps_lines=True)]))


def _question(label: str, found: Found, source: Source) -> list[Block]:
    table, question = found
    title = f"{label}: {question.name} (layout {question.layout!r}, {found.place})"
    try:
        notes = Notes()
        with offering_readings():
            blocks = describe(source.finish(found.read(notes), notes))
    except ValueError as error:
        blocks = [Paragraph(f"It cannot be read yet. {error}", keeps_lines=True)]
    if question.doubt:
        blocks.append(Paragraph(in_full(question.doubt), keeps_lines=True))
    others = [
        c for c in table.columns if c not in question.columns and (c.label or c.answers)
    ]
    left_out = listed(list(map(full_title, others)), _MAX_LEFT_OUT) or "none"
    return [
        Paragraph(title, is_heading=True),
        *blocks,
        Paragraph(f"Columns left out: {left_out}."),
    ]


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
    return [
        Paragraph(f"{files.size_of(data)}{shared}: {listed(names, _MAX_NAMES)}."),
        *([Paragraph(f"{first_task(data)}.")] if is_tasks else []),
        Table(["Row", "People", "Ranking, best first"], rows, ">><"),
        *([Paragraph(" ".join(data.notes))] if data.notes else []),
    ]
