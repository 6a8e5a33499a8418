name: tune-ants
description: Tunes the trails, the two influences and the colony of savings-ants.
problem: routing
instances:
  - {generate: [uniform, clustered], customers: 100, seed: [1, 2, 3, 4, 5, 6]}
test_instances:
  - {generate: [uniform, clustered], customers: 100, seed: [7, 8, 9, 10, 11]}
budget: {seconds: 0.2}
tune:
  algorithm: {name: savings-ants, preset: paper}
  params: [rho, alpha, gamma, ants]
  runs: 1000
