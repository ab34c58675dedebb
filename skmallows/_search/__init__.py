"""The search for the likeliest mixture, and plain EM. Start reading at `search.py`.

These terms are used throughout:

- population: many mixtures of one size, which take their EM steps together.
- landscape: the rows and the family, which define the likelihood to be climbed.
- climb: a series of EM steps from one start to a local optimum.
- run: an independent line of search, which keeps its own best optima.
- generation: one round in which each run makes new starts, and climbs from them.
- proposal: a way to make a new start, or child, by changing an optimum.
- score: a mixture's total log-likelihood.
- work: a cost, counted as the number of signs of pairs of items that are read.
"""
