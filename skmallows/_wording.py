"""Names, counts and shares as a reader should see them in a message or a report."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile

_PREFIX = re.compile(r".*(?:: | - | \u2013 )", re.DOTALL)
_IS_COMMAND = ContextVar("is_command", default=False)


@contextmanager
def in_the_command() -> Iterator[None]:
    """Have messages name the command's flags, in place of Python's parameters."""
    token = _IS_COMMAND.set(True)
    try:
        yield
    finally:
        _IS_COMMAND.reset(token)


def for_reader(in_python: str, in_command: str) -> str:
    """Choose between a wording that names parameters and one that names flags."""
    return in_command if _IS_COMMAND.get() else in_python


def setting(parameter: str, value: object) -> str:
    """Write a setting as its reader would type it: `effort=3`, or `--effort 3`."""
    flag = parameter.removeprefix("n_").replace("_", "-")
    return for_reader(f"{parameter}={value!r}", f"--{flag} {value}")


def shared_start(texts: list[str]) -> str:
    letters = takewhile(lambda some: len(set(some)) == 1, zip(*texts, strict=False))
    return "".join(some[0] for some in letters)


def without_prefix(names: list[str]) -> tuple[str, list[str]]:
    """Split off a "Series: " or "Question - " that starts every name."""
    match = _PREFIX.match(shared_start([name[:-1] for name in names]))
    prefix = match[0] if match else ""
    return prefix, [name.removeprefix(prefix) for name in names]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], limit: int = 8) -> str:
    """Quote names on one line, cutting a long list or the middle of a long name."""
    shown = [
        repr(name if len(name) <= 60 else f"{name[:32]}...{name[-25:]}")
        for name in names[:limit]
    ]
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(shown) + more


def joined(words: Sequence[str], conjunction: str = "and") -> str:
    """Return "a", "a and b" or "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def percent(share: float) -> str:
    """Round to a whole percent, but never to all or none."""
    if 0 < share <= 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"
