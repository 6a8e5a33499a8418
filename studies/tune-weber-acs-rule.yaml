name: tune-weber-acs-rule
description: Tunes acs for weber for each size and budget, from the winner of tune-weber-acs.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 60, facilities: 6, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 1200, facilities: 60, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 60, facilities: 6, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 1200, facilities: 60, seed: [5, 6]}
budget: {seconds: [0.01, 0.05, 0.25]}
seeds: 2
tune:
  algorithm:
    name: acs
    preset: paper
    params:
      ants_factor: 0.353
      alpha: 0.0
      beta: 1.3249
      rho: 0.87584
      xi: 0.16885
      q0: 0.06951
      trail_factor: 9.8115
  params: [ants_factor, alpha, beta, rho, xi, q0, trail_factor]
  depends_on: [customers, seconds]
  runs: 600
