name: tune-weber-acs-plus-rule
description: Tunes acs-plus for weber for each size and budget, from the winner of tune-weber-acs-plus.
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
    name: acs-plus
    preset: paper
    params:
      ants_factor: 0.086467
      alpha: 0.0
      beta: 1.5128
      rho: 0.78647
      xi: 0.5966
      q0: 0.02434
      trail_factor: 0.76033
  params: [ants_factor, alpha, beta, rho, xi, q0, trail_factor]
  depends_on: [customers, seconds]
  runs: 600
