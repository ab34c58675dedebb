"""An xlsx workbook to a grid for each sheet, with Calamine's parser."""

import io
import re
import zipfile
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from ..._wording import listed
from .._limits import check_n_bytes, check_n_cells
from .cells import as_text
from .grid import Grid

# Some writers prefix their tags, as in <x:f>.
_FORMULA = re.compile(
    rb'<((?:\w+:)?)c( r="\w+"|)([^>]*)>\s*<\1f(?:[^>]*/>|[^>]*>([^<]*)</\1f>)\s*'
    rb"(?:<\1v ?/>|<\1v>([^<]*)</\1v>)?\s*</\1c>"
)
# A writer that cannot calculate stores 0, and asks the spreadsheet to do it on loading.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_FILLED_ROW = re.compile(rb'(?s).*c r="[A-Z]+(\d+)"[^>/]*>')
_FAR_COLUMN = re.compile(rb'c r="([A-Z]{2,})\d+"[^>/]*>')


def read_workbook(content: bytes, sheet: str | None) -> list[Grid]:
    try:
        book = CalamineWorkbook.from_filelike(_with_faults_as_text(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise ValueError(
                f"There is no sheet {sheet!r} among {listed(book.sheet_names)}."
            )
        return [
            replace(
                _grid(book.get_sheet_by_name(page.name, load_merged_cells=True)),
                sheet=page.name,
                is_hidden=page.visible != SheetVisibleEnum.Visible,
            )
            for page in book.sheets_metadata
            if sheet in (None, page.name)
        ]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise ValueError(f"The file is not a readable xlsx workbook: {error}") from None


def _with_faults_as_text(content: bytes) -> io.BytesIO:
    """Calamine reads errors and uncalculated formulas as blanks, which loses ranks."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w") as new,
    ):
        check_n_bytes(sum(member.file_size for member in old.infolist()))
        books = (name for name in old.namelist() if name.startswith("xl/workbook"))
        has_zeros = any(_UNCALCULATED.search(old.read(name)) for name in books)

        def shown(cell: re.Match[bytes]) -> bytes:
            prefix, place, attributes, formula, value = cell.groups(b"")
            is_saved = value or b't="str"' in attributes
            if is_saved and not (has_zeros and value == b"0"):
                return cell[0]
            text = b"<%bv>=%b</%bv>" % (prefix, formula or b"?", prefix)
            return b'<%bc%b t="str">%b</%bc>' % (prefix, place, text, prefix)

        for name in old.namelist():
            xml = old.read(name)
            if "worksheets/" in name:
                _check_extent(xml)
                xml = xml.replace(b' t="e"', b' t="str"')
                if re.search(rb"[<:]f[ >/]", xml):
                    xml = _FORMULA.sub(shown, xml)
            new.writestr(name, xml)
    result.seek(0)
    return result


def _check_extent(xml: bytes) -> None:
    """Calamine holds every cell up to the farthest, however few are filled."""
    if last := _FILLED_ROW.match(xml):
        far = {*_FAR_COLUMN.findall(xml), b"Z"}
        widths = (np.polyval([letter - 64 for letter in name], 26) for name in far)
        check_n_cells(int(last[1]), int(max(widths)))


def _grid(page: Any) -> Grid:
    cells = np.array(page.to_python(skip_empty_area=False), dtype=object, ndmin=2)
    for (top, left), (bottom, right) in page.merged_cell_ranges or ():
        merged = cells[top : bottom + 1, left : right + 1]
        # Text goes only down: across, it is a heading.
        if merged.size and isinstance(value := merged[0, 0], str):
            merged[:, 0] = value
        elif merged.size:
            merged[:] = value
    rows = [list(map(as_text, row)) for row in cells.tolist()]
    return Grid.of_rows(rows, np.arange(1, len(rows) + 1), "row")
