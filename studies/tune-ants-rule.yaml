name: tune-ants-rule
description: Tunes savings-ants for routing for each size and budget, from the winner of tune-ants.
problem: routing
instances:
  - {generate: [uniform, clustered], customers: 30, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 80, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 200, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 500, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 30, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 80, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 200, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 500, seed: [5, 6]}
budget: {seconds: [0.01, 0.05, 0.25]}
seeds: 2
tune:
  algorithm:
    name: savings-ants
    preset: paper
    params:
      rho: 0.995
      alpha: 7.5181
      gamma: 8.847
      ants: 30
      k: 11
      trail_ratio: 0.046388
  params: [rho, alpha, gamma, ants, k, trail_ratio]
  depends_on: [customers, seconds]
  runs: 600
