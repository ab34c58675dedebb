"""Bytes to text, in the one place that decodes."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows reads the five bytes that its code page leaves out as Latin-1.
_WINDOWS_1252 = "".join(
    bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)
)
# Another script read as Western text gives runs of accents, or symbols inside words.
_GARBLED = re.compile(
    r"[^\x00-\x7f]{3}|^[^\x00-\x7f]{2}$|[\x80-\x9f]|[\xa1-\xbf]{2}"
    r"|[a-z][\xa1-\xb3\xb8-\xbf\u02c6\u02dc\u2021\u0192\u017d][a-z]"
)


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return the text with "\\n" line ends, and whether its encoding was assumed."""
    declared = encoding or _marked_encoding(content)
    try:
        text, assumed = content.decode(declared or "utf-8"), False
    except LookupError:
        raise ValueError(f"encoding must name a codec; got {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if declared:
            line = content.count(b"\n", 0, error.start) + 1
            raise ValueError(f"Line {line} is not valid {declared}.") from None
        text, assumed = _decode_legacy(content)
    if "\0" in text:
        raise ValueError("The file is not text, PrefLib data or an xlsx workbook.")
    # Only these end a line: U+0085 and its kin occur inside names.
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if text.startswith("```"):  # pasted with its Markdown fence
        text = re.sub(r"(?m)^```.*$", "", text)
    return text, assumed


def _decode_legacy(content: bytes) -> tuple[str, bool]:
    """Read Windows-1252: only the stray bytes, if the rest is plainly UTF-8."""
    mixed = content.decode("utf-8", "surrogateescape")
    n_stray = len(mixed) - len(content.decode("utf-8", "ignore"))
    if len(content) - len(mixed) >= 2 * n_stray:
        strays = {0xDC00 + byte: _WINDOWS_1252[byte] for byte in range(128, 256)}
        return mixed.translate(strays), False
    return codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0], True


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def refuse_garbled(names: list[str]) -> None:
    """Stop if names decoded under an assumed encoding are plainly not Western text."""
    for name in filter(_GARBLED.search, names):
        raise ValueError(
            f"The file is not UTF-8, and Windows-1252 gives the item {name!r}. Name "
            "the right one with encoding= or --encoding, such as cp1251 or shift_jis."
        )


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines that hold something, stripped, with their numbers."""
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    return [(number, line) for number, line in lines if line]
