"""The method of Awasthi, Blum, Sheffet and Vijayaraghavan, with a file for each step.

`learn_mixture` is the paper's Algorithm 1, and docs/method.md maps the other procedures
to their files. These terms are used throughout:

- representative vector: P(item comes first | component), for every item.
- mass: P(component and item first), which is the weight times that vector.
- branch, or route: one of the paper's ways to get the centers, such as by a pivot.
- view: the rows as they are, reversed, or without their common prefix.
- clear: said of a tensor whose components all stand above the sampling noise.
"""
