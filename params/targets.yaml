# Limits and tails. The problems are in src/niouc/studies/targets.py.
seed: 2511
macro_runs: 400  # a quarter of it for the method that ignores input uncertainty
confidence_level: 0.9
true_replications: 100000
sizes: [100, 400]
