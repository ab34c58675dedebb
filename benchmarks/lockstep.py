"""Keep two processes at the same step, so that a busy machine slows both alike."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

Step = TypeVar("Step")


def in_lockstep(steps: Iterable[Step], folder: Path) -> Iterator[Step]:
    """Yield each step once the other process that shares `folder` has made it too.

    There is no more waiting once either process has ended, or the folder is gone.
    """
    ended = folder / "ended"
    try:
        for index, step in enumerate(steps):
            (folder / f"{index}-{uuid4()}").touch()
            while len(list(folder.glob(f"{index}-*"))) == 1 and not ended.exists():
                time.sleep(0.02)
            yield step
    finally:
        ended.touch()
