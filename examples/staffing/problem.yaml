# The observations are generated, by ../generate_data.py.
simulate: model.py:hourly_cost
best: min
solutions:
  3 agents: 3
  4 agents: 4
  5 agents: 5
  6 agents: 6
  7 agents: 7
inputs:
  arrival gap: {file: arrivals.csv, column: seconds since last call, draws: 60}
  call length: {file: calls.csv, column: seconds, draws: 60}
seed: 1
