"""Write a file whole or not at all."""

import os
import shutil
from pathlib import Path
from uuid import uuid4

from ._data import FilePath


def write_atomically(path: FilePath, content: bytes) -> None:
    if Path(path).exists() and not Path(path).is_file():
        Path(path).write_bytes(content)  # a pipe or a device cannot be replaced
        return
    target = Path(path).resolve()
    scratch = target.with_name(f".{uuid4().hex}.tmp")
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)
