"""Run benchmarks, and print their tables. The exit status is 1 if a bar is missed."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from . import manual
from .catalog import all_parts, chosen
from .harness import Options, Unavailable
from .releases import LAST_RELEASE
from .results import Stored, Table


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="a benchmark or a part; default: all")
    add("--list", action="store_true", help="print the names, and run nothing")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=-1, help="joblib's workers")
    add("--scheduler", help="the address of a Dask scheduler to run trials on")
    add("--release", default=LAST_RELEASE, help="the commit to compare with")
    add("--plot", type=Path, metavar="FOLDER", help="also draw the results there")
    size = parser.add_mutually_exclusive_group().add_argument
    size("--quick", action="store_true", help="a tiny run, which judges few bars")
    size("--save", action="store_true", help="update the manual's tables")
    return parser


def _report(name: str, table: Table, is_quick: bool) -> bool:
    """Print a result, and tell whether it meets its bars."""
    print(f"\n## {name}\n\n{table.title}\n\n{table.markdown()}\n")
    verdicts = []
    for bar in table.bars:
        is_judged = bar.holds_when_quick or not is_quick
        verdict = ("met" if bar.is_met else "MISSED") if is_judged else "not judged"
        print(f"{verdict}: {bar.claim} ({bar.value:.4g})")
        verdicts.append(verdict)
    sys.stdout.flush()
    return "MISSED" not in verdicts


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = parser.parse_args(arguments)
    if given.list:
        print("\n".join(all_parts()))
        return 0
    try:
        parts = chosen(given.names)
    except LookupError as error:
        parser.error(str(error))
    options = Options(*(getattr(given, name) for name in Options._fields))
    missed = []
    for name, part in parts.items():
        start = time.perf_counter()
        try:
            table = part(options)
        except Unavailable as reason:
            print(f"\n## {name}\n\nSkipped: {reason}")
            continue
        if not _report(name, table, options.quick):
            missed.append(name)
        print(f"took {time.perf_counter() - start:.0f} s", file=sys.stderr)
        if given.save and name in manual.shown():
            Stored(options.seed, table).save(name)
    if given.save:
        manual.update()
    if missed:
        print(f"\nBars were missed in: {', '.join(missed)}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
