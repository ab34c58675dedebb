"""The posterior of a mixture with one phi a group. Start reading at `gibbs.py`.

- sweep: some updates of the labels, weights and phis, and then one of the centers.
- jump: a step from one mode of the posterior to another, tried before each draw.
- draw: the parameters after a sweep that is kept.
- thinning: the sweeps for each draw.
- label: the number of a component. The posterior is the same under any relabeling.
"""
