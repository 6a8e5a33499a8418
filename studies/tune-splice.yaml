name: tune-splice
description: Tunes the annealing and the donors of splice, for each size and budget.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 200, facilities: 20, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 700, facilities: 60, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 2000, facilities: 120, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 6000, facilities: 300, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 200, facilities: 20, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 700, facilities: 60, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 2000, facilities: 120, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 6000, facilities: 300, seed: [5, 6]}
budget: {seconds: [0.02, 0.1, 0.5]}
seeds: 2
tune:
  algorithm: {name: splice, preset: paper}
  params: [temperature, cooled_to, sweeps, leap_share, transfer_share, hopeless, donors]
  depends_on: [customers, seconds]
  runs: 600
