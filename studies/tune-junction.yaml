name: tune-junction
description: Tunes the annealing of junction, for each size and budget.
problem: connection
instances:
  - {generate: [uniform, clustered], customers: 20, distance: squared, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 35, distance: euclidean, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 60, distance: squared, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 100, distance: euclidean, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 20, distance: squared, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 35, distance: euclidean, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 60, distance: squared, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 100, distance: euclidean, seed: [5, 6]}
budget: {seconds: [0.02, 0.1, 0.5]}
seeds: 2
tune:
  algorithm: {name: junction, preset: paper}
  params: [temperature, cooled_to, sweeps, leap_share]
  depends_on: [customers, seconds]
  runs: 600
