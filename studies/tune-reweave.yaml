name: tune-reweave
description: Tunes the annealing and the ruins of reweave.
problem: routing
instances:
  - {generate: [uniform, clustered], customers: 150, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 400, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 150, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 400, seed: [5, 6, 7]}
budget: {seconds: 0.3}
tune:
  algorithm: {name: reweave, preset: paper}
  params: [temperature, final_temperature, strings, string_length, breadth, blink, feasible_share]
  runs: 500
