name: tune-drift
description: Tunes the jumps, the annealing and the ruins of drift, for each size and budget.
problem: planar-lrp
instances:
  - {generate: [uniform, clustered], customers: 50, facilities: 2, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 120, facilities: 3, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 300, facilities: 5, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 800, facilities: 8, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 50, facilities: 2, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 120, facilities: 3, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 300, facilities: 5, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 800, facilities: 8, seed: [5, 6]}
budget: {seconds: [0.02, 0.1, 0.5]}
seeds: 2
tune:
  algorithm: {name: drift, preset: paper}
  params: [jump_share, jump_sweeps, temperature, final_temperature, strings, string_length, breadth]
  depends_on: [customers, seconds]
  runs: 600
