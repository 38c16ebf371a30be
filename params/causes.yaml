# The cause of each number that differs.
seed: 2511
macro_runs: 4000  # for a row of Tables 1 to 3 that is run again, to test for chance
