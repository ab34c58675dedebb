"""What the hierarchical and Bayesian samplers share of their compiled loops.

Callers keep each call of a compiled function short, since Ctrl-C waits for it.
"""
