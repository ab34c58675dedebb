"""Find the groups in ranking data with mixtures of Mallows models."""

import lazy_loader

__version__ = "0.7.0"

# The names in `__init__.pyi` load on first use, so that `skmallows --help` need not
# wait for scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
