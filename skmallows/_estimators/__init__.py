"""The estimators: each validates, calls a search and stores the result."""

# An old pickle may name a module of this package that has since moved.
from .._fitted import migrations  # noqa: F401
