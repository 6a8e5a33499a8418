name: tune-outpost
description: Tunes the jumps, the race, the annealing and the ruins of outpost, for each size and budget.
problem: discrete-lrp
instances:
  - {generate: [uniform, clustered], customers: 50, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 100, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 250, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 600, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 50, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 100, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 250, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 600, seed: [5, 6]}
budget: {seconds: [0.02, 0.1, 0.5]}
seeds: 2
tune:
  algorithm: {name: outpost, preset: paper}
  params: [jump_share, race_share, jump_sweeps, temperature, final_temperature, strings, string_length, breadth]
  depends_on: [customers, seconds]
  runs: 600
