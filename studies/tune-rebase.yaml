name: tune-rebase
description: Tunes the annealing of rebase.
problem: capacitated-weber
instances:
  - {generate: [uniform, clustered], customers: 40, facilities: 10, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 200, facilities: 15, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 40, facilities: 10, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 200, facilities: 15, seed: [5, 6, 7]}
budget: {seconds: 0.3}
tune:
  algorithm: {name: rebase, preset: paper}
  params: [temperature, cooled_to, sweeps, leap_share]
  runs: 400
