"""The command's arguments. Imports nothing heavy."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from typing import NoReturn

from .. import __version__

_FILE_HELP = "a CSV, TSV, xlsx, PrefLib, BLT or .order file, perhaps gzipped; or -"


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"skmallows: error: {message} (see '{self.prog} --help')\n")


def _at_least(minimum: int, word: str | None = None) -> Callable[[str], int | str]:
    def convert(text: str) -> int | str:
        if text == word:
            return text
        if text.isdecimal() and int(text) >= minimum:
            return int(text)
        alternative = f" or {word!r}" if word else ""
        raise ArgumentTypeError(
            f"expected a whole number of at least {minimum}{alternative}, got {text!r}"
        )

    return convert


def build_parser() -> ArgumentParser:
    # Abbreviated flags would break whenever a new flag shared their prefix.
    parser = _Parser(
        prog="skmallows",
        description="Find the groups in ranking data.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"skmallows {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        return commands.add_parser(
            name, help=purpose, description=purpose, allow_abbrev=False
        )

    fit = command("fit", "find the groups in a file")
    fit.add_argument(
        "file", nargs="?", metavar="FILE", help=f"{_FILE_HELP} (default: a simulation)"
    )
    fit.add_argument(
        "--components",
        type=_at_least(1, "auto"),
        metavar="K|auto",
        help="number of groups, or auto to have it chosen (default: 2 if "
        "needed; auto with --bayesian, --plackett-luce, and for tasks by person)",
    )
    fit.add_argument(
        "--max-components",
        type=_at_least(1),
        metavar="K",
        help="the most groups that auto tries (default: 10; 6 for tasks by person)",
    )
    fit.add_argument(
        "--criterion",
        choices=("bic", "aic", "icl"),
        help="how auto chooses (default: bic); icl asks for clearly distinct groups",
    )
    fit.add_argument(
        "--spread",
        choices=("group", "item", "stage"),
        default="group",
        help="what has a phi of its own: each group (default), item, or choice made",
    )
    fit.add_argument(
        "--bayesian",
        action="store_true",
        help="average over the posterior, and show its intervals; for small studies",
    )
    fit.add_argument(
        "--plackett-luce",
        action="store_true",
        help="fit a Plackett-Luce mixture, which predicts real rankings better",
    )
    fit.add_argument(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="show each group's share at each level of a column; may be repeated",
    )
    fit.add_argument(
        "--bootstrap",
        type=_at_least(2),
        metavar="N",
        help="add intervals from N resamples",
    )
    fit.add_argument(
        "--max-items",
        type=_at_least(1),
        default=20,
        metavar="N",
        help="items to list for each group (default: 20)",
    )
    fit.add_argument("--plot", metavar="FILE", help="draw a page: .png, .pdf or .svg")
    fit.add_argument(
        "--report", metavar="FILE", help="write everything as one HTML page"
    )
    fit.add_argument("--save", metavar="FILE", help="save the model as JSON")

    predict = command("predict", "write each respondent's group as CSV")
    predict.add_argument("model", metavar="MODEL", help="a file from 'fit --save'")
    predict.add_argument("file", metavar="FILE", help=_FILE_HELP)
    predict.add_argument(
        "--output", metavar="FILE", default="-", help="default: standard output"
    )
    predict.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="COLUMN",
        help="copy a column, such as an id, to the output; may be repeated",
    )
    predict.add_argument(
        "--complete", action="store_true", help="add each item's expected rank"
    )

    compare = command("compare", "cross-validate the fitting methods, or the spreads")
    compare.add_argument("file", metavar="FILE", help=_FILE_HELP)
    compare.add_argument(
        "--folds", type=_at_least(2), default=5, metavar="N", help="default: 5"
    )
    compare.add_argument(
        "--spreads",
        action="store_true",
        help="compare a phi for each group, item and stage",
    )
    compare.add_argument(
        "--components",
        type=_at_least(1),
        default=2,
        metavar="K",
        help="number of groups (default: 2)",
    )

    inspect = command(
        "inspect", "show the ranking questions in a file, as they would be read"
    )
    inspect.add_argument("file", metavar="FILE", help=_FILE_HELP)

    for fitting in (fit, compare):
        _add_fitting_options(fitting)
    for reading in (fit, predict, compare, inspect):
        _add_reading_options(reading)
    return parser


def _add_fitting_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--unranked",
        choices=("last", "unseen"),
        help="an unranked item is below the ranked ones, or was never shown (default: "
        "unseen for pairs, best-worst tasks and with --person; else last, unless "
        "the data contradict that)",
    )
    add("--json", action="store_true", help="print JSON instead of a report")
    add("--seed", type=_at_least(0), default=0, metavar="N", help="default: 0")
    add("--effort", type=float, default=1.0, metavar="X", help="search X times as long")
    add(
        "--jobs",
        type=int,
        default=-1,
        metavar="N",
        help="parallel jobs (default: all cores)",
    )
    add("--verbose", action="store_true", help="show progress, even off a terminal")


def _add_reading_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading a table").add_argument
    add(
        "--layout",
        choices=(
            "auto",
            "ranks",
            "orderings",
            "lists",
            "long",
            "marks",
            "pairs",
            "best-worst",
        ),
        default="auto",
        help="a column per item, a column per position, a list in one cell, a row "
        "per person and item, a 0/1 column per item and rank, a row per comparison, "
        "or MaxDiff tasks",
    )
    add("--columns", help="a ranking question's name, or its columns: A,B,C")
    add(
        "--question",
        type=_at_least(1),
        metavar="N",
        help="a question, as inspect numbers them",
    )
    add(
        "--transpose",
        action="store_true",
        help="rows are items, and columns are people",
    )
    add(
        "--higher-is-better",
        action="store_true",
        help="the numbers are scores, not ranks",
    )
    add(
        "--drop",
        action="append",
        metavar="COLUMNS",
        help="columns to leave out, before any transposing: A,B; may be repeated",
    )
    add(
        "--first-row",
        type=_at_least(1),
        metavar="N",
        help="the row in which the answers begin, as a spreadsheet numbers it",
    )
    add(
        "--person",
        metavar="COLUMN",
        help="the column that says who answered, where each person has several tasks",
    )
    add("--sheet", help="the worksheet of an xlsx file")
    add(
        "--count-column",
        default="auto",
        metavar="NAME",
        help="the column that counts each row's people, or none",
    )
    add(
        "--weight-column",
        metavar="NAME",
        help="the column of survey weights, where each row is one person",
    )
    add(
        "--missing",
        action="append",
        default=[],
        metavar="VALUE",
        help="a cell value that means 'not ranked'; may be repeated",
    )
    add("--encoding", help="such as cp1251 (default: UTF-8, UTF-16 or Windows-1252)")
    add(
        "--delimiter",
        type=lambda text: "\t" if text in ("tab", r"\t") else text,
        help="the character between cells, or 'tab' (default: found from the text)",
    )

    add = parser.add_argument_group("reading MaxDiff and pairs").add_argument
    add(
        "--shown", metavar="COLUMNS", help="the items shown: A,B,C or a column of lists"
    )
    for pick in "best", "worst":
        example = f"{pick[0].upper()}*"
        add(
            f"--{pick}",
            metavar="COLUMN",
            help=(
                f"the {pick} item; with a row for each person, a pattern such as "
                f"'{example}'"
            ),
        )
    add("--design", metavar="FILE", help="a table of the items that each task showed")
    add(
        "--picks",
        choices=("auto", "items", "positions"),
        default="auto",
        help="whether a pick is an item, or its position among those shown",
    )
    add(
        "--codes",
        metavar="A,B",
        help=(
            "the values for the best and the worst; in a pair, for the first and the "
            "second item"
        ),
    )
    add(
        "--item-names",
        metavar="FILE",
        help="names for items numbered from 1, one on each line",
    )
