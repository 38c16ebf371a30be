# What gives IOU-C's printed columns. The readings are in src/niouc/paper/causes/departures.py.
seed: 2511
macro_runs: 1000
confidence_level: 0.9
queue_sizes: [100, 400]
text_sizes: [1600]  # for the number in the text, under all the changes only
tied_share: 0.115  # in place of the last station's 0.13; fitted to tie solutions 5 and 8
extra_servers: [[0, 0, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 0, 1], [1, 1, 0], [2, 0, 0], [2, 1, 0], [3, 0, 0]]
base_servers: 4
waiting_places: [2, 3]  # at the second and third stations, servers not counted
arrival_rate: 6.67
customers: 100
true_replications: 200000
services:
  table4:
    - {mean: 0.73}
    - {mean: 0.7}
    - {mean: 0.8}
  table5:
    - {share: 0.785, first: [1, 2, 6], second: [3, 10, 2]}
    - {share: 0.7, first: [1, 2, 6], second: [2.3, 6, 2]}
    - {share: 0.13, first: [1, 2, 6], second: [1, 12, 2]}
