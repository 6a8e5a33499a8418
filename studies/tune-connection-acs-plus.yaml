name: tune-connection-acs-plus
description: Tunes the colony of acs-plus for connection.
problem: connection
instances:
  - {generate: [uniform, clustered], customers: 16, facilities: 8, distance: euclidean, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 36, facilities: 18, distance: squared, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 16, facilities: 8, distance: euclidean, seed: [5, 6, 7, 8, 9, 10]}
  - {generate: [uniform, clustered], customers: 36, facilities: 18, distance: squared, seed: [5, 6, 7, 8, 9, 10]}
budget: {seconds: 0.1}
tune:
  algorithm: {name: acs-plus, preset: paper}
  params: [ants_factor, alpha, beta, rho, xi, q0, trail_factor]
  runs: 600
