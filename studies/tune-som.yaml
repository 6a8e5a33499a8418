name: tune-som
description: Tunes the two momenta of som.
problem: planar-lrp
instances:
  - {generate: [uniform, clustered], customers: 100, facilities: 2, fleet: [5, 5], seed: [1, 2, 3, 4, 5, 6]}
test_instances:
  - {generate: [uniform, clustered], customers: 100, facilities: 2, fleet: [5, 5], seed: [7, 8, 9, 10, 11]}
budget: {seconds: 0.2}
tune:
  algorithm: {name: som, preset: paper, params: {repair: on}}
  params: [momentum_alpha, momentum_sigma]
  runs: 600
