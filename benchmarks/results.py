"""What a benchmark returns: a table, and the bars that its figures must meet."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

FOLDER = Path(__file__).with_name("results")


class Bar(NamedTuple):
    """A figure and its limits. A quick run is too rough to judge most of them."""

    claim: str
    value: float
    is_met: bool
    holds_when_quick: bool = False

    def always(self) -> Self:
        """Return the same bar, to be judged in a quick run too."""
        return self._replace(holds_when_quick=True)


def at_least(what: str, value: float, low: float) -> Bar:
    return Bar(f"{what} is at least {low:g}", float(value), bool(value >= low))


def at_most(what: str, value: float, high: float) -> Bar:
    return Bar(f"{what} is at most {high:g}", float(value), bool(value <= high))


def within(what: str, values: Iterable[float], low: float, high: float) -> Bar:
    """Return a bar on several figures, which shows the one furthest from the middle."""
    worst = float(max(values, key=lambda value: abs(value - (low + high) / 2)))
    return Bar(f"{what} is from {low:g} to {high:g}", worst, low <= worst <= high)


def negligible_gap(n_people: Any) -> Any:
    """Return the loss in total log-likelihood that no user would notice."""
    return 1 + 0.001 * n_people


def percents(shares: Iterable[float]) -> list[str]:
    return [f"{100 * share:.1f}".removesuffix(".0") + "%" for share in shares]


class Table:
    """One benchmark's result, with every cell as it will be printed."""

    def __init__(
        self,
        title: str,
        header: Sequence[Any],
        rows: Iterable[Sequence[Any]],
        bars: Iterable[Bar] = (),
    ) -> None:
        self.title, self.bars = title, list(bars)
        self.header = list(map(str, header))
        self.rows = [list(map(str, row)) for row in rows]

    def markdown(self) -> str:
        head, *body = (f"| {' | '.join(line)} |" for line in (self.header, *self.rows))
        return "\n".join([head, "|---" * len(self.header) + "|", *body])


class Stored(NamedTuple):
    """The current result of a benchmark, as it is kept in `results/`."""

    seed: int
    table: Table

    def save(self, name: str) -> None:
        bars = [
            {"claim": bar.claim, "value": round(bar.value, 4), "is_met": bar.is_met}
            for bar in self.table.bars
        ]
        content = {"seed": self.seed, **vars(self.table), "bars": bars}
        # A line for each row and each bar makes a change easy to read.
        entries = (
            f'"{key}": [\n  ' + ",\n  ".join(map(json.dumps, value)) + "\n]"
            if key in ("rows", "bars") and value
            else f'"{key}": {json.dumps(value)}'
            for key, value in content.items()
        )
        FOLDER.mkdir(exist_ok=True)
        (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")

    @classmethod
    def load(cls, name: str) -> Self:
        content = json.loads((FOLDER / f"{name}.json").read_text())
        bars = [Bar(**bar) for bar in content.pop("bars")]
        return cls(content.pop("seed"), Table(**content, bars=bars))
