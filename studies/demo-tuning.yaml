name: demo-tuning
description: Tunes an ant colony's four main parameters for short runs on generated instances.
problem: weber
instances:
  - {generate: clustered, customers: 600, facilities: 60, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: clustered, customers: 600, facilities: 60, seed: [5, 6, 7, 8, 9, 10, 11, 12]}
seeds: 3
budget: {evaluations: 60}
tune:
  algorithm: {name: acs, preset: paper}
  params: [ants_factor, beta, q0, xi]
  runs: 200
