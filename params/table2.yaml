# Table 2: Case 2 of the quadratic model.
seed: 2511
macro_runs: 1000
confidence_level: 0.9
quantile_samples: 20000  # M
solver: dual  # or scs: CVXPY with SCS, as in the paper
a: [69, 70, 255]
centres: [193, 200]
variances: [1833, 2000]
draws: 10  # T
rows:  # n, R1, R2
  - [100, 100, 25]
  - [100, 100, 100]
  - [100, 400, 25]
  - [100, 400, 100]
  - [400, 400, 100]
  - [400, 400, 400]
  - [400, 1600, 100]
  - [400, 1600, 400]
  - [1600, 1600, 400]
  - [1600, 1600, 1600]
  - [1600, 6400, 400]
  - [1600, 6400, 1600]
