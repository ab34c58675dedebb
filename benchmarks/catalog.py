"""Every benchmark by name. A module lists its parts, each a function, in `PARTS`."""

from collections.abc import Callable, Sequence
from importlib import import_module

from .harness import Options
from .results import Table

Part = Callable[[Options], Table]

MODULES = [
    "paper_experiment",
    "consistency",
    "overlapping_groups",
    "many_groups",
    "choosing_k",
    "planted_families",
    "small_studies",
    "real_data",
    "corners",
    "kemeny",
    "bayesian",
    "held_out",
    "hidden_pairs",
    "interval_coverage",
    "calibration",
    "inference",
    "tasks",
    "speed",
    "serving",
    "reading",
    "memory",
    "race",
]


def all_parts() -> dict[str, Part]:
    """Name each part MODULE.PART, or just MODULE if it is the only one."""
    found = {}
    for module in MODULES:
        parts = import_module(f"benchmarks.{module}").PARTS
        for part in parts:
            found[module if len(parts) == 1 else f"{module}.{part.__name__}"] = part
    return found


def chosen(names: Sequence[str]) -> dict[str, Part]:
    """Return the parts that `names` ask for, in that order; with no names, all."""
    parts, found = all_parts(), {}
    for wanted in names or MODULES:
        own = [name for name in parts if wanted in (name, name.partition(".")[0])]
        if not own:
            raise LookupError(f"{wanted!r} is none of: {', '.join(parts)}")
        found |= {name: parts[name] for name in own}
    return found
