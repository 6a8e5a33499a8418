name: tune-weber-ta
description: Tunes the cooling and the moves of ta for weber.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [5, 6, 7]}
budget: {seconds: 0.15}
tune:
  algorithm: {name: ta, preset: paper}
  params: [t_max, t_min, k_max_factor]
  runs: 400
