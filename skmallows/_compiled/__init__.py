"""What the hierarchical and Bayesian samplers share of their compiled loops.

Callers keep each call of a compiled function short, since Ctrl-C waits for it. Numba's
cache notices an edit only in a kernel's own file, so after an edit here, touch those.
"""
