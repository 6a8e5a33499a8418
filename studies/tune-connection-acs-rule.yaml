name: tune-connection-acs-rule
description: Tunes acs for connection for each size and budget, from the winner of tune-connection-acs.
problem: connection
instances:
  - {generate: [uniform, clustered], customers: 12, facilities: 6, distance: squared, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 20, facilities: 10, distance: euclidean, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 32, facilities: 16, distance: squared, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 50, facilities: 25, distance: euclidean, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 12, facilities: 6, distance: squared, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 20, facilities: 10, distance: euclidean, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 32, facilities: 16, distance: squared, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 50, facilities: 25, distance: euclidean, seed: [5, 6]}
budget: {seconds: [0.01, 0.05, 0.25]}
seeds: 2
tune:
  algorithm:
    name: acs
    preset: paper
    params:
      ants_factor: 0.4201
      alpha: 1.4708
      beta: 3.0999
      rho: 0.99189
      xi: 0.08411
      q0: 0.26698
      trail_factor: 30
  params: [ants_factor, alpha, beta, rho, xi, q0, trail_factor]
  depends_on: [customers, seconds]
  runs: 600
