# Problems unlike the paper's. The families are in src/niouc/studies/hard_problems.py.
# law: a SciPy distribution and its arguments. sizes: observations of each input. k: solutions.
# The budget is compare's default unless one is given.
seed: 2511
macro_runs: 400
confidence_level: 0.9
solver: dual
draws: 10
problems:
  normal, n = 20: {family: exposure, law: [norm], sizes: [20], k: 3}
  normal, n = 50: {family: exposure, law: [norm], sizes: [50], k: 3}
  normal, n = 1000: {family: exposure, law: [norm], sizes: [1000], k: 3}
  exponential, n = 20: {family: exposure, law: [expon], sizes: [20], k: 3}
  exponential, n = 50: {family: exposure, law: [expon], sizes: [50], k: 3}
  exponential, n = 200: {family: exposure, law: [expon], sizes: [200], k: 3}
  lognormal 1, n = 100: {family: exposure, law: [lognorm, 1], sizes: [100], k: 3}
  lognormal 1.5, n = 20: {family: exposure, law: [lognorm, 1.5], sizes: [20], k: 3}
  lognormal 1.5, n = 50: {family: exposure, law: [lognorm, 1.5], sizes: [50], k: 3}
  lognormal 1.5, n = 200: {family: exposure, law: [lognorm, 1.5], sizes: [200], k: 3}
  lognormal 1.5, n = 1000: {family: exposure, law: [lognorm, 1.5], sizes: [1000], k: 3}
  Pareto 2.5, n = 100: {family: exposure, law: [pareto, 2.5], sizes: [100], k: 3}
  Student 3, n = 100: {family: exposure, law: [t, 3], sizes: [100], k: 3}
  event 0.1, n = 100: {family: exposure, law: [bernoulli, 0.1], sizes: [100], k: 3}
  event 0.01, n = 50: {family: exposure, law: [bernoulli, 0.01], sizes: [50], k: 3}
  event 0.01, n = 1000: {family: exposure, law: [bernoulli, 0.01], sizes: [1000], k: 3}
  hidden event 0.01, n = 50: {family: exposure, law: [shocked, 0.01, 30], sizes: [50], k: 3}
  unequal, n = 30 and 1000: {family: exposure, law: [gamma, 4], sizes: [30, 1000], k: 3}
  own noise, n = 100: {family: exposure, law: [gamma, 4], sizes: [100], k: 5, noise: 5}
  own noise, budget 60: {family: exposure, law: [gamma, 4], sizes: [100], k: 5, noise: 5, budget: 60}
  simulated event 0.003: {family: breakdown, law: [gamma, 4], sizes: [100], k: 3, noise: 0.003}
  Poisson demand, n = 50: {family: newsvendor, law: [poisson, 8], sizes: [50], k: 6}
  peak load, n = 100: {family: peak, law: [gamma, 4, 0, 0.5], sizes: [100], k: 5}
  tied suppliers, k = 10: {family: suppliers, law: [gamma, 4], sizes: [50, 50, 50, 50, 50, 50, 50, 50, 50, 50], k: 10}
  tied waves, k = 20: {family: waves, law: [uniform], sizes: [100], k: 20}
  stock levels, k = 50: {family: newsvendor, law: [gamma, 4], sizes: [100], k: 50}
  loss system, n = 50: {family: loss, law: [gamma, 2], sizes: [50, 50], k: 6, draws: 100}
  loss system, n = 200: {family: loss, law: [gamma, 2], sizes: [200, 200], k: 6, draws: 100}
  project network, n = 50: {family: network, law: [gamma, 4], sizes: [50], k: 5, draws: 48}
  project network, n = 200: {family: network, law: [gamma, 4], sizes: [200], k: 5, draws: 48}
  lead times, n = 50: {family: inventory, law: [gamma, 4], sizes: [50, 50], k: 6, draws: 90}
  lead times, n = 200: {family: inventory, law: [gamma, 4], sizes: [200, 200], k: 6, draws: 90}
  tied waves, n = 2000: {family: waves, law: [uniform], sizes: [2000], k: 12, budget: 200, draws: 100}
