name: tune-connection-ta
description: Tunes the cooling and the moves of ta for connection.
problem: connection
instances:
  - {generate: [uniform, clustered], customers: 16, facilities: 8, distance: euclidean, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 36, facilities: 18, distance: squared, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 16, facilities: 8, distance: euclidean, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 36, facilities: 18, distance: squared, seed: [5, 6, 7]}
budget: {seconds: 0.1}
tune:
  algorithm: {name: ta, preset: paper}
  params: [t_max, t_min, k_max_factor]
  runs: 500
