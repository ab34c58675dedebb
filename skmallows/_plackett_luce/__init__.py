"""The Plackett-Luce mixture, whose parameters are in `_model/worths.py`.

It is an estimator of its own, and the rival against which a further Mallows group must
be needed. These terms are used throughout:

- stage: the number of items that a person has picked so far.
- draw: a ranking from a person's posterior, where their own is not seen.
- run: consecutive stages that share one set of thetas.
- path: a row read as a series of choices. A row with a tie above its last group has a
  path for each order of the tied items, and any other row has one.
"""
