"""Write a file whole or not at all.

`os.replace` does that. The rest keeps it from destroying what a user has: a read-only
file, a file's permissions, a link, or whatever a stream such as /dev/stdout leads to.
"""

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ._data import FilePath

_OPEN_STREAM = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/\w+/fd/\d+")


def write_atomically(path: FilePath, content: bytes) -> None:
    if _is_stream(path):
        sys.stdout.flush()
        with open(path, "ab") as stream:
            stream.write(content)
        return
    with _scratch_for(path) as (scratch, target):
        with scratch.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)


def check_writable(path: FilePath) -> None:
    """Raise now what `write_atomically` would raise later, as far as can be known."""
    if not _is_stream(path):
        with _scratch_for(path) as (scratch, _):
            scratch.touch()


def _is_stream(path: FilePath) -> bool:
    """A pipe cannot be replaced, and a file behind /dev/stdout must not be."""
    is_special = Path(path).exists() and not Path(path).is_file()
    return is_special or bool(_OPEN_STREAM.fullmatch(os.path.abspath(path)))


@contextmanager
def _scratch_for(path: FilePath) -> Iterator[tuple[Path, Path]]:
    target = Path(path).resolve()
    try:
        # Replacing a file needs only its folder's permission, so check its own.
        if target.exists() and not (
            target.stat().st_mode & 0o222 and os.access(target, os.W_OK)
        ):
            raise PermissionError(errno.EACCES, "The file is read-only")
        with TemporaryDirectory(prefix=".", dir=target.parent) as folder:
            yield Path(folder, "scratch"), target
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
