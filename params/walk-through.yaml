# One data set through Algorithms 1 and 2, on the quadratic model.
seed: 2511
confidence_level: 0.9
quantile_samples: 20000  # M
n: 100
r1: 1600
r2: 400
a: [58, 64, 69, 73, 80]
centres: [193, 200]
variances: [1833, 2000]
draws: 10  # T
