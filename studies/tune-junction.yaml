name: tune-junction
description: Tunes the annealing of junction.
problem: connection
instances:
  - {generate: [uniform, clustered], customers: 40, distance: euclidean, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 70, distance: squared, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 40, distance: euclidean, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 70, distance: squared, seed: [5, 6, 7]}
budget: {seconds: 0.2}
tune:
  algorithm: {name: junction, preset: paper}
  params: [temperature, cooled_to, sweeps, leap_share]
  runs: 400
