# Figure 4: how hard Case 2 is.
seed: 2511
macro_runs: 10000
shown: 100  # data sets drawn in the figure, as in the paper
sizes: [100, 400, 1600]
a: [69, 70, 255]
centres: [193, 200]
variances: [1833, 2000]
draws: 10  # T
