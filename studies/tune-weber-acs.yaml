name: tune-weber-acs
description: Tunes the colony of acs for weber.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [5, 6, 7, 8, 9, 10]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [5, 6, 7, 8, 9, 10]}
budget: {seconds: 0.15}
tune:
  algorithm: {name: acs, preset: paper}
  params: [ants_factor, alpha, beta, rho, xi, q0, trail_factor]
  runs: 500
