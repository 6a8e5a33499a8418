name: tune-weber-ta
description: Tunes the cooling rate of ta for weber.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 200, facilities: 15, seed: [1, 2, 3, 4, 5, 6]}
test_instances:
  - {generate: [uniform, clustered], customers: 200, facilities: 15, seed: [7, 8, 9, 10, 11]}
budget: {seconds: 0.2}
tune:
  algorithm: {name: ta, preset: paper}
  params: [cooling_rate]
  runs: 300
