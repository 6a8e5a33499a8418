name: tune-splice
description: Tunes the annealing and the donors of splice.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 1000, facilities: 100, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 4000, facilities: 200, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 1000, facilities: 100, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 4000, facilities: 200, seed: [5, 6, 7]}
budget: {seconds: 0.3}
tune:
  algorithm: {name: splice, preset: paper}
  params: [temperature, cooled_to, sweeps, leap_share, transfer_share, hopeless, donors]
  runs: 500
