name: tune-som
description: Tunes the learning rate, the neighbourhood and their momenta for som, with no repair.
problem: planar-lrp
instances:
  - {generate: [uniform, clustered], customers: 60, facilities: 2, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 150, facilities: 3, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 60, facilities: 2, seed: [5, 6, 7, 8, 9, 10]}
  - {generate: [uniform, clustered], customers: 150, facilities: 3, seed: [5, 6, 7, 8, 9, 10]}
budget: {seconds: 0.2}
tune:
  algorithm: {name: som, preset: paper}
  params: [alpha, sigma, momentum_alpha, momentum_sigma]
  runs: 400
