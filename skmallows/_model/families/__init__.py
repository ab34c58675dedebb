"""The kinds of component, which `spread` chooses among."""

from .base import Family
from .group import GroupFamily
from .item import ItemFamily
from .stage import StageFamily

FAMILIES: dict[str, Family] = {
    "group": GroupFamily(),
    "item": ItemFamily(),
    "stage": StageFamily(),
}

__all__ = ["FAMILIES", "Family"]
