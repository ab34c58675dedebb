"""Paragraphs and tables that lay out in 80 columns, or as escaped HTML."""

import html
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from tabulate import tabulate
from wcwidth import wcswidth, wrap

WIDTH = 80
_GUTTER = "  "
_HIDDEN = {"Cc", "Cs", "Zl", "Zp"}


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_heading: bool = False
    # Text with an option in it stays on one line, so that the option can be pasted.
    keeps_lines: bool = False

    def as_text(self) -> str:
        text = printable(self.text)
        if self.keeps_lines:
            return text
        return "\n".join(wrap(text, WIDTH, break_on_hyphens=False))

    def as_html(self) -> str:
        tag = "h4" if self.is_heading else "p"
        return f"<{tag}>{_escape(self.text)}</{tag}>"


@dataclass(frozen=True)
class Table:
    """A header and rows of strings; `align` has a "<" or ">" for each column."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str

    def as_text(self) -> str:
        rows = [list(map(printable, row)) for row in (self.header, *self.rows)]
        widths = [max(map(wcswidth, column)) for column in zip(*rows, strict=True)]
        room = WIDTH - len(_GUTTER) * (len(widths) - 1)
        while sum(widths) > room:
            widths[widths.index(max(widths))] -= 1
        rows.insert(1, ["-" * width for width in widths])
        cells = [list(map(_wrapped, row, widths)) for row in rows]
        return tabulate(
            cells, tablefmt="plain", colalign=self._sides, disable_numparse=True
        )

    @property
    def _sides(self) -> list[str]:
        return ["left" if side == "<" else "right" for side in self.align]

    def as_html(self) -> str:
        def row_html(tag: str, cells: Sequence[str]) -> str:
            return "".join(
                f'<{tag} style="text-align:{side}">{_escape(cell)}</{tag}>'
                for cell, side in zip(cells, self._sides, strict=True)
            )

        body = "".join(f"<tr>{row_html('td', row)}</tr>" for row in self.rows)
        head = f"<tr>{row_html('th', self.header)}</tr>"
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


Block = Paragraph | Table


class Document(str):
    """Text that a notebook shows as HTML."""

    _html: str

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "Document":
        document = cls("\n\n".join(block.as_text() for block in blocks))
        body = "\n".join(block.as_html() for block in blocks)
        # The classes keep MathJax from reading "$5 or $6" as a formula.
        document._html = f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'
        return document

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


class Printable(ABC):
    """A record that shows itself as a document."""

    @abstractmethod
    def _blocks(self) -> list[Block]: ...

    def __repr__(self) -> str:
        return str(Document.of(self._blocks()))

    def _repr_html_(self) -> str:
        return Document.of(self._blocks())._repr_html_()


def printable(text: str) -> str:
    """Put text on one line, without control codes that a terminal would obey."""
    return "".join(" " if unicodedata.category(c) in _HIDDEN else c for c in text)


def _escape(text: str) -> str:
    return html.escape(printable(text))


def _wrapped(text: str, width: int) -> str:
    if wcswidth(text) <= width:
        return text
    return "\n".join(wrap(text, max(width, 2), subsequent_indent=" "))
