# Table 4: the queue with exponential service.
seed: 2511
macro_runs: 1000
confidence_level: 0.9
quantile_samples: 20000  # M
solver: dual  # or scs: CVXPY with SCS, as in the paper
queue_sizes: [100, 400]
extra_servers: [[0, 0, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 0, 1], [1, 1, 0], [2, 0, 0], [2, 1, 0], [3, 0, 0]]
base_servers: 4
waiting_places: [2, 3]  # at the second and third stations, servers not counted
arrival_rate: 6.67
customers: 100
true_replications: 1000000
service:
  - {mean: 0.73}
  - {mean: 0.7}
  - {mean: 0.8}
