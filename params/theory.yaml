# Numerical checks of the paper's theorems.
seed: 2511
macro_runs: 1000
confidence_level: 0.9
quantile_samples: 20000  # M
solver: dual  # or scs: CVXPY with SCS, as in the paper
# Theorem 1, Lemma 2 and Proposition 1
sizes: [10, 20, 40, 80, 160, 320]
proportions: [1, 2, 5]  # the three samples have these multiples of n observations
dimensions: [2, 5]
# The bounds on the weights
weight_sizes: [10, 30, 100, 300, 1000, 3000, 10000]
# Proposition 2 and the optimizer's curse, at this n
n: 100
replications: [25, 100, 400, 1600, 6400, 25600]
# Proposition 3 and Theorem 2: R1 / n and R2 / n, at n and at 4n
ratios: [1, 4, 16, 64]
# Case 1
a: [66, 69, 72]
centres: [193, 200]
variances: [1833, 2000]
draws: 10  # T
