name: tune-rebase
description: Tunes the annealing of rebase, for each size and budget.
problem: capacitated-weber
instances:
  - {generate: [uniform, clustered], customers: 30, facilities: 8, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 80, facilities: 12, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 200, facilities: 15, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 600, facilities: 25, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 30, facilities: 8, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 80, facilities: 12, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 200, facilities: 15, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 600, facilities: 25, seed: [5, 6]}
budget: {seconds: [0.02, 0.1, 0.5]}
seeds: 2
tune:
  algorithm: {name: rebase, preset: paper}
  params: [temperature, cooled_to, sweeps, leap_share]
  depends_on: [customers, seconds]
  runs: 600
