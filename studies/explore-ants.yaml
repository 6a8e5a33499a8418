name: explore-ants
description: What the trails, the two influences and the colony's size do in savings-ants.
problem: routing
instances:
  - {generate: [uniform, clustered], customers: [50, 100, 200], seed: [21, 22]}
budget: {evaluations: [300, 1500]} # the paper has 10 ants and 150 iterations
explore:
  # With so many iterations, one colony of any size uses the whole budget.
  algorithm: {name: savings-ants, preset: paper, params: {iterations: 1500}}
  params: [rho, alpha, gamma, ants]
  runs: 2400
