"""The Mallows mixture: parameters, likelihood, marginals and sampler."""
