"""From a path to bytes, and what to say about formats that have no reader here."""

import gzip
import io
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO

from .._wording import listed
from . import _limits
from ._data import FilePath
from ._options import RECIPES, recipe

_AS_A_FRAME = "Load it as a data frame and pass that to read_rankings; see"
_THROUGH_A_FRAME = f"{_AS_A_FRAME} 'Other formats' in {RECIPES}."
_WITH_LABELS = f"{_AS_A_FRAME} 'SPSS and Stata' in {RECIPES}."
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a locked workbook. Save it as .xlsx or CSV.",
    b"PAR1": f"a Parquet file. {_THROUGH_A_FRAME}",
    b"ARROW1": f"a Feather file. {_THROUGH_A_FRAME}",
    b"$FL2": f"an SPSS file. {_WITH_LABELS}",
    b"$FL3": f"an SPSS file. {_WITH_LABELS}",
    b"<stata_dta>": f"a Stata file. {_WITH_LABELS}",
    b"%PDF-": "a PDF document. Export its table as CSV.",
}
# For each pattern, what the file seems to hold and the recipe for it.
_TEXT_FORMATS = {
    r"(?m)^\s*=\S+?\s*:\s*\[|\A(?:\s|[#{].*\n)*+(?:\d+ *[:*] *[^\d\s].*\n\s*){2}": (
        "counted lists, as in ABIF",
        "Counted lists",
    ),
    r'\A\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\A\s*\[\s*\[': ("JSON", "Other formats"),
    r"\A\s*<(?:\?xml|!\w|\w[^<>]*>\s*<)": ("XML or HTML", "XML"),
    r"(?m)^#/\w|\A(?:\s|#.*\n)*+[^\n|>]*\|\|[^\n|]*>": (
        "tagged lists, as in the Condorcet Election Format",
        "Tagged lists",
    ),
    r"(?m)\AVoteKit \w*Profile|^=(?:,=){4,}$": (
        "a profile with a preamble, as VoteKit writes",
        "A profile with a preamble",
    ),
}


def read_bytes(path: FilePath) -> tuple[bytes, str]:
    """Return the content, unpacked if it is gzip, and its extension in lower case."""
    name = Path(path).name.lower()
    if path == "-":
        content = _read_within_limit(sys.stdin.buffer)
    else:
        _limits.check_n_bytes(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            content = _read_within_limit(file)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"The file is not readable gzip: {error}") from error
    for signature, what in _SIGNATURES.items():
        if content.startswith(signature):
            raise ValueError(f"This is {what}")
    return content, Path(name.removesuffix(".gz")).suffix[1:]


def _read_within_limit(file: IO[bytes] | gzip.GzipFile) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(2**22):
        content.write(chunk)
        _limits.check_n_bytes(content.tell())
    return content.getvalue()


def is_workbook(content: bytes) -> bool:
    """Tell whether this is xlsx, and refuse any other zip archive by name."""
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile as error:
        raise ValueError(
            "The file is not a readable xlsx workbook or zip archive."
        ) from error
    if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names):
        return True
    if "mimetype" in names or "content.xml" in names:
        raise ValueError(
            "This is an OpenDocument file (.ods). Save it as .xlsx or CSV."
        )
    raise ValueError(
        f"This is a zip archive, not an xlsx workbook. Unpack it first; it holds "
        f"{listed(names) or 'nothing'}."
    )


def refuse_other_text(head: str) -> None:
    for pattern, advice in _TEXT_FORMATS.items():
        if re.search(pattern, head):
            raise ValueError(recipe(*advice))
