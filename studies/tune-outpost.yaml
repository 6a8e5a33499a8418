name: tune-outpost
description: Tunes the jumps, the race, the annealing and the ruins of outpost.
problem: discrete-lrp
instances:
  - {generate: [uniform, clustered], customers: 100, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 200, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 100, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 200, seed: [5, 6, 7]}
budget: {seconds: 0.3}
tune:
  algorithm: {name: outpost, preset: paper}
  params: [jump_share, race_share, jump_sweeps, temperature, final_temperature, strings, string_length, breadth]
  runs: 500
