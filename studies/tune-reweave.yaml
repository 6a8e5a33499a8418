name: tune-reweave
description: Tunes the annealing and the ruins of reweave, for each size and budget.
problem: routing
instances:
  - {generate: [uniform, clustered], customers: 60, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 150, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 400, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 1500, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 60, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 150, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 400, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 1500, seed: [5, 6]}
budget: {seconds: [0.02, 0.1, 0.5]}
seeds: 2
tune:
  algorithm: {name: reweave, preset: paper}
  params: [temperature, final_temperature, strings, string_length, breadth, blink, feasible_share]
  depends_on: [customers, seconds]
  runs: 600
