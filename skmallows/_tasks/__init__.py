"""The hierarchical model, for several small tasks from each respondent.

Each respondent has a component, a complete ranking of their own that is never observed,
and a noise level. Their answers follow that ranking, with some slips. These terms are
used throughout:

- slip: a pair that a respondent orders against their own ranking.
- noise: the odds of a slip. The error rate is noise / (1 + noise).
- net wins: how often a respondent put item i above j, less the reverse.
- agreement: the pairs answered in line with a ranking, less those against it.
- chain: a Markov chain over one respondent's ranking, component and noise level.
- sweep: one Gibbs step for each item, which redraws its position in a ranking.
- overtakers: for a place in a center, the later items that a ranking puts ahead.
- job: one respondent, in one component, at one noise level.
"""
