# Figure 2: how hard Case 1 is.
seed: 2511
macro_runs: 10000
shown: 100  # data sets drawn in the figure, as in the paper
sizes: [100, 400, 1600]
a: [66, 69, 72]
centres: [193, 200]
variances: [1833, 2000]
draws: 10  # T
