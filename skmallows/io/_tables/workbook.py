"""An xlsx workbook to a grid for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..._extras import import_extra
from .._data import check_n_bytes, listed
from .grid import Grid

_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "This is an old .xls or a locked workbook. Save it as plain .xlsx or CSV."
        )
    return content.startswith(b"PK\x03\x04")


def read_workbook(content: bytes, sheet: str | None) -> list[Grid]:
    openpyxl = import_extra("openpyxl", "Reading xlsx", install="skmallows[excel]")

    def load(data_only: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=data_only
        )
        return {page.title: page for page in book.worksheets}

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which we do not read
            has_gaps = _has_unsaved_formulas(content)
            values = load(data_only=True)
            formulas = load(data_only=False) if has_gaps else {}
            if sheet is not None and sheet not in values:
                raise ValueError(
                    f"There is no sheet {sheet!r} among {listed(list(values))}."
                )
            return [
                Grid.collect(
                    enumerate(_rows(page, formulas.get(title)), start=1), title
                )
                for title, page in values.items()
                if sheet in (None, title)
            ]
    except ValueError:
        raise
    except Exception as error:  # zipfile, zlib, XML and openpyxl each have their own
        raise ValueError(
            f"The file is not a readable xlsx workbook: {error}"
        ) from error


def _has_unsaved_formulas(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_n_bytes(sum(member.file_size for member in archive.infolist()))
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in sheets)


def _rows(page: Any, formulas: Any) -> Iterator[list[str]]:
    """Yield rows as text. A formula never calculated shows itself, not a blank."""
    layers = [page] if formulas is None else [page, formulas]
    for layer in layers:
        layer.reset_dimensions()  # some exporters declare the wrong size
    for rows in zip(
        *(layer.iter_rows(values_only=True) for layer in layers), strict=True
    ):
        cells = [
            _as_text(rows[-1][column] if value is None else value)
            for column, value in enumerate(rows[0])
        ]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
