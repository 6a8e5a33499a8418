name: tune-dvns
description: Tunes the shakes and the starts of dvns.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 500, facilities: 50, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 1500, facilities: 100, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 500, facilities: 50, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 1500, facilities: 100, seed: [5, 6, 7]}
budget: {seconds: 0.3}
tune:
  algorithm: {name: dvns, preset: paper}
  params: [m, lambda, k_max, starts, theta]
  runs: 400
