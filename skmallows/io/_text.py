"""Bytes to text, in the one place that decodes."""

import re

from charset_normalizer import from_bytes

# Among all code pages, a short Western file is often taken for another.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]
_ADVICE = "Name its encoding with encoding= (--encoding), such as cp1252 or shift_jis."


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return the text with "\\n" line ends, and whether its encoding was assumed."""
    if encoding is None:
        # One step, at the head: further ones sample rows of digits, which dilute the
        # names, so that Cyrillic or Greek passes for Western text.
        match = from_bytes(
            content, steps=1, cp_isolation=_ENCODINGS, preemptive_behaviour=False
        ).best()
        if match is None:
            raise ValueError(f"The file is not text in UTF-8 or UTF-16. {_ADVICE}")
        text, is_assumed = str(match), match.encoding == "cp1252"
    else:
        try:
            text, is_assumed = content.decode(encoding), False
        except LookupError:
            raise ValueError(f"encoding must name a codec; got {encoding!r}.") from None
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            raise ValueError(f"Line {line} is not valid {encoding}.") from None
    if "\0" in text:
        raise ValueError(f"The file is not text, or not an xlsx workbook. {_ADVICE}")
    # Only these end a line: U+0085 and its kin occur inside names.
    for line_end in ("\r\r\n", "\r\n", "\r") if "\r" in text else ():
        text = text.replace(line_end, "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if text.startswith("```"):  # pasted with its Markdown fence
        text = re.sub(r"(?m)^```.*$", "", text)
    return text, is_assumed


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines that hold something, stripped, with their numbers."""
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    return [(number, line) for number, line in lines if line]
