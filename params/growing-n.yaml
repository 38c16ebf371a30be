# Table 5's queue and its four methods, as stated, with more and more data.
seed: 2511
macro_runs: 80
confidence_level: 0.9
quantile_samples: 20000  # M
solver: dual  # or scs: CVXPY with SCS, as in the paper
queue_sizes: [100, 400, 1600, 6400]
extra_servers: [[0, 0, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 0, 1], [1, 1, 0], [2, 0, 0], [2, 1, 0], [3, 0, 0]]
base_servers: 4
waiting_places: [2, 3]  # at the second and third stations, servers not counted
arrival_rate: 6.67
customers: 100
true_replications: 200000
service:  # a mixture of two of scale × Beta(a, b), each as [scale, a, b]
  - {share: 0.785, first: [1, 2, 6], second: [3, 10, 2]}
  - {share: 0.7, first: [1, 2, 6], second: [2.3, 6, 2]}
  - {share: 0.13, first: [1, 2, 6], second: [1, 12, 2]}
