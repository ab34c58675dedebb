"""Fill the manual's tables in from the stored results."""

import re
from pathlib import Path

from .headline import headline
from .results import Stored

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
_SLOT = re.compile(r"<!-- table: (\S+) -->\n.*?<!-- end -->", re.DOTALL)
_HEADLINE = re.compile(r"(?<=<!-- headline -->\n).*?(?=<!-- end -->)", re.DOTALL)


def shown() -> list[str]:
    """Return the names of the benchmarks that have a table in the manual."""
    return _SLOT.findall(PAGE.read_text(encoding="utf-8"))


def with_tables(text: str) -> str:
    """Return the page, with the current table in each of its slots."""
    text = _HEADLINE.sub(lambda _: f"\n{headline().markdown()}\n\n", text, count=1)
    return _SLOT.sub(lambda slot: _filled(slot[1]), text)


def _filled(name: str) -> str:
    seed, table = Stored.load(name)
    caption = f"{table.title}. From `{name}`, seed {seed}."
    for bar in table.bars:
        if not bar.is_met:
            caption += f" **A bar is missed:** {bar.claim}, but it was {bar.value:.3g}."
    return f"<!-- table: {name} -->\n{caption}\n\n{table.markdown()}\n\n<!-- end -->"


def update() -> None:
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
