name: tune-capacitated-weber-sa
description: Tunes the cooling rate of sa for capacitated-weber.
problem: capacitated-weber
instances:
  - {generate: [uniform, clustered], customers: 40, facilities: 6, seed: [1, 2, 3, 4, 5, 6]}
test_instances:
  - {generate: [uniform, clustered], customers: 40, facilities: 6, seed: [7, 8, 9, 10, 11]}
budget: {seconds: 0.2}
tune:
  algorithm: {name: sa, preset: paper}
  params: [cooling_rate]
  runs: 300
