# In the text: how hard Case 3 is.
seed: 2511
macro_runs: 10000
sizes: [100, 400, 1600]
a: [64, 65, 66, 67, 68, 69, 70, 71, 72, 73]
centres: [193, 200]
variances: [1833, 2000]
draws: 10  # T
