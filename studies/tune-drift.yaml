name: tune-drift
description: Tunes the jumps, the annealing and the ruins of drift.
problem: planar-lrp
instances:
  - {generate: [uniform, clustered], customers: 100, facilities: 2, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 250, facilities: 5, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 100, facilities: 2, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 250, facilities: 5, seed: [5, 6, 7]}
budget: {seconds: 0.3}
tune:
  algorithm: {name: drift, preset: paper}
  params: [jump_share, jump_sweeps, temperature, final_temperature, strings, string_length, breadth]
  runs: 500
