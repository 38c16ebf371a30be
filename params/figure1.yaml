# Figure 1: the shape of the confidence region.
seed: 2511
sizes: [5, 50, 500]
correlation: 0.4
confidence_level: 0.95
directions: 360
solver: dual  # or scs: CVXPY with SCS, as in the paper
