# The calibrated method on a help desk whose cost is convex in the load.
seed: 2511
macro_runs: 1000  # two fifths of it for streams and above n = 2,000; a twenty-fifth at the large budget
confidence_level: 0.9
true_replications: 200000
sizes: [50, 100, 400, 2000, 20000]
small_budget: 100
small_budget_sizes: [100, 2000, 20000]
large_budget: 8000
stream_sizes: [100]
