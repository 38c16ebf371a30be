# Figure 3: influence estimates with and without common random numbers.
seed: 2511
n: 100
r1: 400  # the paper does not give it; this is Table 1's larger R1 at this n
curves: 5
pair: [2, 3]
a: [66, 69, 72]
centres: [193, 200]
variances: [1833, 2000]
draws: 10  # T
