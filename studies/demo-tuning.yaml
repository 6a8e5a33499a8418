name: demo-tuning
description: Tunes dvns for a tenth of a second on generated instances.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 500, seed: [1, 2], facilities: 40}
test_instances:
  - {generate: [uniform, clustered], customers: 500, seed: [3, 4, 5], facilities: 40}
budget: {seconds: 0.1}
tune:
  algorithm: {name: dvns, preset: paper}
  params: [starts, k_max, m, lambda]
  runs: 120
