"""The method of Awasthi, Blum, Sheffet and Vijayaraghavan, a file to each step.

`learn_mixture` is the paper's Algorithm 1; docs/method.md maps the rest.
"""
