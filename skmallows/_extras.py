"""Optional dependencies."""

from importlib import import_module
from typing import Any


def import_extra(module: str, purpose: str, *, install: str) -> Any:
    """Import an optional module, or say what to install."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        extra = f" (the extra {install})" if install != package else ""
        raise ImportError(
            f"{purpose} needs {package}{extra}: pip install {package}"
        ) from error
