# The calibrated method on the paper's settings. With the tables' seed, it sees the tables' data.
seed: 2511
macro_runs: 1000
confidence_level: 0.9
solver: dual  # or scs: CVXPY with SCS, as in the paper
resamples: 100  # of the bootstrap
cases:
  table1: [66, 69, 72]
  table2: [69, 70, 255]
  table3: [64, 65, 66, 67, 68, 69, 70, 71, 72, 73]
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
queue_sizes: [100, 400]
extra_servers: [[0, 0, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 0, 1], [1, 1, 0], [2, 0, 0], [2, 1, 0], [3, 0, 0]]
base_servers: 4
waiting_places: [2, 3]  # at the second and third stations, servers not counted
arrival_rate: 6.67
customers: 100
true_replications: 1000000
services:
  table4:
    - {mean: 0.73}
    - {mean: 0.7}
    - {mean: 0.8}
  table5:
    - {share: 0.785, first: [1, 2, 6], second: [3, 10, 2]}
    - {share: 0.7, first: [1, 2, 6], second: [2.3, 6, 2]}
    - {share: 0.13, first: [1, 2, 6], second: [1, 12, 2]}
