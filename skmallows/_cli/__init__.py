"""The `skmallows` command."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .._wording import in_the_command
from .parser import build_parser

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("skmallows")
    logger.setLevel(logging.INFO)
    logger.addHandler(notes := _Notes())
    try:
        # Only now, so that --help need not load scikit-learn.
        command = import_module(f".{arguments.command}", __name__)

        with warnings.catch_warnings(), in_the_command():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            command.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes again on exit, which must not meet the closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        tell(
            "error", f"{error.filename}: {error.strerror}" if error.filename else error
        )
        return 1
    except (ValueError, ImportError, MemoryError) as error:
        tell("error", str(error) or "Out of memory.")
        return 1
    except KeyboardInterrupt:
        tell("error", "Interrupted.")
        return _INTERRUPTED
    finally:
        logger.removeHandler(notes)
    return 0


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell("note", record.getMessage())


def tell(kind: str, message: object) -> None:
    """Write one line to standard error."""
    print(f"skmallows: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell("warning", message)
