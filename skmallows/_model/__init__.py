"""Mixtures of Mallows models: likelihoods, marginals, samplers and predictions.

These terms are used throughout:

- center: a component's likeliest ranking, held as an ordering of the items.
- place: an index into a center. A position is an index into any ranking.
- phi: the dispersion. Each pair out of order multiplies a probability by phi.
- decay: -log(phi), which other authors call theta.
- resp: the responsibilities, P(component | row).
- members: responsibilities times the rows' counts.
- margin: the weight of the rows with item i ahead of j, less that of the reverse.
- powers: how often each factor Z_j = 1 + ... + phi^(j-1) occurs in a normalizer.
"""
