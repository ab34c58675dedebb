"""The search for the best mixture, and plain EM. Start reading at `search.py`.

These terms are used throughout:

- population: many mixtures of one size, which take their EM steps together.
- landscape: the rows, the family and the prior, which define the objective.
- climb: a series of EM steps from one start to a local optimum.
- run: an independent line of search, which keeps its own best optima.
- leader: a run's best optimum.
- generation: one round in which each run makes new starts, and climbs from them.
- proposal: a way to make a new start, or child, by changing an optimum.
- score: a mixture's objective, which is its total log-likelihood plus the log prior.
- work: a cost, counted as the number of signs of pairs of items that are read. It is
  computed from the sizes of the data and never from a clock, so a seed gives one fit.
"""
