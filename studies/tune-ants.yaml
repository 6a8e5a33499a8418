name: tune-ants
description: Tunes the trails, the two influences and the colony of savings-ants.
problem: routing
instances:
  - {generate: [uniform, clustered], customers: 80, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 200, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 80, seed: [8, 9, 10, 11, 12, 13]}
  - {generate: [uniform, clustered], customers: 200, seed: [8, 9, 10, 11, 12, 13]}
budget: {seconds: 0.2}
tune:
  algorithm: {name: savings-ants, preset: paper}
  params: [rho, alpha, gamma, ants, k, trail_ratio]
  runs: 1200
