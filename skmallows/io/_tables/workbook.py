"""An xlsx workbook to a grid for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..._extras import import_extra
from ..._wording import listed
from .._limits import check_n_bytes
from .grid import Grid

# Some writers prefix their tags, as in <x:f>.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_FORMULA_WITHOUT_VALUE = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)\s*(?:<(?:\w+:)?v ?/>|<(?:\w+:)"
    rb"?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)
# A writer that cannot calculate stores 0, and asks the spreadsheet to do it on loading.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f])_")
# openpyxl makes an object for every merged cell.
_MAX_MERGED_CELLS = 2_000_000


def read_workbook(content: bytes, sheet: str | None) -> list[Grid]:
    openpyxl = import_extra("openpyxl", "Reading xlsx", install="skmallows[excel]")

    def load(*, data_only: bool, read_only: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only, data_only=data_only
        )
        for page in book.worksheets if read_only else []:
            page.reset_dimensions()  # some exporters declare the wrong size
        return {page.title: page for page in book.worksheets}

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which we do not read
            has_gaps, has_zeros, has_merges = _look_inside(content, openpyxl)
            # The quick, read-only mode does not see merged cells.
            values = load(data_only=True, read_only=not has_merges)
            formulas = (
                load(data_only=False, read_only=True) if has_gaps or has_zeros else {}
            )
            if sheet is not None and sheet not in values:
                raise ValueError(
                    f"There is no sheet {sheet!r} among {listed(list(values))}."
                )
            return [
                _grid(page, formulas.get(title), has_zeros)
                for title, page in values.items()
                if sheet in (None, title)
            ]
    except ValueError:
        raise
    except Exception as error:  # zipfile, zlib, XML and openpyxl each have their own
        raise ValueError(
            f"The file is not a readable xlsx workbook: {error}"
        ) from error


def _look_inside(content: bytes, openpyxl: Any) -> tuple[bool, bool, bool]:
    """Look for formulas with no value, for placeholders, and for merged cells."""
    has_gaps, has_formulas, n_merged = False, False, 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_n_bytes(sum(member.file_size for member in archive.infolist()))
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            xml = archive.read(name)
            has_formulas |= bool(_FORMULA.search(xml))
            has_gaps |= bool(_FORMULA_WITHOUT_VALUE.search(xml))
            for cells in _MERGED_RANGE.findall(xml):
                left, top, right, bottom = openpyxl.utils.range_boundaries(
                    cells.decode()
                )
                n_merged += (right - left + 1) * (bottom - top + 1)
        books = (
            name
            for name in archive.namelist()
            if re.fullmatch(r"xl/workbook\d*\.xml", name)
        )
        is_uncalculated = any(
            _UNCALCULATED.search(archive.read(name)) for name in books
        )
    if n_merged > _MAX_MERGED_CELLS:
        raise ValueError(
            f"{n_merged:,} merged cells is past the limit of {_MAX_MERGED_CELLS:,}."
        )
    return has_gaps, has_formulas and is_uncalculated, n_merged > 0


def _grid(page: Any, formulas: Any, has_zeros: bool) -> Grid:
    unsaved: set[str] = set()
    stale = _columns_of_placeholders(page, formulas) if has_zeros else set()
    grid = Grid.collect(enumerate(_rows(page, formulas, stale, unsaved), start=1))
    is_hidden = page.sheet_state != "visible"
    return replace(
        grid, unit="row", sheet=page.title, formulas=unsaved, is_hidden=is_hidden
    )


def _columns_of_placeholders(page: Any, formulas: Any) -> set[int]:
    """Return the columns whose formulas all have the value 0, or none."""
    zeros, others = set[int](), set[int]()
    for values, row in zip(
        page.iter_rows(values_only=True), formulas.iter_rows(), strict=False
    ):
        for column, (value, cell) in enumerate(zip(values, row, strict=False)):
            if cell.data_type == "f":
                (others if value else zeros).add(column)
    return zeros - others


def _rows(
    page: Any, formulas: Any, stale: set[int], unsaved: set[str]
) -> Iterator[list[str]]:
    """Yield rows as text. An uncalculated formula shows itself, and is `unsaved`."""
    merged = _merged_values(page)
    written = iter(()) if formulas is None else formulas.iter_rows(values_only=True)
    for number, row in enumerate(page.iter_rows(), start=1):
        cells = [
            _as_text(merged.get((number, c), cell.value))
            for c, cell in enumerate(row, 1)
        ]
        for column, (cell, formula) in enumerate(
            zip(row, next(written, ()), strict=False)
        ):
            # A formula whose saved value is "" has the type of a string.
            is_empty = (
                cell.value is None and formula is not None and cell.data_type == "n"
            )
            if is_empty or (column in stale and cell.value == 0 != formula):
                cells[column] = _as_text(getattr(formula, "text", formula))
                unsaved.add(cells[column].strip())
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _merged_values(page: Any) -> dict[tuple[int, int], Any]:
    """Spread each merged value. Text goes only down: across, it is a heading."""
    values: dict[tuple[int, int], Any] = {}
    for cells in getattr(page, "merged_cells", ()):
        value = page.cell(cells.min_row, cells.min_col).value
        spread = cells.left if isinstance(value, str) else cells.cells
        values |= dict.fromkeys(spread, value)
    return values


def _as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = "" if value is None else str(value)
    return (
        _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)
        if "_x" in text
        else text
    )
