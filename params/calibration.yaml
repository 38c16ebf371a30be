# The calibrated method on the settings of Tables 1 to 5, which are read from their params files.
# With the tables' seed, it sees the tables' data.
seed: 2511
macro_runs: 1000
solver: dual
resamples: 100  # of the bootstrap
