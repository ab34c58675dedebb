"""Estimators that were pickled before their state was the versioned record."""

import sys
from types import ModuleType
from typing import Any

_ATTRIBUTES = ("weights", "phis", "orderings", "log_likelihood", "n_iter", "converged")


class _Fields:
    """Stands in for a class that has moved. Only its fields are needed."""


for _name in "Assignment", "Blanks":
    _module = ModuleType(f"skmallows._report.{_name.lower()}")
    setattr(_module, _name, _Fields)
    sys.modules[_module.__name__] = _module


def pop_old_record(state: dict[str, Any]) -> dict[str, Any]:
    """Take the private attributes out of `state`, as a record of version 2."""
    record = {name: state[f"{name}_"] for name in _ATTRIBUTES}
    for name in "assignment", "support", "blanks":
        part = state.pop(f"_{name}", None)
        record[name] = part and vars(part)
    spread = state.pop("_spread", "group")
    return record | {"format_version": 2, "spread": spread, "items": None}
